package planner

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// scale weighs cells. With no weights, each cell weighs 1.
type scale struct{ weights *cells.Weights }

func (s scale) sum(set *cells.Set) float64 {
	if s.weights == nil {
		return float64(set.Len())
	}
	return s.weights.Sum(set)
}

func (s scale) between(start, end uint64) float64 {
	if s.weights == nil {
		return float64(end - start)
	}
	return s.weights.Between(cells.ID(start), cells.ID(end))
}

// patch is what one route reaches of the tiles from start up to end. Unless it is one tile, it has all their cells.
type patch struct {
	start, end, mask uint64
	route            int
}

func patchesOf(sets []*cells.Set) (patches []patch) {
	for route, set := range sets {
		for _, tile := range set.Tiles() {
			patches = append(patches, patch{tile.Key, tile.Key + 1, tile.Mask, route})
		}
		for _, run := range set.Runs() {
			patches = append(patches, patch{run.Start, run.End, math.MaxUint64, route})
		}
	}
	slices.SortFunc(patches, func(a, b patch) int { return cmp.Compare(a.start, b.start) })
	return patches
}

// atoms are groups of cells that the same routes reach, so that a plan has all of one or none.
type atoms struct {
	weights []float64
	of      [][]int32 // for each route, those that it reaches
	pairs   int
}

// atomsOf sweeps over the tiles of the sets. It returns nil if there are more than maxPairs.
func atomsOf(ctx context.Context, sets []*cells.Set, weigh scale) (*atoms, error) {
	a, patches := &atoms{of: make([][]int32, len(sets))}, patchesOf(sets)
	var open []patch
	for at := uint64(0); len(patches)+len(open) > 0; {
		if err := ctx.Err(); err != nil || a.pairs > maxPairs {
			return nil, err
		}
		if len(open) == 0 {
			at = patches[0].start
		}
		for ; len(patches) > 0 && patches[0].start == at; patches = patches[1:] {
			open = append(open, patches[0])
		}
		end := slices.MinFunc(open, func(a, b patch) int { return cmp.Compare(a.end, b.end) }).end
		if len(patches) > 0 {
			end = min(end, patches[0].start)
		}
		if end > at+1 {
			a.add(weigh.between(64*at, 64*end), math.MaxUint64, open)
		} else {
			a.addTile(at, open, weigh)
		}
		at, open = end, slices.DeleteFunc(open, func(p patch) bool { return p.end == end })
	}
	return a, nil
}

// addTile splits a tile by each route in turn.
func (a *atoms) addTile(key uint64, open []patch, weigh scale) {
	var space [64]uint64
	parts := append(space[:0], 0)
	for _, p := range open {
		parts[0] |= p.mask
	}
	for _, p := range open {
		for i, part := range parts {
			if inside := part & p.mask; inside != 0 && inside != part {
				parts[i], parts = inside, append(parts, part&^inside)
			}
		}
	}
	for _, part := range parts {
		weight := float64(bits.OnesCount64(part))
		if weigh.weights != nil {
			weight = 0
			for rest := part; rest != 0; rest &= rest - 1 {
				cell := 64*key + uint64(bits.TrailingZeros64(rest))
				weight += weigh.between(cell, cell+1)
			}
		}
		a.add(weight, part, open)
	}
}

func (a *atoms) add(weight float64, mask uint64, open []patch) {
	for _, p := range open {
		if p.mask&mask != 0 {
			a.of[p.route] = append(a.of[p.route], int32(len(a.weights)))
			a.pairs++
		}
	}
	a.weights = append(a.weights, weight)
}
