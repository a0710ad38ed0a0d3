package baseline

import (
	"math/bits"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// round is one round of a greedy coverage search. All three searches work on the
// index's own tiled sets, which count and link far faster than the paper's cell
// lists. So they differ from the index only in how much they count and link.
type round struct {
	covered *cells.Set
	reach   cells.Reach
	gain    int64
	rank    uint32
	// While covered has no runs, its tiles are hashed too: a look-up beats a merge.
	keys  dictionary
	masks []uint64 // by term
}

func (r *round) begin(query *cells.Set, reach cells.Reach) {
	clear(r.keys.slots)
	*r = round{covered: query, reach: reach, keys: dictionary{slots: r.keys.slots}, masks: r.masks[:0]}
	r.hash(query)
}

func (r *round) next(taken *cells.Set) {
	r.covered, r.gain, r.rank = r.covered.Union(taken), 0, 0
	r.hash(taken)
}

func (r *round) hash(set *cells.Set) {
	if len(r.covered.Runs()) > 0 {
		return
	}
	for _, tile := range set.Tiles() {
		term := r.keys.term(cells.ID(tile.Key))
		r.masks = reaching(r.masks, term)
		r.masks[term] |= tile.Mask
	}
}

func (r *round) common(set *cells.Set) int64 {
	if len(set.Runs())+len(r.covered.Runs()) > 0 || len(set.Tiles()) > 4*len(r.masks) {
		return set.Overlap(r.covered)
	}
	count := 0
	for _, tile := range set.Tiles() {
		if s := r.keys.slot(cells.ID(tile.Key)); s.key != 0 {
			count += bits.OnesCount64(tile.Mask & r.masks[s.term])
		}
	}
	return int64(count)
}

// weigh takes a dataset as the best so far if it is linked and adds the most.
// Counting comes first, as a cell in common saves the test for a link.
func (r *round) weigh(set *cells.Set, rank uint32, linked bool) {
	common := r.common(set)
	gain := set.Len() - common
	if (linked || common > 0 || set.Linked(r.covered, r.reach)) && (gain > r.gain || gain == r.gain && rank < r.rank) {
		r.gain, r.rank = gain, rank
	}
}

// greedy runs up to k rounds, in each of which play weighs the candidates.
func greedy[T any](c *catalogue[T], r *round, query *cells.Set, k int, reach cells.Reach, play func(*round)) []index.Step {
	steps, chain := make([]index.Step, 0, min(k, 16)), append(make([]*cells.Set, 0, 16), query)
	for r.begin(query, reach); len(steps) < k; {
		if play(r); r.gain == 0 {
			break
		}
		d := c.records[r.rank].dataset
		linksTo := slices.IndexFunc(chain, func(earlier *cells.Set) bool { return d.Cells.Linked(earlier, reach) })
		steps, chain = append(steps, index.Step{Dataset: d, Added: d.Cells.Difference(r.covered), LinksTo: linksTo}), append(chain, d.Cells)
		if len(steps) < k {
			r.next(d.Cells)
		}
	}
	return steps
}

// SG is the standard greedy search, which has no index.
type SG struct {
	shelf[*cells.Set]
	round round
}

// NewSG lays out the datasets.
func NewSG(items []Item[*cells.Set]) *SG { return &SG{shelf: newShelf(items)} }

// Coverage tests every dataset in every round, by its box first.
func (x *SG) Coverage(query *cells.Set, k int, delta float64) []index.Step {
	return greedy(&x.catalogue, &x.round, query, k, cells.Reach{Cells: delta}, func(r *round) {
		near := surroundings(r)
		for rank, box := range x.boxes {
			if box.Meets(near) {
				r.weigh(x.records[rank].kept, uint32(rank), false)
			}
		}
	})
}

// surroundings returns a box that every linked dataset meets.
func surroundings(r *round) cells.Box {
	dx, dy := r.reach.Extent()
	b, last := r.covered.Box(), int32(1)<<r.covered.Resolution()-1
	b = cells.Box{MinX: b.MinX - int32(dx), MinY: b.MinY - int32(dy), MaxX: b.MaxX + int32(dx), MaxY: b.MaxY + int32(dy)}
	if b.MinX < 0 || b.MaxX > last {
		b.MinX, b.MaxX = 0, last
	}
	return b
}
