package index_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// Work put off in one round must still be right after other sources have taken some.
func TestPutOffWorkSurvivesRoundsTakenElsewhere(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		own, reach := rapid.SliceOfN(sets(), 1, 40).Draw(t, "datasets"), cellstest.Reaches().Draw(t, "reach")
		var all []scan.Dataset
		for i, set := range own {
			all = append(all, scan.Dataset{Name: fmt.Sprint("D", i+1), Cells: set})
		}
		config := index.Config{Resolution: resolution, LeafCapacity: rapid.SampledFrom([]int{1, 4, 50}).Draw(t, "capacity")}
		chain, err := build(t, config, own...).Snapshot().NewChain(resolution, reach, nil)
		if err != nil {
			t.Fatal(err)
		}
		covered := cells.Union(resolution)
		for step := range 8 {
			d, gain, err := chain.Best(t.Context())
			want := append(scan.Coverage(all, covered, 1, reach), scan.Result{})[0]
			if err != nil || gain != want.Score || gain > 0 && d.Name != want.Name {
				t.Fatalf("step %d: got %v with %d, want %v; %v", step, d, gain, want, err)
			}
			for _, set := range own {
				if left := set.Len() - set.Overlap(covered); left > chain.Ceiling() {
					t.Fatalf("a dataset could add %d, above the ceiling of %d", left, chain.Ceiling())
				}
			}
			if gain > 0 && rapid.Bool().Draw(t, "wins") {
				covered = covered.Union(chain.Take(step).Added)
			} else {
				other := sets().Draw(t, "elsewhere")
				chain.Cover(step, other)
				covered = covered.Union(other)
			}
		}
	})
}
