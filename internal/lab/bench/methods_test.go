package bench

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// checkAll compares every method with a plain scan, before and after the updates.
func checkAll(t rapid.TB, w *workload, capacity int) {
	all := &trial{workload: w}
	for _, m := range methods() {
		e := entrant{method: m, builder: m.convert(w), capacity: capacity}
		e.index = e.build(capacity)
		all.entrants = append(all.entrants, e)
	}
	for _, task := range []string{Overlap, Coverage, Update} {
		if err := all.verify(context.Background(), task); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryMethodEqualsAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Above 16, ids need more than 32 bits.
		resolution := rapid.SampledFrom([]int{7, 10, 18}).Draw(t, "resolution")
		datasets := make([]scan.Dataset, rapid.IntRange(1, 60).Draw(t, "datasets"))
		for i := range datasets {
			// Sources of which one begins the other would sort wrongly if names were simply joined.
			source := rapid.SampledFrom([]string{"a", "a b", "b"}).Draw(t, "source")
			datasets[i] = scan.Dataset{Source: source, Name: fmt.Sprint(i), Cells: cellstest.Sets(resolution).Draw(t, "cells")}
		}
		checkAll(t, newWorkload(datasets, Config{
			K: rapid.SampledFrom([]int{1, 2, 5, 70}).Draw(t, "k"), Delta: cellstest.Reaches().Draw(t, "reach").Cells,
			Queries: 3, Updates: rapid.IntRange(1, 40).Draw(t, "updates"), Seed: rapid.Uint64().Draw(t, "seed"),
		}), rapid.SampledFrom([]int{2, 3, 10, 50}).Draw(t, "capacity"))
	})
}

func TestEveryMethodEqualsAScanOnBaidu(t *testing.T) {
	config := Defaults()
	config.Queries = 20
	checkAll(t, newWorkload(sharedtest.Baidu(t), config), 10)
}

func TestUpdatesInsertAndReplace(t *testing.T) {
	config := Defaults()
	w := newWorkload(generate(300), config)
	inserted, replaced := 0, 0
	for _, d := range w.changed() {
		at := slices.IndexFunc(w.datasets, func(o scan.Dataset) bool { return o.Source == d.Source && o.Name == d.Name })
		if at < 0 {
			inserted++
		} else if !w.datasets[at].Cells.Equal(d.Cells) {
			replaced++
		}
	}
	if inserted != config.Updates || replaced < config.Updates/2 {
		t.Errorf("%d inserted and %d replaced, of %d each", inserted, replaced, config.Updates)
	}
}

// BenchmarkMethods is for profiling one method at a time. Compare them with dits bench.
func BenchmarkMethods(b *testing.B) {
	corpus := func(names ...string) func(*testing.B) []scan.Dataset {
		return func(b *testing.B) []scan.Dataset {
			var dirs []string
			for _, name := range names {
				dirs = append(dirs, sharedtest.Path(b, "corpus/"+name))
			}
			datasets, _, err := Load(b.Context(), dirs, read.Options{Resolution: cells.DefaultResolution})
			return testkit.Must(datasets, err)
		}
	}
	for name, load := range map[string]func(*testing.B) []scan.Dataset{
		"baidu":   func(b *testing.B) []scan.Dataset { return sharedtest.Baidu(b) },
		"transit": corpus("transit", "la-metro-lines"),
		"filled":  corpus("neighbourhoods", "natural-earth"),
	} {
		b.Run(name, func(b *testing.B) {
			w := newWorkload(load(b), Defaults())
			for _, m := range methods() {
				if m.objection == nil || m.objection(w) == "" {
					b.Run(m.task+"/"+m.name, func(b *testing.B) { benchmarkMethod(b, w, m) })
				}
			}
		})
	}
}

func benchmarkMethod(b *testing.B, w *workload, m method) {
	forms, capacity, queries := m.convert(w), slices.Max(append(m.capacities, 0)), w.queriesOf(m.task)
	b.Run("search", func(b *testing.B) {
		b.ReportAllocs()
		for x, i := forms.build(capacity), 0; b.Loop(); i++ {
			x.search(queries[i%len(queries):][:1], w.K, w.Delta)
		}
	})
	b.Run("build", func(b *testing.B) {
		for b.Loop() {
			forms.build(capacity)
		}
	})
}
