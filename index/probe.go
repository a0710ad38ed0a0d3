package index

import (
	"math/bits"

	"github.com/dits-federation/dits/index/cells"
)

// hit is a posting list that has cells in common with a query.
type hit struct {
	mask     uint64 // the query's cells in that tile
	from, to uint32
}

// wholeRun is the mask of a hit that may span the lists of many tiles.
const wholeRun = ^uint64(0)

// probe appends the postings that meet the query. It also returns how many of
// the query's cells some posted dataset has, which no single one can exceed.
func (l *leaf) probe(query *cells.Set, hits []hit) ([]hit, int64) {
	keys, tiles, bound := l.keys, query.Tiles(), 0
	for i, j := 0, 0; i < len(keys) && j < len(tiles); {
		switch key, tile := keys[i], tiles[j]; {
		case key < tile.Key:
			if i++; i+4 < len(keys) && keys[i+4] < tile.Key {
				i = gallop(i+4, len(keys), func(at int) bool { return keys[at] < tile.Key })
			}
		case key > tile.Key:
			if j++; j+4 < len(tiles) && tiles[j+4].Key < key {
				j = gallop(j+4, len(tiles), func(at int) bool { return tiles[at].Key < key })
			}
		default:
			if common := tile.Mask & l.unions[i]; common != 0 {
				hits = append(hits, hit{common, l.starts[i], l.starts[i+1]})
				bound += bits.OnesCount64(common)
			}
			i, j = i+1, j+1
		}
	}
	runs := query.Runs()
	for i, j := 0, 0; i < len(keys) && j < len(runs); {
		switch key, run := keys[i], runs[j]; {
		case key < run.Start:
			i = gallop(i, len(keys), func(at int) bool { return keys[at] < run.Start })
		case key >= run.End:
			j = gallop(j, len(runs), func(at int) bool { return runs[at].End <= key })
		default:
			first := i
			for ; i < len(keys) && keys[i] < run.End; i++ {
				bound += bits.OnesCount64(l.unions[i])
			}
			hits = append(hits, hit{wholeRun, l.starts[first], l.starts[i]})
		}
	}
	return hits, int64(bound)
}

// gallop returns the first position below n that is not before, given that from is.
func gallop(from, n int, before func(int) bool) int {
	for step := 1; step > 0; {
		if from+step < n && before(from+step) {
			from += step
			step *= 2
		} else {
			step /= 2
		}
	}
	return from + 1
}

// count adds to each slot the cells that its dataset has among the hits.
func (l *leaf) count(hits []hit, counts *tally) {
	for _, h := range hits {
		if l.isColumn(h) {
			addColumnAVX2(counts, &l.masks[h.from], len(l.datasets)/8, h.mask)
			h.from += uint32(len(l.datasets) &^ 7)
		}
		counts.addCommon(h.mask, l.masks[h.from:h.to], l.slots[h.from:h.to])
	}
}

// addCommon is the innermost loop of an overlap search. Taking four postings at a time saves a quarter of it.
func (t *tally) addCommon(query uint64, masks []uint64, slots []uint8) {
	slots = slots[:len(masks)]
	i := 0
	for ; i < len(masks)-3; i += 4 {
		t.add(slots[i], bits.OnesCount64(masks[i]&query))
		t.add(slots[i+1], bits.OnesCount64(masks[i+1]&query))
		t.add(slots[i+2], bits.OnesCount64(masks[i+2]&query))
		t.add(slots[i+3], bits.OnesCount64(masks[i+3]&query))
	}
	for ; i < len(masks); i++ {
		t.add(slots[i], bits.OnesCount64(masks[i]&query))
	}
}

// deduct is like count, but takes the cells off the gains.
func (l *leaf) deduct(hits []hit, gains *[MaxLeafCapacity]int64) {
	for _, h := range hits {
		masks := l.masks[h.from:h.to]
		slots, i := l.slots[h.from:h.to][:len(masks)], 0
		for ; i < len(masks)-3; i += 4 {
			gains[slots[i]] -= int64(bits.OnesCount64(masks[i] & h.mask))
			gains[slots[i+1]] -= int64(bits.OnesCount64(masks[i+1] & h.mask))
			gains[slots[i+2]] -= int64(bits.OnesCount64(masks[i+2] & h.mask))
			gains[slots[i+3]] -= int64(bits.OnesCount64(masks[i+3] & h.mask))
		}
		for ; i < len(masks); i++ {
			gains[slots[i]] -= int64(bits.OnesCount64(masks[i] & h.mask))
		}
	}
}
