package protocol_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/messages"
)

var (
	ended, ongoing, old = index.Period{From: 20190101, To: 20200101}, index.Period{From: 20200601}, index.Period{To: 20191231}
	// meeting has, for each period asked for, those of datasets that have a day in it.
	meeting = map[index.Period][]index.Period{{From: 20200101, To: 20201231}: {ended, ongoing}, {From: 20240101}: {ongoing}, {To: 20181231}: {old}}
)

func drawFacts(t *rapid.T) index.Facts {
	days := rapid.SampledFrom([]index.Period{{}, ended, ongoing, old}).Draw(t, "days")
	return index.Facts{
		Kind: rapid.SampledFrom([]index.Kind{index.Lines, index.Areas, 0}).Draw(t, "kind"), From: days.From, To: days.To,
		Mode:     rapid.SampledFrom([]index.Mode{index.Bus, index.Tram, 0}).Draw(t, "mode"),
		Operator: rapid.SampledFrom([]string{"Métro Ferries", "Isometric", ""}).Draw(t, "operator"),
		Format:   rapid.SampledFrom([]string{"gtfs", "csv", ""}).Draw(t, "format"),
	}
}

func drawFilter(t *rapid.T) (f protocol.Filter) {
	sometimes := func(option string) bool { return rapid.IntRange(0, 9).Draw(t, option)%5 == 4 }
	if sometimes("kind") {
		f.Kinds = rapid.SliceOfN(rapid.SampledFrom([]index.Kind{index.Lines, index.Areas, index.Raster, index.AnyKind}), 1, 2).Draw(t, "kinds")
	}
	if sometimes("mode") {
		f.Modes = rapid.SliceOfN(rapid.SampledFrom([]index.Mode{index.Bus, index.Tram, index.Ferry}), 1, 2).Draw(t, "modes")
	}
	if sometimes("format") {
		f.Formats = []string{"GTFS"}
	}
	if sometimes("during") {
		periods := slices.SortedFunc(maps.Keys(meeting), func(a, b index.Period) int { return int(a.From - b.From) })
		f.During = rapid.SampledFrom(periods).Draw(t, "period")
	}
	if sometimes("operator") {
		f.Operator = "metr"
	}
	if sometimes("words") {
		f.Words = rapid.SampledFrom([]string{"buses", "ferry paulo", "pau"}).Draw(t, "whole words")
	}
	f.Local = sometimes("local")
	return f
}

// failures returns the options that leave a dataset out, by their definitions.
func (m model) failures(r protocol.Request, d *index.Dataset) (options []string) {
	own := d.Cells.Coarsen(m.resolution)
	matches := map[string]bool{"": true, "sao": d.Title == "São Paulo", "bus PAULO": d.Title != "" && d.Keywords != "", "d1": d.Name == "d1"}
	words := map[string]bool{"": true, "buses": d.Keywords == "BUS" || d.Mode == index.Bus, "ferry paulo": d.Operator == "Métro Ferries" && d.Title != ""}
	for _, c := range []struct {
		option string
		passes bool
	}{
		{"max-cells", r.MaxCells == 0 || own.Len() <= r.MaxCells},
		{"kind", r.Kinds == nil || slices.Contains(r.Kinds, index.AnyKind) || slices.Contains(r.Kinds, d.Kind)},
		{"mode", r.Modes == nil || slices.Contains(r.Modes, d.Mode)},
		{"during", r.During.IsZero() || slices.Contains(meeting[r.During], d.Days())},
		{"data-format", r.Formats == nil || d.Format == "gtfs"},
		{"operator", r.Operator == "" || d.Operator == "Métro Ferries"},
		{"match", matches[r.Match]},
		{"words", words[r.Words]},
		{"min-inside", float64(own.Overlap(m.query))/float64(own.Len()) >= r.MinInside},
		{"local", !r.Local || 2*own.Overlap(m.surroundings) >= own.Len()},
	} {
		if !c.passes {
			options = append(options, c.option)
		}
	}
	return options
}

func drawShapeOfAnswer(t *rapid.T, r *protocol.Request) {
	r.Offset = rapid.SampledFrom([]int{0, 0, 1, 3, 1200}).Draw(t, "offset")
	r.Count, r.Fold = rapid.Bool().Draw(t, "count"), rapid.Bool().Draw(t, "fold")
	r.MinInside = rapid.SampledFrom([]float64{0, 0, 0, 0.3, 1}).Draw(t, "min-inside")
	r.Buffer = rapid.SampledFrom([]float64{0, 0, 9, 40, -1}).Draw(t, "buffer")
	if r.Buffer > 0 && rapid.Bool().Draw(t, "buffer in metres") {
		r.Buffer, r.BufferInMetres = r.Buffer*9000, true
	}
}

// places returns the answer with no limit, each result followed by its copies if they are folded.
func (m model) places(r protocol.Request) (places [][]scan.Result) {
	r.K = len(m.datasets)
	cellsOf := func(r scan.Result) *cells.Set {
		return m.datasets[slices.IndexFunc(m.datasets, func(d scan.Dataset) bool { return d.Source == r.Source && d.Name == r.Name })].Cells
	}
	for _, result := range m.overlap(r, nil) {
		if at := slices.IndexFunc(places, func(place []scan.Result) bool { return r.Fold && cellsOf(place[0]).Equal(cellsOf(result)) }); at >= 0 {
			places[at] = append(places[at], result)
		} else {
			places = append(places, []scan.Result{result})
		}
	}
	return places
}

