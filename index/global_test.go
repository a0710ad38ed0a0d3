package index_test

import (
	"fmt"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

func TestGlobalLosesNoOverlapAndNoLink(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var global index.Global
		model := map[string]*cells.Set{}
		for range rapid.IntRange(1, 40).Draw(t, "changes") {
			name := fmt.Sprint(rapid.IntRange(0, 30).Draw(t, "source"))
			if rapid.IntRange(0, 4).Draw(t, "leaves") == 4 {
				global = global.Without(name)
				delete(model, name)
				continue
			}
			model[name] = cellstest.Sets(resolution).Draw(t, "cells")
			occupied := model[name].Coarsen(resolution - rapid.IntRange(0, 8).Draw(t, "blur"))
			var err error
			if global, err = global.With(name, index.Summary{Occupied: occupied, Resolution: resolution}); err != nil {
				t.Fatal(err)
			}
		}
		coarse := resolution - rapid.IntRange(0, 2).Draw(t, "coarser")
		query, reach := cellstest.Sets(resolution).Draw(t, "query").Coarsen(coarse), cellstest.Reaches().Draw(t, "reach")
		near := maps.Collect(global.Near(query, reach))
		for name := range near {
			if model[name] == nil {
				t.Fatalf("source %s has left", name)
			}
		}
		for name, set := range model {
			left := query
			if clipped := near[name]; clipped != nil {
				left = query.Difference(clipped)
			}
			if left.Linked(set.Coarsen(coarse), reach) {
				t.Fatalf("source %s is not sent a cell that it links to", name)
			}
		}
	})
}

func TestASummaryPrunesBetweenTwoCities(t *testing.T) {
	west, east := cellstest.Rect(16, 1000, 1000, 50, 50), cellstest.Rect(16, 30000, 30000, 50, 50)
	global, err := index.Global{}.With("two", build(t, index.Config{}, west, east).Snapshot().Summary())
	if err != nil {
		t.Fatal(err)
	}
	reach := cells.Reach{Cells: 5}
	if near := maps.Collect(global.Near(cellstest.Rect(16, 15000, 15000, 9, 9), reach)); len(near) != 0 {
		t.Errorf("a query between the cities reaches %v", near)
	}
	// The line starts exactly δ east of the city: the paper would prune the source, or clip the link away.
	got := maps.Collect(global.Near(cellstest.Rect(16, 1054, 1000, 100, 1), reach))["two"]
	if got == nil || !got.Equal(cellstest.Rect(16, 1054, 1000, 1, 1)) {
		t.Errorf("the source is sent %v, want the line's first cell", got)
	}
}

func TestASummaryIsBounded(t *testing.T) {
	var dots []cells.ID
	for i := range 40000 {
		dots = append(dots, cells.At(i%200*300, i/200*300))
	}
	all := cellstest.Of(16, dots...)
	summary := build(t, index.Config{}, all).Snapshot().Summary()
	if size := len(summary.Occupied.Encode()); size > 41000 || !all.Clip(summary.Occupied).Equal(all) {
		t.Errorf("the summary takes %d bytes, or misses cells", size)
	}
	if _, err := (index.Global{}).With("x", index.Summary{Occupied: all, Resolution: 16}); err == nil {
		t.Error("an oversized summary was accepted")
	}
}
