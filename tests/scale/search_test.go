package scale

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// search times a series of different queries, with no warming up, and checks the first answers.
func (t *trial) search(ctx context.Context, task string) error {
	series := Series{World: t.world, Task: task, Count: t.searches}
	if task == coverageTask {
		series.First = t.searches
	}
	before, beforeErr := processorTime(t.center)
	searches, err := call[[]Search](ctx, t.center, "Search", series)
	after, afterErr := processorTime(t.center)
	if err := cmp.Or(err, beforeErr, afterErr); err != nil {
		return err
	}
	var times []time.Duration
	var asked, bytes, results float64
	for _, s := range searches {
		times = append(times, s.Took)
		asked += float64(s.Stats.SourcesContacted)
		bytes += float64(s.Stats.BytesSent + s.Stats.BytesReceived)
		results += float64(len(s.Matches) + len(s.Steps))
	}
	slices.Sort(times)
	count := float64(len(searches))
	t.report(milliseconds(times[len(times)/2]), "ms-"+task+"-p50")
	t.report(milliseconds(times[len(times)*99/100]), "ms-"+task+"-p99")
	t.report(milliseconds(after-before)/count, "cpu-ms-center-"+task)
	t.report(asked/count, task+"-sources-asked")
	t.report(bytes/count/1e3, "kB-"+task)
	t.report(results/count, task+"-results")
	return t.checkAnswers(ctx, series, searches[:min(t.checks, len(searches))])
}

// checkAnswers compares them with a plain scan of every dataset that is near enough to matter.
func (t *trial) checkAnswers(ctx context.Context, series Series, searches []Search) error {
	const batch = 10 // bounds the datasets that are held here
	checked := 0
	for some := range slices.Chunk(searches, batch) {
		boxes := make([]cells.Box, len(some))
		for i := range boxes {
			boxes[i] = reachable(t.query(series.First+checked+i), series.Task)
		}
		found, err := callHosts[[][]Dataset](ctx, t, "Within", same(boxes))
		if err != nil {
			return err
		}
		for i, s := range some {
			var near []Dataset
			for _, ofHost := range found {
				near = append(near, ofHost[i]...)
			}
			if err := checkAnswer(series.Task, t.query(series.First+checked), s, near); err != nil {
				return fmt.Errorf("answer %d is wrong: %w", series.First+checked, err)
			}
			checked++
		}
	}
	t.report(float64(checked), series.Task+"-checked")
	return nil
}

// reachable returns a box that every dataset of any possible answer meets.
func reachable(query *cells.Set, task string) cells.Box {
	b, margin := query.Box(), int32(0)
	if task == coverageTask {
		margin = int32(options.K) * (cellstest.LongestRoute + int32(options.Delta.Value))
	}
	return cells.Box{MinX: b.MinX - margin, MinY: b.MinY - margin, MaxX: b.MaxX + margin, MaxY: b.MaxY + margin}
}

func checkAnswer(task string, query *cells.Set, s Search, near []Dataset) error {
	datasets := make([]scan.Dataset, len(near))
	for i, d := range near {
		set, err := cells.Decode(d.Cells)
		if err != nil {
			return err
		}
		datasets[i] = scan.Dataset{Source: d.Source, Name: d.Name, Cells: set}
	}
	if task == overlapTask {
		return testbed.CheckOverlap(&actors.OverlapAnswer{Results: s.Matches}, datasets, query, options.K)
	}
	return testbed.CheckCoverage(&actors.CoverageAnswer{Results: s.Steps}, datasets, query, options)
}
