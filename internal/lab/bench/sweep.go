package bench

import (
	"context"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// parameter is a setting that a sweep varies while the others stay as they are.
type parameter struct {
	name, label string
	values      []int
	tasks       []string
	// vary returns a trial with that value.
	vary func(t *trial, ctx context.Context, value int) (*trial, error)
}

// parameters has the paper's values, with two exceptions. θ goes down from
// that of the data, as cells cannot be made finer, and f also goes up to ours.
func parameters(resolution int) []parameter {
	var resolutions []int
	for r := max(resolution-4, cells.MinResolution); r <= resolution; r++ {
		resolutions = append(resolutions, r)
	}
	tens, searches := []int{10, 20, 30, 40, 50}, []string{Overlap, Coverage}
	return []parameter{
		{"k", "results, k", tens, searches, asking(func(w *workload, k int) { w.K = k })},
		{"q", "queries, q", tens, searches, rebuilt(func(w *workload, q int) { w.Queries = q })},
		{"theta", "resolution, θ", resolutions, []string{Overlap, Coverage, Build}, rebuilt(coarsen)},
		{"delta", "reach in cells, δ", []int{0, 5, 10, 15, 20}, []string{Coverage}, asking(func(w *workload, d int) { w.Delta = float64(d) })},
		{"f", "leaf capacity, f", slices.Concat(paperCapacities, []int{128, index.MaxLeafCapacity}), searches, (*trial).withCapacity},
		{"updates", "inserts, and as many replacements", []int{100, 150, 200, 250, 300}, []string{Update}, rebuilt(func(w *workload, n int) { w.Updates = n })},
	}
}

// asking varies what is asked of the indexes as they stand.
func asking(change func(*workload, int)) func(*trial, context.Context, int) (*trial, error) {
	return func(t *trial, _ context.Context, value int) (*trial, error) {
		w := *t.workload
		change(&w, value)
		return &trial{&w, t.entrants, t.skipped}, nil
	}
}

// rebuilt varies the workload itself. Every method keeps its capacity.
func rebuilt(change func(*workload, int)) func(*trial, context.Context, int) (*trial, error) {
	return func(t *trial, ctx context.Context, value int) (*trial, error) {
		w := *t.workload
		change(&w, value)
		methods := make([]method, len(t.entrants))
		for i, e := range t.entrants {
			methods[i] = e.method
			methods[i].capacities = []int{e.capacity}
		}
		return newTrial(ctx, newWorkload(w.datasets, w.Config), methods)
	}
}

func coarsen(w *workload, resolution int) {
	w.datasets = slices.Clone(w.datasets)
	for i, d := range w.datasets {
		w.datasets[i].Cells = d.Cells.Coarsen(resolution)
	}
}

func (t *trial) withCapacity(ctx context.Context, capacity int) (*trial, error) {
	w := *t.workload
	varied := &trial{workload: &w}
	for _, e := range t.entrants {
		if e.capacity != 0 {
			e.capacity, e.index, e.memory = capacity, e.build(capacity), e.footprint(capacity)
			varied.entrants = append(varied.entrants, e)
		}
	}
	return varied, ctx.Err()
}

// sweepEffort is how much shorter each of a sweep's many measurements is.
const sweepEffort = 4

func (t *trial) sweep(ctx context.Context) (points []Point, err error) {
	for _, p := range parameters(t.resolution) {
		t.Progress("varying " + p.name)
		for _, value := range p.values {
			varied, err := p.vary(t, ctx, value)
			if err != nil {
				return nil, err
			}
			varied.Effort /= sweepEffort
			for _, task := range p.tasks {
				rows, err := varied.measure(ctx, task)
				if err != nil {
					return nil, fmt.Errorf("with %s = %d: %w", p.name, value, err)
				}
				for _, row := range rows {
					points = append(points, Point{p.name, float64(value), row})
				}
			}
		}
	}
	return points, nil
}
