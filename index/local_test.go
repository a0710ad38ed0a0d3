package index_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

const resolution = 10

// huge sets are too large for a leaf's postings.
var huge = []*cells.Set{
	cellstest.Rect(resolution, 250, 270, 280, 260),
	cellstest.Rect(resolution, 530, 520, 500, 490),
}

func sets() *rapid.Generator[*cells.Set] {
	return rapid.Custom(func(t *rapid.T) *cells.Set {
		set := cellstest.Sets(resolution).Draw(t, "cells")
		if i := rapid.IntRange(0, 20).Draw(t, "huge") - 5; i >= 0 && i < len(huge) {
			return huge[i].Difference(set)
		}
		return set
	})
}

func datasets() *rapid.Generator[*index.Dataset] {
	return rapid.Custom(func(t *rapid.T) *index.Dataset {
		return &index.Dataset{Name: fmt.Sprint("d", rapid.IntRange(0, 99).Draw(t, "name")), Cells: sets().Draw(t, "set")}
	})
}

func overlap(t rapid.TB, s *index.Snapshot, query *cells.Set, options index.OverlapOptions) (results []scan.Result) {
	matches, err := s.Overlap(context.Background(), query, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range matches {
		results = append(results, scan.Result{Name: m.Dataset.Name, Cells: m.Cells, Score: m.Overlap})
	}
	return results
}

func coverage(t rapid.TB, s *index.Snapshot, query *cells.Set, options index.CoverageOptions) (results []scan.Result) {
	steps, err := s.Coverage(context.Background(), query, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range steps {
		results = append(results, scan.Result{Name: step.Dataset.Name, Cells: step.Dataset.Cells.Len(), Score: step.Added.Len(), LinksTo: step.LinksTo})
	}
	return results
}

func mustEqual(t rapid.TB, what string, got, want []scan.Result) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func searchesEqualAScan(t *rapid.T, s *index.Snapshot, model map[string]*cells.Set) {
	if _, err := s.CheckStructure(); err != nil || s.Len() != len(model) {
		t.Fatalf("%d datasets, want %d; %v", s.Len(), len(model), err)
	}
	coarse := resolution - rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "coarser")
	query, k := sets().Draw(t, "query").Coarsen(coarse), rapid.SampledFrom([]int{1, 2, 3, 10, 300}).Draw(t, "k")
	var keep func(*index.Dataset) bool
	if rapid.Bool().Draw(t, "filter") {
		keep = func(d *index.Dataset) bool { return !strings.Contains(d.Name, "1") }
	}
	var all []scan.Dataset
	for name, set := range model {
		if keep == nil || keep(&index.Dataset{Name: name}) {
			all = append(all, scan.Dataset{Name: name, Cells: set.Coarsen(coarse)})
		}
	}
	mustEqual(t, "overlap", overlap(t, s, query, index.OverlapOptions{K: k, Keep: keep}), scan.Overlap(all, query, k))
	mustEqual(t, "jaccard", overlap(t, s, query, index.OverlapOptions{K: k, Keep: keep, Rank: index.ByJaccard}), scan.Jaccard(all, query, k))
	reach := cellstest.Reaches().Draw(t, "reach")
	k = min(k, 12)
	mustEqual(t, "coverage", coverage(t, s, query, index.CoverageOptions{K: k, Reach: reach, Keep: keep}), scan.Coverage(all, query, k, reach))
}

func TestSearchesEqualAScanAfterAnyChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.SampledFrom([]int{1, 2, 3, 10, 50, index.MaxLeafCapacity}).Draw(t, "capacity")
		local, err := index.NewLocal(index.Config{Resolution: resolution, LeafCapacity: capacity})
		if err != nil {
			t.Fatal(err)
		}
		model := map[string]*cells.Set{}
		put := func(least, most int) func(*rapid.T) {
			return func(t *rapid.T) {
				batch := rapid.SliceOfN(datasets(), least, most).Draw(t, "batch")
				if err := local.Put(batch...); err != nil {
					t.Fatal(err)
				}
				for _, d := range batch {
					model[d.Name] = d.Cells
				}
			}
		}
		put(rapid.IntRange(0, 80).Draw(t, "first"), 80)(t)
		early, earlyModel := local.Snapshot(), maps.Clone(model)
		t.Repeat(map[string]func(*rapid.T){
			"put":  put(1, 1),
			"puts": put(2, 5),
			"delete": func(t *rapid.T) {
				name := datasets().Draw(t, "victim").Name
				if local.Delete(name) != (model[name] != nil) {
					t.Fatalf("Delete is wrong about whether %s was there", name)
				}
				delete(model, name)
			},
			"search": func(t *rapid.T) { searchesEqualAScan(t, local.Snapshot(), model) },
		})
		searchesEqualAScan(t, local.Snapshot(), model)
		searchesEqualAScan(t, early, earlyModel)
	})
}

