package tests

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func TestBaiduAnswersAreExactOverFiftySevenSources(t *testing.T) {
	bySource, byName := map[string][]*index.Dataset{}, map[string]*cells.Set{}
	for _, d := range sharedtest.Baidu(t) {
		bySource[d.Source] = append(bySource[d.Source], &index.Dataset{Name: d.Name, Cells: d.Cells})
		byName[d.Source+"/"+d.Name] = d.Cells
	}
	expect(t, "sources and datasets", []int{len(bySource), len(byName)}, []int{57, 6576})
	f := nodetest.New(t)
	for city, datasets := range bySource {
		f.Source(city, datasets...)
	}
	for _, c := range sharedtest.BaiduCases(t) {
		options := actors.Options{K: c.K, Delta: actors.Distance{Value: c.Delta}}
		overlap := must(f.Center.Overlap(t.Context(), byName[c.Query], options))(t)
		coverage := must(f.Center.Coverage(t.Context(), byName[c.Query], options))(t)
		expect(t, "overlap of "+c.Query, rows(overlap), c.Overlap)
		expect(t, "coverage of "+c.Query, rows(coverage), c.Coverage)
		expect(t, "partial", overlap.Partial || coverage.Partial, false)
	}
}

func TestAChainPassesThroughSourcesFarFromTheQuery(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	f.Source("near", line("first", 1014, 100))
	f.Source("far", line("second", 1118, 5000))
	f.Source("further", line("third", 6122, 30), line("a cell too far", 6157, 900))
	f.Source("elsewhere", line("large", 30000, 9000))
	second := f.Start(actors.Config{Name: "second center", Center: true})
	f.Await(second, "near", "far", "further", "elsewhere")
	for _, center := range []*actors.Node{f.Center, second} {
		answer := must(center.Coverage(t.Context(), line("", 1000, 10).Cells, actors.Options{Delta: actors.Distance{Value: 5}}))(t)
		expect(t, "chain", rows(answer), "[[near first 100] [far second 5000] [further third 30]]")
		expect(t, "sources", statuses(answer.Report), "[elsewhere:pruned far:answered further:answered near:answered]")
		expect(t, "covered, rounds and last link", []any{answer.Covered, answer.Stats.Rounds, answer.Results[2].LinksTo}, "[5140 4 2]")
	}
}

func TestSourcesMayDifferInResolution(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	f.Source("fine", line("a", 1000, 40))
	f.Source("coarse", &index.Dataset{Name: "b", Cells: line("", 1000, 20).Cells.Coarsen(14)})
	query := line("", 1000, 100).Cells

	answer := must(f.Center.Overlap(t.Context(), query, actors.Options{}))(t)
	expect(t, "at the finest common resolution", []any{answer.Resolution, answer.Partial, rows(answer)}, "[14 false [[fine a 10] [coarse b 5]]]")
	answer = must(f.Center.Overlap(t.Context(), query, actors.Options{Resolution: 16}))(t)
	expect(t, "at 16", []any{answer.Partial, statuses(answer.Report), rows(answer)}, "[true [coarse:too_coarse fine:answered] [[fine a 40]]]")
	answer = must(f.Center.Overlap(t.Context(), query, actors.Options{Sources: []string{"fine"}}))(t)
	expect(t, "of one source", []any{answer.Resolution, answer.Partial, rows(answer)}, "[16 false [[fine a 40]]]")
}

func TestSetsLargerThanOneGRPCMessage(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	scatter := func(offset cells.ID) *cells.Set {
		var ids []cells.ID
		for i := range cells.ID(700_000) {
			tile := (i<<16 | offset) << 6
			ids = append(ids, tile|cells.ID(random.IntN(8)), tile|20, tile|63)
		}
		return cellstest.Of(24, ids...)
	}
	query, other := scatter(0), scatter(1)
	f := nodetest.New(t)
	f.Source("large", &index.Dataset{Name: "both", Cells: query.Union(other)})

	answer := must(f.Center.Coverage(t.Context(), query, actors.Options{Timeout: actors.MaxTimeout}))(t)
	expect(t, "coverage", rows(answer), [][3]any{{"large", "both", other.Len()}})
	if answer.Stats.BytesSent <= 4<<20 {
		t.Errorf("only %d bytes were sent, which fits one message", answer.Stats.BytesSent)
	}
	// The dataset holds the query, so it is larger still.
	both := must(f.Center.Cells(t.Context(), actors.DatasetID{Source: "large", Name: "both"}, 24, 0))(t)
	expect(t, "whether the dataset arrives whole", both.Equal(query.Union(other)), true)
}

func TestOneNodeMayBeBothRoles(t *testing.T) {
	t.Parallel()
	f := nodetest.Empty(t)
	node := f.Start(actors.Config{Name: "both", Center: true, Source: new(index.Config)})
	answer := must(node.Overlap(t.Context(), line("", 0, 5).Cells, actors.Options{}))(t)
	expect(t, "while indexing", []any{answer.Partial, answer.Sources}, "[true [{both failed it is still indexing}]]")
	expect(t, "members while indexing", node.Members(), "[]")

	check(t, node.Update(actors.Change{Put: []*index.Dataset{line("a", 2, 9)}}))
	f.Await(node, "both")
	expect(t, "overlap", rows(must(node.Overlap(t.Context(), line("", 0, 5).Cells, actors.Options{}))(t)), "[[both a 3]]")
}

func TestDatasetsAreListedInPagesAndHaveCells(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	f.Source("b", line("z", 0, 640), line("São", 5, 2))
	f.Source("a", line("2", 0, 1), line("1", 0, 1), line("3", 0, 1))
	var pages [][]string
	for options := (actors.ListOptions{Limit: 2}); ; {
		page := must(f.Center.Datasets(t.Context(), options))(t)
		var names []string
		for _, d := range page.Datasets {
			names = append(names, d.Source+"/"+d.Name)
		}
		if pages = append(pages, names); page.Next == nil {
			break
		}
		options.After = *page.Next
	}
	expect(t, "pages", pages, "[[a/1 a/2] [a/3 b/São] [b/z]]")
	expect(t, "matches", len(must(f.Center.Datasets(t.Context(), actors.ListOptions{Match: "SAO"}))(t).Datasets), 1)

	whole := must(f.Center.Cells(t.Context(), actors.DatasetID{Source: "b", Name: "z"}, 0, 0))(t)
	expect(t, "cells", slices.Collect(whole.All()), slices.Collect(line("", 0, 640).Cells.All()))
	bounded := must(f.Center.Cells(t.Context(), actors.DatasetID{Source: "b", Name: "z"}, 0, 20))(t)
	expect(t, "resolution at 20 tiles", bounded.Resolution(), 14)
}
