package tests

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/simulate"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// With one source, each wait of the data center is one request, which the source counts for itself.
func TestRoundTripsAreThoseThatTheSourceServed(t *testing.T) {
	t.Parallel()
	var chain []*index.Dataset
	for i := range 60 {
		chain = append(chain, line(fmt.Sprint(i), 10+10*i, 10))
	}
	f := nodetest.New(t)
	source, most := f.Source("a", chain...), 0
	for _, k := range []int{1, 10, 50} {
		before := source.Load().Served
		answer := must(f.Center.Coverage(t.Context(), line("", 0, 10).Cells, actors.Options{K: k, Delta: actors.Distance{Value: 1}}))(t)
		expect(t, fmt.Sprint("results and round trips at k=", k), []int{len(answer.Results), answer.Stats.RoundTrips}, []int64{int64(k), source.Load().Served - before})
		most = max(most, answer.Stats.RoundTrips)
	}
	if most < 2 {
		t.Error("no search took a second round trip, so nothing was shown")
	}
}

func TestCoverageOfLosAngelesOverFiveSources(t *testing.T) {
	t.Parallel()
	dir, log := sharedtest.Path(t, "corpus/la-metro-lines"), logrus.New()
	log.SetOutput(io.Discard)

	t.Run("round trips", func(t *testing.T) {
		files := must(folder.Open(folder.Config{Dir: dir, Read: read.Options{Resolution: 16}, Log: logrus.NewEntry(log)}))(t)
		lines, f := must(files.Load(t.Context()))(t).Put, nodetest.New(t)
		var all []scan.Dataset
		var hands [5][]*index.Dataset
		for i, d := range lines {
			hands[i%len(hands)] = append(hands[i%len(hands)], d)
			all = append(all, scan.Dataset{Source: fmt.Sprint("s", i%len(hands)), Name: d.Name, Cells: d.Cells})
		}
		for i, hand := range hands {
			f.Source(fmt.Sprint("s", i), hand...)
		}
		for k, most := range map[int]int{10: 3, 50: 6} {
			for _, query := range lines {
				answer := must(f.Center.Coverage(t.Context(), query.Cells, actors.Options{K: k, Delta: actors.Distance{Value: 5}}))(t)
				want := scan.Coverage(all, query.Cells, k, cells.Reach{Cells: 5})
				if answer.Partial || len(answer.Results) != len(want) || answer.Stats.RoundTrips > most {
					t.Errorf("k=%d from %s: %d results in %d round trips, from %v", k, query.Name, len(answer.Results), answer.Stats.RoundTrips, statuses(answer.Report))
				}
			}
		}
	})

	t.Run("traffic", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "scenario.yaml")
		check(t, os.WriteFile(path, fmt.Appendf(nil, "{sources: 5, data: {folders: [%q]}, queries: {overlap: 0, coverage: 20}}", dir), 0o600))
		report := must(simulate.Run(t.Context(), must(simulate.Load(path))(t), log))(t)
		ours, broadcast := report.Rows[0], report.Rows[2]
		expect(t, "strategies and wrong answers", []any{ours.Strategy, broadcast.Strategy, report.WrongAnswers}, "[dits broadcast 0]")
		if ours.Bytes > broadcast.Bytes/20 {
			t.Errorf("a search sends %.0f bytes, and a broadcast %.0f", ours.Bytes, broadcast.Bytes)
		}
	})
}
