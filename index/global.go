package index

import (
	"iter"
	"maps"
	"sync/atomic"

	"github.com/dits-federation/dits/index/cells"
)

var globalLayout = layout{capacity: 8, global: true}

// Global is DITS-G, a data center's index of sources. It is immutable and safe
// for concurrent use: a change returns a new one. The zero value has no sources.
type Global struct {
	root    *node
	sources map[string]*globalEntry
}

// globalEntry is a source as DITS-G knows it.
type globalEntry struct {
	entry *Dataset
	// The last two regions asked for: one serves overlap, the other the usual δ.
	regions [2]atomic.Pointer[region]
}

// region is a summary grown for searches of one resolution and reach.
type region struct {
	resolution, dx, dy int
	cells              *cells.Set
}

// With returns an index in which the named source has that summary.
func (g Global) With(name string, summary Summary) (Global, error) {
	if err := summary.check(); err != nil {
		return g, err
	}
	g = g.Without(name)
	if summary.Occupied.Len() > 0 {
		entry := &Dataset{Name: name, Cells: summary.Occupied}
		g.sources[name] = &globalEntry{entry: entry}
		g.root = globalLayout.insert(g.root, entry, keysOf(finestBox(entry.Cells), name))
	}
	return g, nil
}

// Without returns an index that does not have the named source.
func (g Global) Without(name string) Global {
	sources := make(map[string]*globalEntry, len(g.sources)+1)
	maps.Copy(sources, g.sources)
	if old := sources[name]; old != nil {
		g.root = globalLayout.remove(g.root, old.entry, keysOf(finestBox(old.entry.Cells), name))
		delete(sources, name)
	}
	g.sources = sources
	return g
}

// Near yields, in no particular order, each source that may have a cell within
// reach of the query, with the part of the query that can matter to it.
func (g Global) Near(query *cells.Set, reach cells.Reach) iter.Seq2[string, *cells.Set] {
	return func(yield func(string, *cells.Set) bool) {
		if query.Len() == 0 {
			return
		}
		// Boxes are compared on the finest grid, with a circle that holds the whole reach.
		dx, dy := reach.ExtentAt(query.Box(), query.Resolution())
		box, step := finestBox(query), float64(int(1)<<(cells.MaxResolution-query.Resolution()))
		slack := cells.Reach{Cells: float64(dx+dy) * step}
		near := func(b cells.Box) bool { return slack.Near(b, box, cells.MaxResolution) }
		g.root.walk(func(n *node) bool { return near(n.box) }, func(entry *Dataset) bool {
			if !near(finestBox(entry.Cells)) {
				return true
			}
			clipped := query.Clip(g.sources[entry.Name].region(query.Resolution(), dx, dy))
			return clipped.Len() == 0 || yield(entry.Name, clipped)
		})
	}
}

// Clip returns the cells of set that the named source may have too.
func (g Global) Clip(name string, set *cells.Set) *cells.Set {
	if source := g.sources[name]; source != nil {
		return set.Clip(source.region(set.Resolution(), 0, 0))
	}
	return cells.Union(set.Resolution())
}

func (o *globalEntry) region(resolution, dx, dy int) *cells.Set {
	cached := &o.regions[min(dx+dy, 1)]
	if r := cached.Load(); r != nil && r.resolution == resolution && r.dx == dx && r.dy == dy {
		return r.cells
	}
	occupied := o.entry.Cells.Coarsen(resolution)
	step := 1 << (resolution - occupied.Resolution())
	r := &region{resolution, dx, dy, occupied.Grow((dx+step-1)/step, (dy+step-1)/step)}
	cached.Store(r)
	return r.cells
}