func build(t rapid.TB, config index.Config, sets ...*cells.Set) *index.Local {
	all := make([]*index.Dataset, len(sets))
	for i, set := range sets {
		all[i] = &index.Dataset{Name: fmt.Sprint("D", i+1), Cells: set}
	}
	local, err := index.NewLocal(config, all...)
	if err != nil {
		t.Fatal(err)
	}
	return local
}

func TestThePapersExampleIsConnectedThroughD1(t *testing.T) {
	d1, d2, d3 := cellstest.Of(2, 9, 11), cellstest.Of(2, 1, 3), cellstest.Of(2, 12, 13)
	local := build(t, index.Config{Resolution: 2, LeafCapacity: 2}, d1, d2, d3)
	options := index.CoverageOptions{K: 10, Reach: cells.Reach{Cells: 1}}
	mustEqual(t, "with D1", coverage(t, local.Snapshot(), d2, options),
		[]scan.Result{{Name: "D1", Cells: 2, Score: 2}, {Name: "D3", Cells: 2, Score: 2, LinksTo: 1}})
	local.Delete("D1")
	mustEqual(t, "without D1", coverage(t, local.Snapshot(), d2, options), nil)
}

func TestCoincidingPivotsStillSplit(t *testing.T) {
	same := slices.Repeat([]*cells.Set{cellstest.Rect(resolution, 5, 5, 3, 3)}, 1000)
	local := build(t, index.Config{Resolution: resolution, LeafCapacity: 2}, same...)
	if depth, err := local.Snapshot().CheckStructure(); err != nil || depth > 11 {
		t.Fatalf("depth %d, %v", depth, err)
	}
	mustEqual(t, "overlap", overlap(t, local.Snapshot(), same[0], index.OverlapOptions{K: 2}),
		[]scan.Result{{Name: "D1", Cells: 9, Score: 9}, {Name: "D10", Cells: 9, Score: 9}})
	for i := range same {
		local.Delete(fmt.Sprint("D", i+1))
	}
	if left := local.Snapshot().Len(); left != 0 {
		t.Errorf("%d datasets are left", left)
	}
}

// The paper drops a leaf whose upper bound is below another's lower bound, even if that other holds fewer than k.
func TestAWeakLeafStillFillsTheAnswer(t *testing.T) {
	query := cellstest.Rect(resolution, 0, 0, 100, 1)
	local := build(t, index.Config{Resolution: resolution, LeafCapacity: 1}, cellstest.Rect(resolution, 0, 0, 50, 1), cellstest.Rect(resolution, 99, 0, 1, 1))
	mustEqual(t, "overlap", overlap(t, local.Snapshot(), query, index.OverlapOptions{K: 2}),
		[]scan.Result{{Name: "D1", Cells: 50, Score: 50}, {Name: "D2", Cells: 1, Score: 1}})
}

func TestInsertsInOrderKeepTheTreeShallow(t *testing.T) {
	local := build(t, index.Config{Resolution: 16, LeafCapacity: 4})
	for i := range 4000 {
		if err := local.Put(&index.Dataset{Name: fmt.Sprint(i), Cells: cellstest.Of(16, cells.At(i, 7))}); err != nil {
			t.Fatal(err)
		}
	}
	if depth, err := local.Snapshot().CheckStructure(); err != nil || depth > 60 {
		t.Errorf("depth %d, %v", depth, err)
	}
}

