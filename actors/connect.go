package actors

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/dits-federation/dits/internal/peer/transport"
	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// The waits between attempts to open a tunnel. The longest must stay well within a data center's startingTime.
const (
	shortestRedial = 100 * time.Millisecond
	longestRedial  = 2 * time.Second
	refusedRedial  = 30 * time.Second
)

// SetConnectToken replaces [Connect.Token] for the tunnels that the node opens from now on.
func (n *Node) SetConnectToken(token string) {
	if n.dialler != nil {
		n.dialler.token.Store(&token)
	}
}

// keep has one tunnel open, for as long as the node runs.
func (d *dialler) keep(url string, tried func()) {
	log := d.node.log.WithField("center", url)
	var wait time.Duration
	var said string
	for d.life.Err() == nil {
		began := time.Now()
		var connected time.Time
		err := d.serve(url, func() {
			said, connected = "", time.Now()
			log.Info("connected")
			tried()
		})
		if errors.Is(err, membership.ErrNameTaken) {
			select {
			case d.failure <- err:
			default:
			}
		}
		d.mu.Lock()
		leaving := d.leaving
		d.trouble = fmt.Errorf("%s: %w", url, err)
		d.mu.Unlock()
		if tried(); leaving || d.life.Err() != nil {
			return
		}
		if err.Error() != said {
			said = err.Error()
			log.WithError(err).Warn("not connected; will keep trying")
		}
		wait = backOff(wait, err, !connected.IsZero() && time.Since(connected) > longestRedial)
		// At random, so that the sources of a data center that restarts do not all come at once.
		select {
		case <-d.life.Done():
		case <-time.After(wait/2 + rand.N(wait/2) - time.Since(began)):
		}
	}
}

// backOff returns the wait after an attempt that has ended with err. Only a tunnel
// that has lasted starts the waits afresh, so one that breaks at once is not dialled in a loop.
func backOff(last time.Duration, err error, lasted bool) time.Duration {
	longest := longestRedial
	if _, refused := errors.AsType[tunnel.Refusal](err); refused {
		longest = refusedRedial
	} else if lasted {
		return shortestRedial
	}
	return min(max(2*last, shortestRedial), longest)
}

// serve opens a tunnel, and returns why it has ended.
func (d *dialler) serve(url string, welcomed func()) (err error) {
	n := d.node
	link, err := tunnel.Dialer{Keys: n.keys, Token: *d.token.Load(), CACert: n.config.Connect.CACert}.Dial(d.life, url)
	if err != nil {
		return err
	}
	defer func() { link.Close(err) }()
	center, err := link.Greeting()
	if err == nil {
		err = cmp.Or(n.meet(center), membership.CheckName(center.GetName()))
	}
	if err == nil {
		err = d.enlist(center, link)
	}
	if err != nil {
		return err
	}
	// Data centers that do not know of each other may have one name, so each goes by its run here.
	peer := transport.Peer{Name: center.GetRun(), Run: center.GetRun()}
	n.transport.SetPeer(peer)
	carrier := n.transport.AddTunnel(peer, link)
	defer func() {
		carrier.Close(err)
		n.transport.RemovePeer(peer)
		n.tellActors(membership.Member{Name: peer.Name, Status: membership.Failed})
		d.mu.Lock()
		defer d.mu.Unlock()
		delete(d.centers, peer.Run)
	}()
	for err == nil {
		var frame *messages.Frame
		switch frame, err = link.Receive(); {
		case err != nil:
		case n.keys != nil && n.keys.Barred(link.Certified):
			err = tunnel.Refusal("the data center is barred")
		case frame.GetChunk() != nil:
			err = carrier.Receive(frame.GetChunk())
		case frame.GetWelcome() != nil:
			d.mu.Lock()
			d.centers[peer.Run].Status = membership.Alive
			d.mu.Unlock()
			welcomed()
		case frame.GetRejection().GetNameTaken():
			err = errTwin
		case frame.GetRejection() != nil:
			err = fmt.Errorf("it refuses this source: %s", text.Clip(frame.GetRejection().GetReason(), 400))
		}
	}
	return err
}

// enlist introduces the source on a link, which then hears of each change.
func (d *dialler) enlist(center *messages.Presence, link *tunnel.Link) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch run := center.GetRun(); {
	case d.leaving:
		return ErrClosed
	case d.centers[run] != nil:
		return errors.New("another of the URLs leads to the same data center")
	case run == d.node.config.Name:
		return errors.New("its greeting makes no sense")
	}
	member := membership.Member{Name: center.GetName(), Status: membership.Failed, Center: true, Release: text.Clip(center.GetRelease(), 48)}
	d.centers[center.GetRun()] = &dialled{member, link}
	presence := d.node.presence(d.run)
	presence.Version = d.version
	_ = link.Send(&messages.Frame{Body: &messages.Frame_Presence{Presence: presence}}) // Receive notices a closed link
	return nil
}
