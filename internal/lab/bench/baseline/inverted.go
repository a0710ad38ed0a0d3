package baseline

import (
	"math/bits"

	"github.com/dits-federation/dits/index/cells"
)

// dictionary numbers cells from zero as they first appear. It is an
// open-addressed table, which looks up several times faster than a Go map.
type dictionary struct {
	slots []slot
	terms uint32
}

type slot struct {
	key  cells.ID // the id plus one, so that zero marks a free slot
	term uint32
}

// slot returns where the cell is, or belongs. The table must not be empty.
func (d *dictionary) slot(id cells.ID) *slot {
	last := uint64(len(d.slots) - 1)
	for at := mix(id) >> (bits.LeadingZeros64(last) & 63); ; at = (at + 1) & last {
		if s := &d.slots[at]; s.key == id+1 || s.key == 0 {
			return s
		}
	}
}

// learn returns the terms of the cells, and makes new ones as needed.
func (d *dictionary) learn(ids []cells.ID) []uint32 {
	terms := make([]uint32, len(ids))
	for i, id := range ids {
		// Most cells are known, and are spared the call.
		if s := d.slot(id); s.key != 0 {
			terms[i] = s.term
		} else {
			terms[i] = d.term(id)
		}
	}
	return terms
}

func (d *dictionary) term(id cells.ID) uint32 {
	if int(d.terms)*3 >= len(d.slots)*2 {
		d.grow()
	}
	s := d.slot(id)
	if s.key == 0 {
		*s = slot{id + 1, d.terms}
		d.terms++
	}
	return s.term
}

func (d *dictionary) grow() {
	old := d.slots
	d.slots = make([]slot, max(64, 2*len(old)))
	for _, s := range old {
		if s.key != 0 {
			*d.slot(s.key - 1) = s
		}
	}
}

// inverted maps each cell to the ranks of the datasets that have it.
type inverted struct {
	dictionary
	lists [][]uint32 // by term
}

// invert fills an empty index, and returns each item's terms.
func (x *inverted) invert(items []Item[List]) [][]uint32 {
	x.grow()
	terms := make([][]uint32, len(items))
	for i, item := range items {
		terms[i] = x.learn(item.Form.IDs)
	}
	x.lists = carve[uint32](frequencies(terms, x.terms))
	for i, item := range items {
		for _, term := range terms[i] {
			x.lists[term] = append(x.lists[term], item.Rank)
		}
	}
	return terms
}

func frequencies(sets [][]uint32, terms uint32) []uint32 {
	counts := make([]uint32, terms)
	for _, set := range sets {
		for _, term := range set {
			counts[term]++
		}
	}
	return counts
}

// carve returns empty lists of those capacities, side by side in one array.
func carve[T any](capacities []uint32) [][]T {
	total := 0
	for _, n := range capacities {
		total += int(n)
	}
	lists, space := make([][]T, len(capacities)), make([]T, total)
	for i, n := range capacities {
		lists[i], space = space[:0:n], space[n:]
	}
	return lists
}

func (x *inverted) post(rank uint32, ids []cells.ID) []uint32 {
	terms := x.learn(ids)
	x.lists = reaching(x.lists, x.terms-1)
	for _, term := range terms {
		x.lists[term] = append(x.lists[term], rank)
	}
	return terms
}

func (x *inverted) unpost(rank uint32, terms []uint32) {
	for _, term := range terms {
		x.lists[term] = without(x.lists[term], rank)
	}
}

func (x *inverted) list(id cells.ID) []uint32 {
	if s := x.slot(id); s.key != 0 {
		return x.lists[s.term]
	}
	return nil
}

// mix scatters ids. One multiplication alone leaves neighbouring cells in clusters.
func mix(id cells.ID) uint64 {
	h := uint64(id) * 0x9e3779b97f4a7c15
	return (h ^ h>>32) * 0x9e3779b97f4a7c15
}
