package index

import "slices"

// topK keeps the best matches so far, in order.
type topK struct {
	OverlapOptions
	matches []Match
	picks   [MaxLeafCapacity]ranked
}

func (t *topK) reset(options *OverlapOptions, queryCells int64, datasets int) {
	t.K, t.Rank, t.Keep = min(options.K, datasets), options.Rank, options.Keep
	t.MinOverlap, t.QueryCells = max(options.MinOverlap, 1), max(options.QueryCells, queryCells)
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
func (t *topK) offerLeaf(l *leaf, counts *tally, most int64) {
	if t.Rank != ByOverlap {
		t.offerEach(l, counts)
		return
	}
	picks := t.pick(counts, len(l.datasets), most)
	if len(t.matches) == 0 && t.Keep == nil {
		t.matches = make([]Match, len(picks), max(len(picks), min(t.K, 64)))
		for i, pick := range picks {
			t.matches[i] = l.match(pick)
		}
		return
	}
	// The leaf's best come first. Only if a filter refuses some must the rest be looked at.
	refused := false
	for _, pick := range picks {
		if m := l.match(pick); !t.keeps(m.Dataset) {
			refused = true
		} else if !t.offer(m) {
			return
		}
	}
	if refused && len(picks) == t.K {
		for _, pick := range picks {
			counts.add(pick.slot(), -int(pick.count()))
		}
		t.offerEach(l, counts)
	}
}

// pick returns the slots that may be among the best, best first.
func (t *topK) pick(counts *tally, slots int, most int64) []ranked {
	least := t.MinOverlap
	if len(t.matches) == t.K {
		least = t.matches[t.K-1].Overlap
	}
	if vectors {
		return counts.bestByVectors(t.K, least, most, slots, &t.picks)
	}
	if len(t.matches) < t.K && slots > 2*t.K {
		least = counts.cutoff(t.K, least, most, slots)
	}
	return counts.best(t.K, least, most, slots, &t.picks)
}

func (t *topK) offerEach(l *leaf, counts *tally) {
	for slot, d := range slices.Backward(l.datasets) {
		score := Score{counts.at(uint8(slot)), l.sizes[slot]}
		if score.Overlap >= t.MinOverlap && t.admits(score) && t.keeps(d) {
			t.offer(Match{d, score})
		}
	}
}

func (l *leaf) match(r ranked) Match {
	return Match{l.datasets[r.slot()], Score{r.count(), l.sizes[r.slot()]}}
}
