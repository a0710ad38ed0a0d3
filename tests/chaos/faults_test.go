package chaos

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

// Each fault tells the model first, since an answer may show it at once.

func (c *chaos) sourceFaults() []func(source int) {
	return []func(int){c.editOnce, c.kill, c.leave, c.loseState, c.partition, c.freeze, c.oneWay, c.dropUDP, c.breakTunnel, c.silenceTunnel}
}

func (c *chaos) trouble(source int) { c.model.change(source, func(h *history) { h.faults++ }) }

func (c *chaos) edit(source int) {
	after, apply := c.sites[source].edit(c.random, source)
	c.model.change(source, func(h *history) { h.versions = append(h.versions, after) })
	apply()
}

// editOnce passes over sources with a change under way, since changes to different files may arrive in either order.
func (c *chaos) editOnce(source int) {
	now := c.model.now()
	for i := range sources {
		if next := (source + i) % sources; now[next].confirmed == len(now[next].versions)-1 {
			c.edit(next)
			return
		}
	}
}

func (c *chaos) crash(s *site) {
	if s.node != nil {
		c.Crash(s.node)
		s.release()
	}
}

func (c *chaos) kill(source int) {
	c.trouble(source)
	c.crash(c.sites[source])
}

func (c *chaos) leave(source int) {
	if s := c.sites[source]; s.node != nil {
		c.model.change(source, func(h *history) { h.faults, h.goodbyes = h.faults+1, h.goodbyes+1 })
		check(c.tb, c.Stop(c.tb.Context(), s.node))
		s.release()
	}
}

func (c *chaos) loseState(source int) {
	c.kill(source)
	check(c.tb, os.RemoveAll(c.sites[source].state))
}

func (c *chaos) partition(source int) {
	source %= firstTunnel
	c.trouble(source)
	c.Partition(c.sites[source].name)
}

func (c *chaos) freeze(source int) {
	source %= firstTunnel
	c.trouble(source)
	c.Freeze(c.sites[source].name)
}

// oneWay lets nothing out from a source that gossips, or from the data center to any of them.
func (c *chaos) oneWay(source int) {
	if source < firstTunnel {
		c.trouble(source)
		c.Mute(c.sites[source].name)
		return
	}
	for source := range firstTunnel {
		c.trouble(source)
	}
	c.Mute(c.hub.name)
}

// dropUDP must do no harm: a change still arrives, and the source may not be named.
func (c *chaos) dropUDP(source int) {
	source %= firstTunnel
	c.DropUDP(c.sites[source].name)
	if h := c.model.now()[source]; h.faults == h.recoveries && h.confirmed == len(h.versions)-1 {
		c.edit(source)
		c.confirm(source)
	}
}

func (c *chaos) tunnelOf(source int) *site {
	source = firstTunnel + source%(sources-firstTunnel)
	c.trouble(source)
	return c.sites[source]
}

// breakTunnel closes a tunnel, and half of the time keeps the source from opening another.
func (c *chaos) breakTunnel(source int) {
	s := c.tunnelOf(source)
	if s.cut = c.random.IntN(2) == 0; s.cut {
		s.nat.LeadTo("")
	} else {
		s.nat.LeadTo(c.hub.http)
	}
}

// silenceTunnel is NAT that has forgotten a connection, and tells neither end.
func (c *chaos) silenceTunnel(source int) {
	s := c.tunnelOf(source)
	s.cut = true
	s.nat.Mute()
}

func (c *chaos) stopCenter() {
	for source := range sources {
		c.trouble(source)
	}
	if c.random.IntN(2) == 0 {
		c.crash(c.hub.site)
		return
	}
	check(c.tb, c.Stop(c.tb.Context(), c.hub.node))
	c.hub.release()
}

func (c *chaos) restartCenter(int) {
	c.stopCenter()
	c.startCenter()
}

// loseCenterState leaves the data center with no seed and no memory. Only an expected
// source may be down meanwhile, since it has no way to learn of any other.
func (c *chaos) loseCenterState(source int) {
	if c.repair(); slices.Contains(expected, source) {
		c.kill(source)
	}
	c.stopCenter()
	check(c.tb, os.RemoveAll(c.hub.state))
	c.startCenter()
	nodetest.Eventually(c.tb, c.Center.Ready)
}

func (c *chaos) startCenter() {
	config := actors.Config{Center: true, Gossip: membership.Config{Bind: c.hub.gossip, Join: []string{}}}
	for _, source := range expected {
		config.Expect = append(config.Expect, c.sites[source].name)
	}
	c.hub.start(c.Federation, config)
	c.Center = c.hub.node
	c.center.Store(c.Center)
	server, release := testkit.Must(web.Listen(network.AnyLoopbackPort, web.Config{})), c.hub.release
	server.Serve(c.Center)
	c.hub.http, c.hub.release = strings.TrimPrefix(server.URL(), "http://"), func() {
		for _, s := range c.sites[firstTunnel:] {
			s.nat.LeadTo("")
		}
		check(c.tb, server.Close(context.Background()))
		release()
	}
	for _, s := range c.sites[firstTunnel:] {
		if !s.cut {
			s.nat.LeadTo(c.hub.http)
		}
	}
}

// repair ends all faults, and waits until the data center searches the latest files of every source.
func (c *chaos) repair() {
	c.Heal()
	for _, s := range c.sites {
		if s.cut {
			s.cut = false
			s.nat.LeadTo(c.hub.http)
		}
		if s.node == nil {
			s.start(c.Federation, actors.Config{})
		}
	}
	for source := range sources {
		c.confirm(source)
	}
}

func (c *chaos) confirm(source int) {
	h := c.model.now()[source]
	nodetest.Eventually(c.tb, func() error {
		err := c.searchesLatest(h)
		if err != nil {
			time.Sleep(100 * time.Millisecond) // asking more often would cost as much as all the searchers
		}
		return err
	})
	c.model.change(source, func(h *history) { h.confirmed, h.recoveries, h.returns = len(h.versions)-1, h.faults, h.goodbyes })
}

var everywhere = cellstest.Rect(resolution, 900, 2900, 600, 200)

// searchesLatest asks for each dataset's own cells too, since a file may have moved and kept its size.
func (c *chaos) searchesLatest(h history) error {
	latest := h.versions[len(h.versions)-1]
	queries := []*cells.Set{everywhere}
	for _, d := range latest {
		queries = append(queries, d.Cells)
	}
	for _, query := range queries {
		answer, err := c.Center.Overlap(c.tb.Context(), query, actors.Options{K: 100, Sources: []string{h.name}, Timeout: 3 * time.Second})
		if err != nil {
			return err
		} else if answer.Partial {
			return errors.New(h.name + ": " + answer.Sources[0].Reason)
		}
		if err := testbed.CheckOverlap(answer, latest, query, 100); err != nil {
			return err
		}
	}
	return nil
}
