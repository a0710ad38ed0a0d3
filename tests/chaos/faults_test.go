package chaos

import (
	"errors"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// Each fault tells the model first, since an answer may show it at once.

func (c *chaos) trouble(source int) { c.model.change(source, func(h *history) { h.faults++ }) }

func (c *chaos) edit(source int) {
	after, apply := c.sites[source].edit(c.random, source)
	c.model.change(source, func(h *history) { h.versions = append(h.versions, after) })
	apply()
}

// editOnce passes over sources with a change under way, since changes to different files may arrive in either order.
func (c *chaos) editOnce(source int) {
	for now := c.model.now(); now[source].confirmed < len(now[source].versions)-1; {
		source = (source + 1) % sources
	}
	c.edit(source)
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

func (c *chaos) partition(source int) {
	c.trouble(source)
	c.Partition(c.sites[source].name)
}

func (c *chaos) freeze(source int) {
	c.trouble(source)
	c.Freeze(c.sites[source].name)
}

func (c *chaos) restartCenter(int) {
	for source := range sources {
		c.trouble(source)
	}
	c.crash(c.hub)
	c.startCenter()
}

func (c *chaos) startCenter() {
	c.Center = nil // it has only its state to find the others by
	c.hub.start(c.Federation)
	c.Center = c.hub.node
	c.center.Store(c.Center)
}

// repair ends all faults, and waits until the data center searches the latest files of every source.
func (c *chaos) repair() {
	c.Heal()
	for _, s := range c.sites {
		if s.node == nil {
			s.start(c.Federation)
		}
	}
	for source, h := range c.model.now() {
		nodetest.Eventually(c.tb, func() error { return c.searchesLatest(h) })
		c.model.change(source, func(h *history) { h.confirmed, h.recoveries, h.returns = len(h.versions)-1, h.faults, h.goodbyes })
	}
}

// searchesLatest asks for each dataset's own cells too, since a file may have moved and kept its size.
func (c *chaos) searchesLatest(h history) error {
	latest := h.versions[len(h.versions)-1]
	queries := []*cells.Set{cellstest.Rect(resolution, 900, 2900, 600, 200)}
	for _, d := range latest {
		queries = append(queries, d.Cells)
	}
	for _, query := range queries {
		answer, err := c.Center.Overlap(c.tb.Context(), query, actors.Options{K: 100, Sources: []string{h.name}})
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
