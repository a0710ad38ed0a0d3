package index

import (
	"math/bits"
	"slices"
)

// topK keeps the best matches so far, in order.
type topK struct {
	OverlapOptions
	matches []Match
	picks   [MaxLeafCapacity + 1]uint32
}

func (t *topK) reset(options OverlapOptions, queryCells int64, datasets int) {
	t.OverlapOptions = options
	t.K = min(t.K, datasets)
	t.MinOverlap = max(t.MinOverlap, 1)
	t.QueryCells = max(t.QueryCells, queryCells)
}

func (t *topK) keeps(d *Dataset) bool { return t.Keep == nil || t.Keep(d) }

// admits reports whether a dataset with that score could be among the best.
func (t *topK) admits(score Score) bool {
	return len(t.matches) < t.K || t.Rank.Compare(score, t.matches[t.K-1].Score, t.QueryCells) <= 0
}

func (t *topK) before(a, b *Match) bool {
	if t.Rank == ByOverlap && a.Overlap != b.Overlap {
		return a.Overlap > b.Overlap
	}
	if order := t.Rank.Compare(a.Score, b.Score, t.QueryCells); order != 0 {
		return order < 0
	}
	return a.Dataset.Name < b.Dataset.Name
}

// offer puts a match in its place, and reports whether it has one.
func (t *topK) offer(m Match) bool {
	at := len(t.matches)
	switch {
	case m.Overlap < t.MinOverlap:
		return false
	case at < t.K:
		if at == 0 {
			t.matches = make([]Match, 0, min(t.K, 64))
		}
		t.matches = append(t.matches, m)
	case t.before(&m, &t.matches[at-1]):
		at--
	default:
		return false
	}
	for ; at > 0 && t.before(&m, &t.matches[at-1]); at-- {
		t.matches[at] = t.matches[at-1]
	}
	t.matches[at] = m
	return true
}

// offerLeaf offers the datasets of a leaf, whose overlaps are counts, none above most.
func (t *topK) offerLeaf(l *leaf, counts []uint16, most int64) {
	if t.Rank != ByOverlap || t.Keep != nil {
		for slot, count := range slices.Backward(counts) {
			score := Score{int64(count), l.sizes[slot]}
			if score.Overlap >= t.MinOverlap && t.admits(score) && t.keeps(l.datasets[slot]) {
				t.offer(Match{l.datasets[slot], score})
			}
		}
		return
	}
	picks := t.pick(counts, most)
	if len(t.matches) == 0 {
		t.matches = make([]Match, len(picks), max(len(picks), min(t.K, 64)))
		for i, pick := range picks {
			t.matches[i] = l.match(pick)
		}
		return
	}
	for _, pick := range picks {
		if !t.offer(l.match(pick)) {
			return
		}
	}
}

// match unpacks a pick: a count above the complement of a slot, so that plain
// numeric order is the order of results.
func (l *leaf) match(pick uint32) Match {
	slot := ^uint8(pick)
	return Match{l.datasets[slot], Score{int64(pick >> 8), l.sizes[slot]}}
}

// pick returns the best k slots that could be results, best first.
func (t *topK) pick(counts []uint16, most int64) []uint32 {
	least := t.MinOverlap
	if len(t.matches) == t.K {
		least = t.matches[t.K-1].Overlap
	} else if len(counts) > 2*t.K {
		least = max(least, reachedBy(t.K, counts, most))
	}
	picks, n := &t.picks, 0
	for slot, count := range counts {
		picks[n] = uint32(count)<<8 | uint32(^uint8(slot))
		n += int(uint64(least-1-int64(count)) >> 63) // adds 1 if count ≥ least, without a branch to mispredict
	}
	kept := min(n, 1)
	for _, pick := range picks[kept:n] {
		at := kept
		if kept < t.K {
			kept++
		} else if at--; pick < picks[at] {
			continue
		}
		for ; at > 0 && picks[at-1] < pick; at-- {
			picks[at] = picks[at-1]
		}
		picks[at] = pick
	}
	return picks[:kept]
}

// reachedBy returns a count that k of the counts reach, close to the highest such.
func reachedBy(k int, counts []uint16, most int64) int64 {
	var histogram [64]uint16
	shift := uint(max(bits.Len64(uint64(most))-6, 0))
	for _, count := range counts {
		histogram[count>>(shift&15)&63]++
	}
	step := most >> shift
	for ; step > 0; step-- {
		if k -= int(histogram[step&63]); k <= 0 {
			break
		}
	}
	return step << shift
}
