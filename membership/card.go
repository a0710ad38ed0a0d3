package membership

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/dits-federation/dits/messages"
)

// farewellWait is how long each step of leaving may take. Data centers are
// told directly, so gossip need only have begun.
const farewellWait = 250 * time.Millisecond

// changeCard spreads a change by gossip, and sends it straight to the data
// centers, which are the ones that act on it.
func (c *Cluster) changeCard(last bool, change func(*messages.Card)) {
	c.cardMu.Lock()
	defer c.cardMu.Unlock()
	if c.closed || c.card.GetFarewell() != messages.Farewell_FAREWELL_NONE {
		return
	}
	change(c.card)
	direct, err := c.writeCard()
	if err != nil {
		c.log.WithError(err).Error("cannot write this node's card")
		return
	}
	// Errors below mean only that a node did not hear at once; gossip goes on regardless.
	centers := slices.DeleteFunc(c.Members(), func(m Member) bool { return !m.Center || m.Status != Alive || m.Run == c.run })
	if !last {
		_ = c.list.UpdateNode(time.Nanosecond)
		for _, m := range centers {
			_ = c.list.SendBestEffort(nodeAt(m.Run, m.Gossip), direct)
		}
		// And by TCP, which is tried until it gets through.
		c.mu.Lock()
		defer c.mu.Unlock()
		c.contacts.hurry()
		c.wake()
		return
	}
	var sending sync.WaitGroup
	for _, m := range centers {
		sending.Go(func() { _ = c.list.SendReliable(nodeAt(m.Run, m.Gossip), direct) })
	}
	_ = c.list.UpdateNode(farewellWait)
	waitAtMost(&sending, 8*farewellWait, nil)
	_ = c.list.Leave(farewellWait)
}

func (c *Cluster) sayFarewell(farewell messages.Farewell) {
	c.changeCard(true, func(card *messages.Card) { card.Farewell = farewell })
}

func nodeAt(run, gossip string) *memberlist.Node {
	at, _ := netip.ParseAddrPort(gossip)
	return &memberlist.Node{Name: run, Addr: at.Addr().AsSlice(), Port: at.Port()}
}

// waitAtMost waits for a group until the time is up or cancel closes.
func waitAtMost(group *sync.WaitGroup, limit time.Duration, cancel <-chan struct{}) {
	done := make(chan struct{})
	go func() {
		group.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-cancel:
	case <-time.After(limit):
	}
}

const (
	// youth is how long a node takes runs of its name that started in its future for earlier ones.
	youth = 10 * time.Second
	// rivalGrace gives such a node the time to do so, before the node that has the name would withdraw.
	rivalGrace = 2 * time.Second
)

// correctStart keeps a new run the latest of its name, although the clock has been set back or another machine's is ahead.
func (c *Cluster) correctStart() {
	age, latest := time.Since(c.born), int64(0)
	c.mu.Lock()
	if e := c.roster.names[c.name]; age < youth && e != nil && e.runs[c.run] != nil {
		for _, other := range e.runs {
			if started := other.card.GetStarted(); started > e.runs[c.run].card.GetStarted()+age.Nanoseconds() {
				latest = max(latest, started)
			}
		}
	}
	c.mu.Unlock()
	if latest != 0 {
		c.log.Warn("an earlier run of this node started in its future; check the clock")
		c.changeCard(false, func(card *messages.Card) { card.Started = latest + 1 })
	}
}

// defendName deals with earlier runs that gossip still takes for alive. If one
// answers, this node is a duplicate and withdraws. If none does, this node is
// their restart, and says so long before gossip would find them dead.
func (c *Cluster) defendName(grace time.Duration) error {
	c.correctStart()
	c.mu.Lock()
	rivals := c.roster.rivals(c.run)
	c.mu.Unlock()
	elsewhere := slices.ContainsFunc(rivals, func(r run) bool { return r.card.GetGossip() != c.gossip })
	if len(rivals) > 0 && !elsewhere {
		c.supersede() // this node has their address, so there is no need to wait for their silence
	}
	if rivals = slices.DeleteFunc(rivals, func(r run) bool { return time.Since(r.met) < grace }); len(rivals) == 0 {
		return nil
	}
	const tries = 2
	answered := make(chan string, len(rivals))
	var pinging sync.WaitGroup
	for _, rival := range rivals {
		pinging.Go(func() {
			at, _ := netip.ParseAddrPort(rival.card.GetGossip())
			for range tries {
				if _, err := c.list.Ping(rival.id, net.UDPAddrFromAddrPort(at)); err == nil {
					answered <- rival.card.GetGossip()
					return
				}
			}
		})
	}
	if !c.supersedes() {
		pinging.Wait()
	} else {
		// The rival may only have been frozen, so keep asking, but hold nothing else up.
		waitAtMost(&pinging, shortestRetry, c.stop)
	}
	select {
	case at := <-answered:
		c.sayFarewell(messages.Farewell_FAREWELL_NAME_TAKEN)
		return fmt.Errorf("%w: %q is already gossiping at %s; stop it, or give this node another name", ErrNameTaken, c.name, at)
	default:
	}
	c.supersede()
	return nil
}

func (c *Cluster) supersede() {
	if !c.supersedes() {
		c.changeCard(false, func(card *messages.Card) { card.Supersedes = true })
	}
}

func (c *Cluster) supersedes() bool {
	c.cardMu.Lock()
	defer c.cardMu.Unlock()
	return c.card.GetSupersedes()
}
