package tests

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func corpus(b *testing.B, resolution int, folders ...string) (datasets []*index.Dataset) {
	for i, folder := range folders {
		folders[i] = sharedtest.Path(b, "corpus/"+folder)
	}
	must(bench.Read(b.Context(), folders, read.Options{Resolution: resolution}, func(_ string, d *index.Dataset) { datasets = append(datasets, d) }))(b)
	return datasets
}

// deal starts five sources, and gives them the datasets in turn.
func deal(b *testing.B, datasets []*index.Dataset) *inprocess.Federation {
	sources := make([]inprocess.Source, benchSources)
	for i, d := range datasets {
		source := &sources[i%len(sources)]
		source.Name, source.Put = fmt.Sprint("source-", i%len(sources)), append(source.Put, d)
	}
	f := must(inprocess.Start(b.Context(), datasets[0].Cells.Resolution(), sources, nil))(b)
	b.Cleanup(func() { check(b, f.Close()) })
	return f
}

// moved returns a route that lies up to about 1.3 km east or west, and 1.5 km north or south.
func moved(b *testing.B, d *index.Dataset, number int, random *rand.Rand) *index.Dataset {
	dx, dy, other := random.IntN(81)-40, random.IntN(161)-80, *d
	for _, set := range []**cells.Set{&other.Cells, &other.Stops} {
		var ids []cells.ID
		for id := range (*set).All() {
			x, y := id.XY()
			ids = append(ids, cells.At(x+dx, y+dy))
		}
		*set = must(cells.FromIDs(d.Cells.Resolution(), ids...))(b)
	}
	other.Name = fmt.Sprint(number, "/", d.Name)
	return &other
}

func BenchmarkPlans(b *testing.B) {
	routes, people := corpus(b, 20, "transit/porto-alegre"), sharedtest.Path(b, "corpus/csv-points/brazil/poa_hexgrid.csv")
	walk := actors.Distance{Value: 400, Metres: true}
	options := actors.Options{Delta: walk, Walk: walk, Weights: func(ctx context.Context, area, _ *cells.Set) (*cells.Weights, error) {
		weights, _, err := read.Weights(ctx, people, nil, read.WeightOptions{Options: read.Options{Resolution: 20}, Column: "population", Area: area})
		return weights, err
	}}
	var queries []*cells.Set
	for _, d := range routes {
		if _, id, _ := strings.Cut(d.Name, "#"); id == "274" || id == "2832" || id == "211" || id == "C1" {
			queries = append(queries, d.Stops)
		}
	}
	more, random := routes, rand.New(rand.NewPCG(1, 2))
	for i := range 9 * len(routes) {
		more = append(more, moved(b, routes[i%len(routes)], i, random))
	}
	for _, datasets := range [][]*index.Dataset{routes, more} {
		f := deal(b, datasets)
		for _, options.K = range []int{3, 5, 7, 10} {
			b.Run(fmt.Sprintf("routes=%d/k=%d", len(datasets), options.K), func(b *testing.B) {
				gap, trips := 0.0, 0
				for b.Loop() {
					for _, query := range queries {
						plan := must(f.Plan(b.Context(), query, options))(b)
						gap, trips = max(gap, 1-plan.Value/plan.Bound), max(trips, plan.Stats.RoundTrips)
					}
				}
				b.ReportMetric(b.Elapsed().Seconds()/float64(b.N*len(queries)), "s/plan")
				b.ReportMetric(100*gap, "worst-gap-%")
				b.ReportMetric(float64(trips), "most-trips")
			})
		}
	}
}

// BenchmarkFilters lets each filter take turns with no filter, and reports the ratio of their mean times.
func BenchmarkFilters(b *testing.B) {
	datasets := corpus(b, 16, "transit", "la-metro-lines")
	f := deal(b, datasets)
	for name, filter := range map[string]actors.Filter{
		"kind": {Kinds: []index.Kind{index.Lines}}, "mode": {Modes: []index.Mode{index.Bus}}, "local": {Local: true},
		"during": {During: index.Period{From: 20190101}}, "operator": {Operator: "metro"}, "words": {Words: "buses"},
	} {
		for task, search := range map[string]func(*cells.Set, actors.Options){
			"overlap":  func(query *cells.Set, o actors.Options) { must(f.Overlap(b.Context(), query, o))(b) },
			"coverage": func(query *cells.Set, o actors.Options) { must(f.Coverage(b.Context(), query, o))(b) },
		} {
			b.Run(task+"/"+name, func(b *testing.B) {
				var with, without timings
				delta := actors.Distance{Value: 5}
				for i := 0; b.Loop(); i++ {
					query := datasets[i*37%len(datasets)].Cells
					with.add(func() { search(query, actors.Options{Delta: delta, Filter: filter}) })
					without.add(func() { search(query, actors.Options{Delta: delta}) })
				}
				b.ReportMetric(with.total().Seconds()/without.total().Seconds(), "x-unfiltered")
			})
		}
	}
}
