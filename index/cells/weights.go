package cells

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"
)

// Stretch gives one weight to each of the cells from Start up to, but not including, End.
type Stretch struct {
	Start, End ID
	Each       float64
}

// Weights says how much each cell of one grid counts, such as how many people
// live there. It is immutable and safe for concurrent use.
type Weights struct {
	resolution int
	stretches  []Stretch // ascending and disjoint; none is empty or weighs nothing
	elsewhere  float64
}

// NewWeights adds up stretches, which may overlap and come in any order, and
// takes over the slice. Elsewhere is the weight of whatever was not spread over
// cells, since only a part of the world was asked for.
func NewWeights(resolution int, stretches []Stretch, elsewhere float64) (*Weights, error) {
	if err := CheckResolution(resolution); err != nil {
		return nil, err
	}
	for _, s := range stretches {
		if s.Start > s.End || s.End > 1<<(2*resolution) {
			return nil, fmt.Errorf("there are no cells %d to %d at resolution %d", s.Start, s.End, resolution)
		}
		if !isWeight(s.Each) {
			return nil, fmt.Errorf("%v is not a weight, which is a finite number and not negative", s.Each)
		}
	}
	w := &Weights{resolution, flatten(stretches), elsewhere}
	if !isWeight(elsewhere) || !isWeight(w.Total()) {
		return nil, fmt.Errorf("the weights add up to %v", w.Total())
	}
	return w, nil
}

func isWeight(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }

// flatten makes stretches disjoint. It only ever adds, so a cell that nothing covers weighs exactly nothing.
func flatten(stretches []Stretch) []Stretch {
	stretches = slices.DeleteFunc(stretches, func(s Stretch) bool { return s.Start == s.End || s.Each == 0 })
	slices.SortFunc(stretches, func(a, b Stretch) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End), cmp.Compare(a.Each, b.Each))
	})
	var flat, open []Stretch
	for at := ID(0); len(stretches)+len(open) > 0; {
		if len(open) == 0 {
			at = stretches[0].Start
		}
		for ; len(stretches) > 0 && stretches[0].Start == at; stretches = stretches[1:] {
			open = append(open, stretches[0])
		}
		next := Stretch{Start: at, End: math.MaxUint64}
		if len(stretches) > 0 {
			next.End = stretches[0].Start
		}
		for _, s := range open {
			next.End, next.Each = min(next.End, s.End), next.Each+s.Each
		}
		if last := len(flat) - 1; last >= 0 && flat[last].End == at && flat[last].Each == next.Each {
			flat[last].End = next.End
		} else {
			flat = append(flat, next)
		}
		at = next.End
		open = slices.DeleteFunc(open, func(s Stretch) bool { return s.End == at })
	}
	return trimmed(flat)
}

// Resolution returns the θ of the grid.
func (w *Weights) Resolution() int { return w.resolution }

// Stretches returns the cells that weigh something, in ascending order. Callers must not change them.
func (w *Weights) Stretches() []Stretch { return w.stretches }

// Cells returns the same cells as a set.
func (w *Weights) Cells() *Set {
	var out writer
	for _, s := range w.stretches {
		out.addIDs(uint64(s.Start), uint64(s.End))
	}
	return out.set(w.resolution)
}

// Elsewhere returns the weight that was not spread over cells.
func (w *Weights) Elsewhere() float64 { return w.elsewhere }

// Total returns the weight of all cells, and that which lies elsewhere.
func (w *Weights) Total() float64 { return w.Between(0, math.MaxUint64) + w.elsewhere }

// Between returns the weight of the cells from start up to, but not including, end.
func (w *Weights) Between(start, end ID) (sum float64) {
	first := sort.Search(len(w.stretches), func(i int) bool { return w.stretches[i].End > start })
	for _, s := range w.stretches[first:] {
		if s.Start >= end {
			break
		}
		// The conversion forbids a fused multiply-add, so that all machines agree.
		sum += float64(s.Each * float64(min(s.End, end)-max(s.Start, start)))
	}
	return sum
}

// Sum returns the weight of a set's cells.
func (w *Weights) Sum(set *Set) (sum float64) {
	set.mustMatch(w.resolution)
	for start, end := range set.Spans() {
		sum += w.Between(start, end)
	}
	return sum
}

// Coarsen returns the same weights on a coarser grid. If w is already that coarse, or coarser, it returns w.
func (w *Weights) Coarsen(resolution int) *Weights {
	resolution = max(resolution, MinResolution)
	if resolution >= w.resolution {
		return w
	}
	shift := 2 * (w.resolution - resolution)
	var coarse []Stretch
	for _, s := range w.stretches {
		for at := s.Start; at < s.End; {
			// Either a part of one coarse cell, or as many whole ones as follow.
			cell, end := at>>shift, min(s.End, (at>>shift+1)<<shift)
			next := Stretch{cell, cell + 1, s.Each * float64(end-at)}
			if end-at == 1<<shift {
				next.End, end = s.End>>shift, s.End>>shift<<shift
			}
			coarse, at = append(coarse, next), end
		}
	}
	return &Weights{resolution, flatten(coarse), w.elsewhere}
}

// Spans yields the set as ascending ranges of cells, each from start up to, but not including, end.
func (s *Set) Spans() iter.Seq2[ID, ID] {
	return func(yield func(start, end ID) bool) {
		for c := s.cursor(); !c.done(); c.seek(c.end) {
			if c.mask == fullMask {
				if !yield(ID(c.start<<6), ID(c.end<<6)) {
					return
				}
				continue
			}
			for mask := c.mask; mask != 0; {
				from := bits.TrailingZeros64(mask)
				to := from + bits.TrailingZeros64(^(mask >> from))
				if !yield(ID(c.start<<6)+ID(from), ID(c.start<<6)+ID(to)) {
					return
				}
				mask &= fullMask << to
			}
		}
	}
}
