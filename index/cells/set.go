package cells

import (
	"fmt"
	"iter"
	"math/bits"
	"slices"
	"sync/atomic"
)

// Set is an immutable set of cells of one resolution. It is stored as 8×8
// tiles plus runs of full tiles, so a filled area costs only its outline.
//
// Counts from different grids cannot be compared, so a method that takes a
// second set panics if its resolution differs. Use [Set.Coarsen] first.
type Set struct {
	tiles      []Tile // ascending; none empty, none full
	runs       []Run  // ascending; none touch
	count      int64
	box        Box
	resolution int
	km2        atomic.Uint64 // the bits of the area, once asked for
	districts  atomic.Pointer[census]
}

// FromIDs returns the set of the given cells, which may repeat and come in any order.
func FromIDs(resolution int, ids ...ID) (*Set, error) {
	if err := CheckResolution(resolution); err != nil {
		return nil, err
	}
	if !slices.IsSorted(ids) {
		ids = slices.Clone(ids)
		slices.Sort(ids)
	}
	var w writer
	for _, id := range ids {
		if id>>(2*resolution) != 0 {
			return nil, fmt.Errorf("there is no cell %d at resolution %d", id, resolution)
		}
		w.addTile(uint64(id>>6), 1<<(id&63))
	}
	return w.set(resolution), nil
}

// Resolution returns the θ of the set's grid.
func (s *Set) Resolution() int { return s.resolution }

// Len returns the number of cells.
func (s *Set) Len() int64 { return s.count }

// Box returns the smallest box round the cells. That of an empty set meets no other.
func (s *Set) Box() Box { return s.box }

// Tiles returns the partly filled tiles in ascending order. Callers must not change them.
func (s *Set) Tiles() []Tile { return s.tiles }

// Runs returns the runs of full tiles in ascending order. Callers must not change them.
func (s *Set) Runs() []Run { return s.runs }

// Equal reports whether both sets hold the same cells of the same grid.
func (s *Set) Equal(o *Set) bool {
	return s.resolution == o.resolution && slices.Equal(s.tiles, o.tiles) && slices.Equal(s.runs, o.runs)
}

// All yields the cells in ascending order.
func (s *Set) All() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for c := s.cursor(); !c.done(); c.seek(c.end) {
			for key := c.start; key < c.end; key++ {
				for mask := c.mask; mask != 0; mask &= mask - 1 {
					if !yield(ID(key<<6) | ID(bits.TrailingZeros64(mask))) {
						return
					}
				}
			}
		}
	}
}

// entries is what the set costs in memory and time.
func (s *Set) entries() int { return len(s.tiles) + len(s.runs) }

func (s *Set) mustMatch(resolution int) {
	if s.resolution != resolution {
		panic(gridMismatch{s.resolution, resolution})
	}
}

type gridMismatch struct{ a, b int }

func (g gridMismatch) Error() string {
	return fmt.Sprintf("cells: resolutions %d and %d cannot be combined", g.a, g.b)
}

// cursor walks a set's tiles and runs as one ascending sequence of stretches:
// every tile from start up to end has the cells in mask.
type cursor struct {
	tiles            []Tile
	runs             []Run
	start, end, mask uint64
}

const pastLastKey = ^uint64(0)

func (s *Set) cursor() cursor {
	c := cursor{tiles: s.tiles, runs: s.runs}
	c.seek(0)
	return c
}

func (c *cursor) done() bool { return c.start == pastLastKey }

// seek moves to the first stretch, or the rest of one, at or after key.
func (c *cursor) seek(key uint64) {
	if len(c.tiles) > 0 && c.tiles[0].Key < key {
		if c.tiles = c.tiles[1:]; len(c.tiles) > 0 && c.tiles[0].Key < key {
			c.tiles = skipTiles(c.tiles, key)
		}
	}
	if len(c.runs) > 0 && c.runs[0].End <= key {
		c.runs = skipRuns(c.runs[1:], key)
	}
	switch {
	case len(c.tiles) > 0 && (len(c.runs) == 0 || c.tiles[0].Key < c.runs[0].Start):
		c.start, c.end, c.mask = c.tiles[0].Key, c.tiles[0].Key+1, c.tiles[0].Mask
	case len(c.runs) > 0:
		c.start, c.end, c.mask = max(c.runs[0].Start, key), c.runs[0].End, fullMask
	default:
		c.start, c.end, c.mask = pastLastKey, pastLastKey, 0
	}
}
