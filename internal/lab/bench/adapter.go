package bench

import (
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/bench/baseline"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// builder makes indexes from a workload that is in a method's own form.
type builder interface {
	build(capacity int) built
	// footprint returns the heap that an index holds, and leaves the builder as it was.
	footprint(capacity int) int64
}

// built is an index of any method. Queries are positions in the workload's datasets.
type built interface {
	search(queries []int, k int, delta float64)
	answer(query, k int, delta float64) []scan.Result
	// update makes all the workload's changes.
	update()
}

type updatable[F any] interface{ Put(item baseline.Item[F]) }

// adapter hides a method's form F, its index X and its results R.
type adapter[F any, X updatable[F], R any] struct {
	formOf   func(*cells.Set) F
	newIndex func(items []baseline.Item[F], capacity int) X
	ask      func(x X, query F, k int, delta float64) []R
	row      func(R) scan.Result

	*workload
	items []baseline.Item[F] // one for each version
	// asked has forms of their own for the queries, so that no method can recognise one by its address.
	asked []F
}

func overlapping[F any, X interface {
	updatable[F]
	Overlap(query F, k int) []index.Match
}](formOf func(*cells.Set) F, newIndex func([]baseline.Item[F], int) X) func(*workload) builder {
	return adapter[F, X, index.Match]{
		formOf: formOf, newIndex: newIndex,
		ask: func(x X, query F, k int, _ float64) []index.Match { return x.Overlap(query, k) },
		row: func(m index.Match) scan.Result { return resultOf(m.Dataset.Name, m.Cells, m.Overlap, 0) },
	}.convert
}

func covering[X interface {
	updatable[*cells.Set]
	Coverage(query *cells.Set, k int, delta float64) []index.Step
}](newIndex func(sets, int) X) func(*workload) builder {
	return adapter[*cells.Set, X, index.Step]{
		formOf: copyOf, newIndex: newIndex, ask: X.Coverage,
		row: func(s index.Step) scan.Result {
			return resultOf(s.Dataset.Name, s.Dataset.Cells.Len(), s.Added.Len(), s.LinksTo)
		},
	}.convert
}

func (a adapter[F, X, R]) convert(w *workload) builder {
	a.workload = w
	a.items, a.asked = a.itemsOf(a.records(w.versions)), make([]F, len(w.datasets))
	for _, query := range w.queries {
		a.asked[query] = a.formOf(w.datasets[query].Cells)
	}
	return &a
}

func (a *adapter[F, X, R]) records(versions []version) []index.Dataset {
	records := make([]index.Dataset, len(versions))
	for i, v := range versions {
		records[i] = index.Dataset{Name: v.name, Cells: a.cellsOf(v)}
	}
	return records
}

func (a *adapter[F, X, R]) itemsOf(records []index.Dataset) []baseline.Item[F] {
	items := make([]baseline.Item[F], len(records))
	for i, v := range a.versions[:len(records)] {
		items[i] = baseline.Item[F]{Dataset: &records[i], Rank: v.rank, Form: items[v.like].Form}
		if v.like == i {
			items[i].Form = a.formOf(records[i].Cells)
		}
	}
	return items
}

// footprint counts whatever the index keeps alive of the forms it was built
// from. The names and the records that answers point to are counted for none.
func (a *adapter[F, X, R]) footprint(capacity int) int64 {
	records := a.records(a.versions[:len(a.datasets)])
	return heapOf(func() any { return []any{a.newIndex(a.itemsOf(records), capacity), records} })
}

func (a *adapter[F, X, R]) build(capacity int) built {
	return &adapted[F, X, R]{adapter: a, index: a.newIndex(a.items[:len(a.datasets)], capacity)}
}

type adapted[F any, X updatable[F], R any] struct {
	*adapter[F, X, R]
	index X
	last  []R // keeps the compiler from dropping an answer that nobody reads
}

func (a *adapted[F, X, R]) search(queries []int, k int, delta float64) {
	for _, query := range queries {
		a.last = a.ask(a.index, a.asked[query], k, delta)
	}
}

func (a *adapted[F, X, R]) answer(query, k int, delta float64) (results []scan.Result) {
	for _, r := range a.ask(a.index, a.asked[query], k, delta) {
		results = append(results, a.row(r))
	}
	return results
}

func (a *adapted[F, X, R]) update() {
	for _, item := range a.items[len(a.datasets):] {
		a.index.Put(item)
	}
}