func TestBadInputChangesNothing(t *testing.T) {
	one := cellstest.Of(resolution, 1)
	local := build(t, index.Config{Resolution: resolution}, one)
	for want, bad := range map[string]*index.Dataset{
		"no name":       {Cells: one},
		"no cells":      {Name: "x", Cells: cellstest.Of(resolution)},
		"resolution 11": {Name: "x", Cells: cellstest.Of(11, 1)},
	} {
		if err := local.Put(&index.Dataset{Name: "fine", Cells: one}, bad); err == nil || !strings.Contains(err.Error(), want) || local.Get("fine") != nil {
			t.Errorf("%s: got %v", want, err)
		}
	}
	if _, err := local.Snapshot().Overlap(t.Context(), cellstest.Of(11, 1), index.OverlapOptions{K: 1}); !errors.Is(err, index.ErrTooCoarse) {
		t.Errorf("a finer query: got %v", err)
	}
}

func TestACancelledSearchStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := build(t, index.Config{Resolution: resolution}, huge...).Snapshot()
	_, overlapErr := s.Overlap(ctx, huge[0], index.OverlapOptions{K: 1})
	_, coverageErr := s.Coverage(ctx, huge[0], index.CoverageOptions{K: 1})
	if !errors.Is(overlapErr, context.Canceled) || !errors.Is(coverageErr, context.Canceled) {
		t.Errorf("got %v and %v", overlapErr, coverageErr)
	}
}

// The largest posted dataset all but fills its count, and one tile more is not posted.
func TestCountsDoNotOverflowAtThePostingLimit(t *testing.T) {
	var sets []*cells.Set
	var all []scan.Dataset
	for i := range 30 {
		sets = append(sets, cellstest.Rect(16, 0, 0, 8*(495+i), 8))
		all = append(all, scan.Dataset{Name: fmt.Sprint("D", i+1), Cells: sets[i]})
	}
	s := build(t, index.Config{}, sets...).Snapshot()
	for _, query := range sets {
		mustEqual(t, "overlap", overlap(t, s, query, index.OverlapOptions{K: 3}), scan.Overlap(all, query, 3))
	}
}

// Layers this large are bounded by their coarse counts, and a chain of them leaves only gaps in the globe.
func TestWorldLayersAreSearchedAsAPlainScanWould(t *testing.T) {
	t.Parallel()
	const fine = 11
	random, globes := rand.New(rand.NewPCG(5, 6)), 0
	triangles := func(count int, size float64) *cells.Set {
		builder := testkit.Must(cells.NewBuilder(fine, cells.Area))
		for range count {
			at := cells.Point{Lon: (random.Float64()*2 - 1) * (180 - size), Lat: (random.Float64()*2 - 1) * (90 - size)}
			corner := func() cells.Point {
				return cells.Point{Lon: at.Lon + (random.Float64()*2-1)*size, Lat: at.Lat + (random.Float64()*2-1)*size}
			}
			first := corner()
			testkit.Must(0, builder.AddPolygon([]cells.Point{first, corner(), corner(), first}))
		}
		return testkit.Must(builder.Set())
	}
	for range 6 {
		var layers []*cells.Set
		for i := range 12 {
			layers = append(layers, triangles(1+i, []float64{5, 30, 80}[i%3]))
		}
		land := layers[11]
		layers = append(layers, cells.Uncovered(fine, land).Difference(layers[0]), land.Difference(layers[3]), land.Union(layers[6]))
		var all []scan.Dataset
		for i, set := range layers {
			all = append(all, scan.Dataset{Name: fmt.Sprint("D", i+1), Cells: set})
		}
		snapshot, reach := build(t, index.Config{Resolution: fine}, layers...).Snapshot(), cells.Reach{Cells: 5}
		for _, query := range layers {
			var got []scan.Result
			for _, m := range testkit.Must(snapshot.Overlap(t.Context(), query, index.OverlapOptions{K: 3})) {
				got = append(got, scan.Result{Name: m.Dataset.Name, Cells: m.Cells, Score: m.Overlap})
			}
			covered := query.Len()
			for _, s := range testkit.Must(snapshot.Coverage(t.Context(), query, index.CoverageOptions{K: 6, Reach: reach})) {
				got = append(got, scan.Result{Name: s.Dataset.Name, Cells: s.Dataset.Cells.Len(), Score: s.Added.Len(), LinksTo: s.LinksTo})
				covered += s.Added.Len()
			}
			if want := append(scan.Overlap(all, query, 3), scan.Coverage(all, query, 6, reach)...); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
			if covered == 1<<(2*fine) {
				globes++
			}
		}
	}
	if globes == 0 {
		t.Error("no chain covered the globe")
	}
}
