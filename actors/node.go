package actors

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/transport"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/membership"
)

const (
	// leavingGrace lets a member that has said goodbye finish the searches that it is in.
	leavingGrace  = 15 * time.Second
	keysReloading = time.Second
)

// Node is a running member of a federation. It is safe for concurrent use.
type Node struct {
	config    Config
	log       *logrus.Entry
	keys      *trust.Bundle
	transport *transport.Transport
	root      *actor.RootContext
	workers   *workers
	cluster   cluster
	dialler   *dialler // nil unless it is the cluster
	guests    guests
	known     *knownMembers
	calls     pendingCalls
	crashed   func() bool

	source, center *actor.PID // nil without that role
	files          *actor.PID // nil unless the source offers its files
	fileRequests   inFlight
	searches       inFlight // in flight at the data center
	requests       inFlight // in flight at the source
	sessions       inFlight // coverage searches that the source holds
	served, busy   atomic.Int64
	view           atomic.Pointer[view]
	state          atomic.Pointer[sourceState]

	// A data center that remembered no source has heard of those that know it
	// once opening has ended, which is at about opensAt. Other nodes have neither.
	opening context.Context
	opensAt time.Time

	draining atomic.Bool
	life     context.Context // ends when the node has stopped, with the reason
	end      context.CancelCauseFunc
	closing  sync.Once
	watcher  sync.WaitGroup
}

// cluster is how a node is in touch with others: by gossip, or through tunnels.
type cluster interface {
	Run() string
	Address() string
	Members() []membership.Member
	Isolated() bool
	Forget(name string) bool
	Announce(version uint64)
	Failure() <-chan error
	Leave() error
	Close() error
}

// Start starts a node. It returns once the node is listening and has tried its
// seeds; the context only bounds that. A source can be searched after its first [Node.Update].
func Start(ctx context.Context, config Config) (*Node, error) {
	config, keys, err := config.settled()
	if err != nil {
		return nil, err
	}
	n := &Node{config: config, keys: keys, log: config.Log.WithField("node", config.Name), crashed: network.HooksOf(ctx).Crashed}
	n.life, n.end = context.WithCancelCause(context.Background())
	n.workers = newWorkers(n.life.Done())
	n.view.Store(&view{changed: make(chan struct{})})
	if err := n.start(ctx); err != nil {
		n.release(err)
		return nil, err
	}
	n.watcher.Go(n.watch)
	return n, nil
}

func (n *Node) start(ctx context.Context) (err error) {
	if n.known, err = loadKnownMembers(n.config.Store, n.log); err != nil {
		return err
	}
	n.transport, err = transport.Start(ctx, transport.Config{Listen: n.config.Listen, Keys: n.keys, Log: n.log, Deliver: n.deliver, Lost: n.calls.lost})
	if err != nil {
		return err
	}
	n.root = n.transport.System().Root
	n.calls.root = n.root
	if n.config.Source != nil {
		source, err := newSourceActor(n)
		if err != nil {
			return err
		}
		if n.source = n.spawn(source); n.config.Files != nil {
			n.files = n.spawn(&fileActor{node: n, transfers: map[call]*transfer{}})
		}
	}
	if n.config.Center {
		n.center = n.spawn(newDataCenterActor(n))
	}
	if len(n.config.Connect.URLs) == 0 {
		return n.join(ctx)
	}
	n.dialler = newDialler(n)
	n.cluster = n.dialler
	n.dialler.start(ctx)
	n.log.WithFields(logrus.Fields{"connect": strings.Join(n.config.Connect.URLs, " "), "secured": n.keys != nil}).Info("node started")
	return nil
}

// spawn starts an actor that keeps its state if it panics. Restarting would
// lose DITS-L or DITS-G, and protoactor gives up after ten restarts.
func (n *Node) spawn(a actor.Actor) *actor.PID {
	return n.root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
		defer func() {
			if cause := recover(); cause != nil {
				_ = n.logPanic(n.log, cause) // no caller waits for it
			}
		}()
		a.Receive(ctx)
	}, actor.WithDispatcher(n.workers)))
}

