package bench

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dits-federation/dits/internal/lab/scan"
)

// trial is a workload with the methods that can hold it, built and ready.
type trial struct {
	*workload
	entrants []entrant
	skipped  []Skipped
}

type entrant struct {
	method
	builder
	index    built
	capacity int
	memory   int64
}

func newTrial(ctx context.Context, w *workload, methods []method) (*trial, error) {
	t := &trial{workload: w}
	for _, m := range methods {
		if m.objection != nil {
			if reason := m.objection(w); reason != "" {
				t.skipped = append(t.skipped, Skipped{m.task, m.name, reason})
				continue
			}
		}
		e := entrant{method: m, builder: m.convert(w)}
		if err := t.tune(ctx, &e); err != nil {
			return nil, err
		}
		e.memory = e.footprint(e.capacity)
		t.entrants = append(t.entrants, e)
	}
	return t, nil
}

// tune builds the entrant with the capacity that answers the queries fastest.
func (t *trial) tune(ctx context.Context, e *entrant) error {
	capacities := e.capacities
	if len(capacities) == 0 {
		capacities = []int{0}
	}
	indexes, laps := make([]built, len(capacities)), make([]lap, len(capacities))
	for i, capacity := range capacities {
		indexes[i] = e.build(capacity)
		laps[i] = t.searches(t.tuningQueries(e.task), indexes[i])
	}
	best := 0
	if len(laps) > 1 {
		times, err := race(ctx, t.Effort/2, 1, laps)
		if err != nil {
			return err
		}
		best = slices.Index(times, slices.MinFunc(times, func(a, b timing) int { return cmp.Compare(a.mean, b.mean) }))
	}
	e.capacity, e.index = capacities[best], indexes[best]
	return ctx.Err()
}

// searches asks the queries in a new order each time, which the processor cannot learn.
func (t *trial) searches(queries []int, index built) lap {
	queries, random := slices.Clone(queries), rand.New(rand.NewPCG(t.Seed, 1))
	return lap{
		steps: len(queries),
		prepare: func() {
			random.Shuffle(len(queries), func(i, j int) { queries[i], queries[j] = queries[j], queries[i] })
		},
		run: func(from, to int) { index.search(queries[from:to], t.K, t.Delta) },
	}
}

// measure checks the answers that bear on a task, and times it.
func (t *trial) measure(ctx context.Context, task string) ([]Row, error) {
	if err := t.verify(ctx, task); err != nil {
		return nil, err
	}
	var rows []Row
	var laps []lap
	for _, e := range t.entrants {
		row := Row{Task: task, Method: e.name, Ops: 1, MemoryBytes: e.memory, Capacity: e.capacity}
		var fresh built
		build := func() { fresh = e.build(e.capacity) }
		switch {
		case slices.ContainsFunc(rows, func(r Row) bool { return r.Method == e.name }):
			continue
		case task == e.task:
			row.Ops, laps = len(t.queriesOf(task)), append(laps, t.searches(t.queriesOf(task), e.index))
		case task == Overlap || task == Coverage || slices.ContainsFunc(t.skipped, func(s Skipped) bool { return s.Method == e.name }):
			continue
		case task == Build:
			laps = append(laps, whole(nil, build))
		default:
			row.Ops, laps = 2*t.Updates, append(laps, whole(build, func() { fresh.update() }))
		}
		rows = append(rows, row)
	}
	passes := leastPasses
	if t.Effort == 0 {
		passes = 1
	}
	times, err := race(ctx, t.Effort, passes, laps)
	for i, took := range times {
		ops := time.Duration(rows[i].Ops)
		rows[i].NsPerOp, rows[i].SpreadNs, rows[i].Passes = max(1, int64(took.mean/ops)), int64(took.spread/ops), len(laps[i].passes)
	}
	return rows, err
}

func (t *trial) verify(ctx context.Context, task string) error {
	switch task {
	case Build:
		return nil
	case Update:
		changed := slices.Clone(t.entrants)
		for i, e := range changed {
			changed[i].index = e.build(e.capacity)
			changed[i].index.update()
		}
		datasets := t.changed()
		for _, search := range []string{Overlap, Coverage} {
			if err := t.compare(ctx, search, changed, datasets); err != nil {
				return fmt.Errorf("after the updates: %w", err)
			}
		}
		return nil
	}
	return t.compare(ctx, task, t.entrants, t.datasets)
}

// compare fails unless all entrants for a search answer every query as a plain scan of the datasets does.
func (t *trial) compare(ctx context.Context, search string, entrants []entrant, datasets []scan.Dataset) error {
	for _, query := range t.queriesOf(search) {
		if err := ctx.Err(); err != nil {
			return err
		}
		want := t.expect(search, datasets, query)
		for _, e := range entrants {
			if e.task != search {
				continue
			}
			if got := e.index.answer(query, t.K, t.Delta); !slices.Equal(got, want) {
				d := t.datasets[query]
				return fmt.Errorf("%w from %s to the %s search for %q of %q: it gives %v, and a plain scan %v",
					ErrWrongAnswer, e.name, search, d.Name, d.Source, got, want)
			}
		}
	}
	return nil
}