func placesOf(outcome protocol.Outcome) (places [][]scan.Result) {
	for _, f := range outcome.Found {
		places = append(places, results(protocol.Outcome{Found: append([]protocol.Found{f}, f.Copies...)}))
	}
	return places
}

func (w *world) totals(places [][]scan.Result) protocol.Totals {
	totals := protocol.Totals{Sources: map[string]int{}, Kinds: map[string]int{}, Modes: map[string]int{}, Formats: map[string]int{}}
	for _, r := range slices.Concat(places...) {
		d := w.datasets[r.Source][slices.IndexFunc(w.datasets[r.Source], func(d *index.Dataset) bool { return d.Name == r.Name })]
		totals.Matches++
		totals.Sources[r.Source]++
		totals.Kinds[d.Kind.String()]++
		totals.Modes[d.Mode.String()]++
		totals.Formats[d.Format]++
	}
	for _, counts := range []map[string]int{totals.Kinds, totals.Modes, totals.Formats} {
		delete(counts, "")
	}
	return totals
}

func TestPagesCountsAndCopiesEqualAPlainScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		for range 12 {
			r := drawRequest(t, w)
			drawShapeOfAnswer(t, &r)
			outcome, _ := w.search(t, r, protocol.DITS.Overlap)
			all := w.model(r).places(r)
			page := all[min(r.Offset, len(all)):min(r.Offset+r.K, len(all))]
			mustEqual(t, "page", []string{fmt.Sprint(placesOf(outcome))}, []string{fmt.Sprint(page)})
			if r.Count {
				want, anywhere := w.totals(all), r
				anywhere.Local = false
				want.Wider = w.totals(w.model(anywhere).places(anywhere)).Matches - want.Matches
				mustEqual(t, "totals", []string{fmt.Sprint(*outcome.Totals)}, []string{fmt.Sprint(want)})
			}
		}
	})
}

func TestATieDoesNotHideACopy(t *testing.T) {
	w, config := newWorld(), index.Config{Resolution: finest}
	w.add(t, "a", config, 0, strip("original", 5, 1))
	w.add(t, "b", config, 0, strip("first", 1, 1), strip("second", 2, 1), strip("the copy", 5, 1))
	outcome, _ := w.search(t, protocol.Request{Query: strip("", 0, 9).Cells, K: 1, Fold: true}, protocol.DITS.Overlap)
	mustEqual(t, "places", []string{fmt.Sprint(placesOf(outcome))}, []string{"[[{a original 1 1 0} {b the copy 1 1 0}]]"})
}

func TestAnEmptyAnswerNamesTheFilterThatEmptiedIt(t *testing.T) {
	w, bus, park, world := newWorld(), strip("bus", 0, 9), strip("park", 0, 9), strip("world", 0, 900)
	bus.Facts, park.Kind, world.Kind = index.Facts{Kind: index.Lines, Mode: index.Bus, Operator: "Pellam", To: 20181231}, index.Areas, index.Raster
	w.add(t, "s", index.Config{Resolution: finest}, 0, bus, park, world)
	lines := []index.Kind{index.Lines}
	for want, r := range map[string]protocol.Request{
		"kind":      {Filter: protocol.Filter{Kinds: []index.Kind{index.Points}, Operator: "pellam"}},
		"mode":      {Filter: protocol.Filter{Kinds: lines, Modes: []index.Mode{index.Ferry}}},
		"during":    {Filter: protocol.Filter{Kinds: lines, During: index.Period{From: 20260101}}},
		"operator":  {Filter: protocol.Filter{Kinds: lines, Operator: "nobody", Local: true}},
		"words":     {Filter: protocol.Filter{Kinds: lines, Words: "parks"}},
		"local":     {Filter: protocol.Filter{Kinds: []index.Kind{index.Raster}, Local: true}},
		"max-cells": {MaxCells: 2, Match: "bus"},
	} {
		r.Query, r.K = strip("", 0, 3).Cells, 1
		for _, searcher := range []func(*protocol.Search) protocol.Searcher{protocol.DITS.Overlap, protocol.DITS.Coverage} {
			if outcome, _ := w.search(t, r, searcher); outcome.EmptiedBy != want {
				t.Errorf("got %q, want %q", outcome.EmptiedBy, want)
			}
		}
	}
}

func TestSummariesPruneByFactsUnlessTheSourceIsOlder(t *testing.T) {
	w, tram := newWorld(), strip("tram", 0, 9)
	tram.Facts = index.Facts{Kind: index.Lines, Mode: index.Tram, From: 20200101, To: 20201231}
	w.add(t, "new", index.Config{Resolution: finest}, 0, tram)
	w.add(t, "old", index.Config{Resolution: finest}, 0, tram)
	older := *w.directory.Source("old")
	older.KnowsFacts = false
	w.directory, _ = w.directory.With(older)
	for _, f := range []protocol.Filter{{Kinds: []index.Kind{index.Areas}}, {Modes: []index.Mode{index.Bus}}, {During: index.Period{From: 20210101}}} {
		settled, err := protocol.NewSearch(w.directory, protocol.Request{Query: cellstest.Rect(finest, 0, 500, 3, 1), K: 1, Filter: f})
		if err != nil {
			t.Fatal(err)
		}
		for _, searcher := range []protocol.Searcher{protocol.DITS.Overlap(settled), protocol.DITS.Coverage(settled)} {
			if asks, _ := searcher.Next(); len(asks) != 1 || asks[0].Source != "old" || asks[0].Request.GetProtocol() != messages.FactsProtocol {
				t.Errorf("%+v: asked %v; want only the older source, in a protocol that it will refuse", f, asks)
			}
		}
	}
}