func (n *Node) join(ctx context.Context) error {
	self := membership.Self{
		Member:     membership.Member{Name: n.config.Name, Source: n.source != nil, Center: n.center != nil, Address: n.transport.Address(), Release: n.config.Release},
		Remembered: n.known.members(), Log: n.log, Notify: n.memberChanged,
	}
	if n.config.Advertise != "" {
		_, port, _ := network.Split(self.Address)
		self.Address = network.WithPort(n.config.Advertise, port)
	}
	if n.keys != nil {
		self.Trust = n.keys
	}
	// What such a data center has heard so far must not pass for all its sources at its next start.
	blind := n.config.mayBeKnown() && !slices.ContainsFunc(self.Remembered, func(m membership.Member) bool { return m.Source })
	n.known.hold(blind)
	gossip, err := membership.Join(ctx, n.config.Gossip, self)
	if err != nil {
		return err
	}
	n.cluster, n.guests = gossip, guests{door: tunnel.NewDoor(n.keys), cluster: gossip, byName: map[string]*guest{}}
	if blind {
		n.awaitCallers()
	}
	n.transport.SetSelf(transport.Peer{Name: n.config.Name, Run: n.cluster.Run()})
	if n.center != nil {
		// Searches must see the members that joining has found.
		heard := make(chan struct{})
		n.root.Send(n.center, joined{heard})
		<-heard
	}
	n.log.WithFields(logrus.Fields{"gossip": n.cluster.Address(), "listen": n.transport.Address(), "secured": n.keys != nil}).Info("node started")
	return nil
}

// memberChanged is called with gossip's lock held, and so only posts messages.
func (n *Node) memberChanged(m membership.Member) {
	if peer := (transport.Peer{Name: m.Name, Run: m.Run, Address: m.Address}); m.Name != n.config.Name {
		if n.known.noteMember(m, n.config.Center) {
			n.log.WithFields(logrus.Fields{"member": m.Name, "gossip": m.Gossip}).Log(levelOf(m.Status), "member "+string(m.Status))
		}
		switch m.Status {
		case membership.Alive:
			n.transport.SetPeer(peer)
		case membership.Failed:
			n.transport.Disconnect(m.Name, errVanished)
		case membership.Left:
			if m.Goodbye {
				time.AfterFunc(leavingGrace, func() { n.transport.RemovePeer(peer) })
			} else {
				n.transport.RemovePeer(peer) // now, since one that is forgotten may come back as the same run
			}
		}
	}
	n.tellActors(m)
}

func (n *Node) tellActors(m membership.Member) {
	for _, pid := range []*actor.PID{n.source, n.files, n.center} {
		if pid != nil {
			n.root.Send(pid, m)
		}
	}
}

func levelOf(status membership.Status) logrus.Level {
	if status == membership.Failed {
		return logrus.WarnLevel
	}
	return logrus.InfoLevel
}

// watch follows the key files, and stops the node if it has to withdraw.
func (n *Node) watch() {
	reload := time.NewTicker(keysReloading)
	defer reload.Stop()
	if n.keys == nil {
		reload.Stop()
	}
	var last error
	for {
		select {
		case <-n.life.Done():
			return
		case err := <-n.cluster.Failure():
			n.closing.Do(func() { n.release(err) })
			return
		case <-reload.C:
			err := n.keys.Reload()
			if err != nil && last == nil {
				n.log.WithError(err).Warn("cannot reload the keys; keeping the last ones")
			}
			last = err
		}
	}
}

// ReloadKeys reads the node's bundle again, its own certificate included. What cannot be read stays as it was.
func (n *Node) ReloadKeys() error {
	if n.keys == nil {
		return nil
	}
	return cmp.Or(n.keys.Reload(), n.keys.Renew())
}

// Name returns the node's name.
func (n *Node) Name() string { return n.config.Name }

// Address returns the gossip address at which other nodes can join this one. It is empty if the node only dials out.
func (n *Node) Address() string { return n.cluster.Address() }

// Done is closed once the node is stopping for good: by [Node.Close], or for the reason that [Node.Err] gives.
func (n *Node) Done() <-chan struct{} { return n.life.Done() }

// Err returns nil while the node runs. Afterwards it returns [ErrClosed], or
// what made it stop, such as [membership.ErrNameTaken].
func (n *Node) Err() error { return context.Cause(n.life) }

// Close finishes the searches in flight, says goodbye and stops the node. When
// the context ends, the searches that remain are cut short.
func (n *Node) Close(ctx context.Context) (err error) {
	n.closing.Do(func() {
		n.draining.Store(true)
		if n.crashed == nil || !n.crashed() {
			n.searches.awaitIdle(ctx)
			// The goodbye comes first for a source, since it is what stops new requests.
			err = n.cluster.Leave()
			n.sessions.awaitIdle(ctx)
			if n.requests.awaitIdle(ctx); n.dialler != nil {
				n.dialler.finish()
			}
		}
		n.release(ErrClosed)
	})
	n.watcher.Wait()
	return err
}

// release stops whatever has been started.
func (n *Node) release(cause error) {
	n.end(cause)
	var err error
	if n.cluster != nil {
		err = n.cluster.Close()
	}
	for _, pid := range []*actor.PID{n.source, n.files, n.center} {
		if pid != nil {
			n.root.Stop(pid)
		}
	}
	if n.transport != nil {
		n.transport.Close()
	}
	if n.known != nil {
		err = errors.Join(err, n.known.close())
	}
	if err != nil {
		n.log.WithError(err).Warn("the node did not stop cleanly")
	}
}
