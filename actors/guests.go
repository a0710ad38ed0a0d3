package actors

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"sync"

	"github.com/sirupsen/logrus"
	"golang.org/x/time/rate"

	"github.com/dits-federation/dits/internal/peer/transport"
	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// presencesPerSecond bounds how often a source can have a data center fetch its summary.
const presencesPerSecond = 50

// guests are the sources that have a tunnel to this data center.
type guests struct {
	door    *tunnel.Door
	cluster *membership.Cluster

	mu     sync.Mutex
	byName map[string]*guest
}

type guest struct {
	membership.Member
	link *tunnel.Link
	gone chan struct{}
}

var errTwin = fmt.Errorf("%w, and is connected to the data center; stop it, or give this node another name", membership.ErrNameTaken)

// Secured reports whether the node has keys, by which other members prove their names.
func (n *Node) Secured() bool { return n.keys != nil }

// ServeTunnel serves a source that was started with [Config.Connect], for as long
// as it stays. It belongs at the path /v1/tunnel of a data center's HTTP server. If it
// returns an error, it has not answered the request. Without keys it takes
// only requests from this machine, unless the node is [Config.Insecure].
func (n *Node) ServeTunnel(w http.ResponseWriter, r *http.Request) error {
	switch {
	case n.center == nil:
		return errNotCenter
	case n.draining.Load() || n.life.Err() != nil:
		return ErrClosed
	case n.keys == nil && !n.config.Insecure && !fromThisMachine(r):
		return tunnel.Refusal("without keys only sources on the data center's own machine may connect: give both nodes --keys, or say --insecure")
	}
	if err := n.guests.door.Check(r); err != nil {
		return err
	}
	link, presence, err := n.guests.door.Accept(n.life, w, r, n.presence(n.cluster.Run()))
	if err != nil {
		n.log.WithField("from", r.RemoteAddr).WithError(err).Debug("refused a tunnel")
		return nil
	}
	g := &guest{link: link, gone: make(chan struct{}), Member: membership.Member{
		Name: presence.GetName(), Run: presence.GetRun(), Status: membership.Alive, Version: presence.GetVersion(), Release: presence.GetRelease(),
	}}
	if err := n.host(g, presence); err != nil {
		n.log.WithFields(logrus.Fields{"member": fmt.Sprintf("%.255s", g.Name), "from": r.RemoteAddr}).WithError(err).Warn("refused a source")
		rejection := &messages.Rejection{Reason: err.Error(), NameTaken: errors.Is(err, errTwin)}
		_ = link.Send(&messages.Frame{Body: &messages.Frame_Rejection{Rejection: rejection}}) // it may have gone
		link.Finish()
	}
	return nil
}

// fromThisMachine takes a proxy's word that a request has come from further away.
func fromThisMachine(r *http.Request) bool {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	local := from.Addr().IsLoopback() && r.Header.Get("Forwarded") == ""
	for _, hop := range strings.Fields(strings.ReplaceAll(strings.Join(append(r.Header.Values("X-Forwarded-For"), r.Header.Get("X-Real-Ip")), ","), ",", " ")) {
		at, _ := netip.ParseAddr(hop)
		local = local && at.IsLoopback()
	}
	return local
}

// presence returns what the node first says of itself on a tunnel.
func (n *Node) presence(run string) *messages.Presence {
	presence := &messages.Presence{Name: n.config.Name, Run: run, Federation: cmp.Or(n.config.Gossip.Federation, membership.DefaultFederation), Release: n.config.Release}
	if n.keys != nil {
		presence.BarList = n.keys.BarList()
	}
	return presence
}

// meet takes in the other end's first presence.
func (n *Node) meet(other *messages.Presence) error {
	if own := cmp.Or(n.config.Gossip.Federation, membership.DefaultFederation); other.GetFederation() != own {
		return tunnel.Refusal(fmt.Sprintf("one end is of the federation %.80q, and the other of %.80q: give both the same --federation", other.GetFederation(), own))
	}
	if n.keys != nil {
		n.keys.AdoptBarList(other.GetBarList())
	}
	return nil
}

// host returns why a guest is refused, or else nil once it has gone.
func (n *Node) host(g *guest, first *messages.Presence) error {
	if err := errors.Join(membership.CheckName(g.Name), n.meet(first)); err != nil {
		return err
	}
	if !strings.HasPrefix(g.Run, g.Name+"#") || len(g.Run) != len(membership.NewRun(g.Name)) {
		return errors.New("its run is not one of its name")
	}
	if err := n.guests.claim(g); err != nil {
		return err
	}
	defer n.guests.release(g)
	carrier := n.transport.AddTunnel(transport.Peer{Name: g.Name, Run: g.Run}, g.link)
	if err := n.guests.cluster.Host(g.Member); err != nil {
		carrier.Remove()
		return err
	}
	err := n.attend(g, carrier)
	if g.Status == membership.Alive && n.life.Err() == nil {
		n.log.WithField("member", g.Name).WithError(err).Info("a tunnel has ended")
		g.Status = membership.Failed
		_ = n.guests.cluster.Host(g.Member) // fails only if it has been barred, and so is gone already
	}
	carrier.Close(err)
	return nil
}

func (n *Node) attend(g *guest, carrier *transport.Tunnel) error {
	pace := rate.NewLimiter(presencesPerSecond, presencesPerSecond)
	err := g.link.Send(&messages.Frame{Body: &messages.Frame_Welcome{Welcome: new(messages.Welcome)}})
	for err == nil {
		var frame *messages.Frame
		switch frame, err = g.link.Receive(); {
		case err != nil:
		case n.keys != nil && n.keys.Barred(g.Name):
			err = errors.New("it is barred")
		case frame.GetChunk() != nil:
			err = carrier.Receive(frame.GetChunk())
		case frame.GetPresence() != nil && g.Status == membership.Alive:
			if g.Version = frame.GetPresence().GetVersion(); frame.GetPresence().GetGoodbye() {
				g.Status = membership.Left
			}
			err = errors.Join(n.guests.cluster.Host(g.Member), pace.Wait(n.life))
		}
	}
	return err
}

// claim gives a guest its name, unless another run has a tunnel under it that still answers.
func (s *guests) claim(g *guest) error {
	for {
		s.mu.Lock()
		holder, full := s.byName[g.Name], len(s.byName) >= membership.MaxMembers
		if holder == nil && !full {
			s.byName[g.Name] = g
		}
		s.mu.Unlock()
		switch {
		case holder == nil && full:
			return errors.New("the federation is full")
		case holder == nil:
			return nil
		case holder.Run != g.Run && holder.link.Answers():
			return errTwin
		}
		holder.link.Close(errors.New("it has connected again"))
		<-holder.gone
	}
}

func (s *guests) release(g *guest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byName, g.Name)
	close(g.gone)
}
