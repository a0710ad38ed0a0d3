package cells_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
)

func TestWeightsEqualACountCellByCell(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const resolution, all = 5, 1 << 10
		var stretches []cells.Stretch
		var each [all]float64
		for range rapid.IntRange(0, 12).Draw(t, "stretches") {
			start := rapid.IntRange(0, all).Draw(t, "start")
			end := rapid.IntRange(start, all).Draw(t, "end")
			weight := float64(rapid.IntRange(0, 9).Draw(t, "weight"))
			stretches = append(stretches, cells.Stretch{Start: cells.ID(start), End: cells.ID(end), Each: weight})
			for id := start; id < end; id++ {
				each[id] += weight
			}
		}
		weights, err := cells.NewWeights(resolution, stretches, 7)
		if err != nil {
			t.Fatal(err)
		}
		coarser := rapid.IntRange(1, resolution).Draw(t, "coarser")
		shift := 2 * (resolution - coarser)
		ids := rapid.SliceOf(rapid.Map(rapid.IntRange(0, all>>shift-1), func(id int) cells.ID { return cells.ID(id) })).Draw(t, "cells")
		set, _ := cells.FromIDs(coarser, ids...)
		sum, total := 0.0, 7.0
		for id := range set.All() {
			for _, weight := range each[id<<shift : (id+1)<<shift] {
				sum += weight
			}
		}
		for _, weight := range each {
			total += weight
		}
		if coarse := weights.Coarsen(coarser); coarse.Sum(set) != sum || coarse.Total() != total {
			t.Fatalf("got %v of %v, want %v of %v", coarse.Sum(set), coarse.Total(), sum, total)
		}
	})
}

func TestWeightsRefuseWhatIsNoWeight(t *testing.T) {
	for _, s := range []cells.Stretch{
		{End: 1, Each: -1}, {End: 1, Each: math.NaN()}, {End: 1, Each: math.Inf(1)}, {End: 4, Each: math.MaxFloat64},
		{Start: 3, End: 2, Each: 1}, {End: 17, Each: 1},
	} {
		if _, err := cells.NewWeights(2, []cells.Stretch{s}, 0); err == nil {
			t.Errorf("%v was taken", s)
		}
	}
}
