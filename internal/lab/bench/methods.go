package bench

import (
	"context"
	"fmt"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/bench/baseline"
	"github.com/dits-federation/dits/internal/text"
)

// method is one way to do one kind of search.
type method struct {
	name, task string
	// capacities are the values of f to choose the fastest from, if it has an f.
	capacities []int
	// objection says why the method cannot hold the data, if it cannot.
	objection func(*workload) string
	// convert puts the workload into the method's own form, which is not timed.
	convert func(*workload) builder
}

// paperCapacities are the values of f that the paper tries.
var paperCapacities = []int{10, 20, 30, 40, 50}

type (
	lists   = []baseline.Item[baseline.List]
	bitmaps = []baseline.Item[baseline.Bitmap]
	sets    = []baseline.Item[*cells.Set]
)

// methods lists the product first, and a method's overlap search before its coverage search.
func methods() []method {
	own := []int{index.DefaultLeafCapacity}
	return []method{
		{Product, Overlap, own, nil, overlapping(copyOf, newProduct)},
		{"sts3", Overlap, nil, tooManyToList, overlapping(baseline.ListOf, func(items lists, _ int) *baseline.STS3 {
			return baseline.NewSTS3(items)
		})},
		{"josie", Overlap, nil, tooManyToList, overlapping(baseline.ListOf, func(items lists, _ int) *baseline.JOSIE {
			return baseline.NewJOSIE(items)
		})},
		{"rtree", Overlap, paperCapacities, tooManyToList, overlapping(baseline.ListOf, baseline.NewRTree)},
		{"quadtree", Overlap, nil, tooManyToList, overlapping(baseline.ListOf, func(items lists, _ int) *baseline.Quadtree {
			return baseline.NewQuadtree(items, items[0].Dataset.Cells.Resolution())
		})},
		{"roaring", Overlap, nil, tooManyForBitmaps, overlapping(baseline.BitmapOf, func(items bitmaps, _ int) *baseline.Roaring {
			return baseline.NewRoaring(items)
		})},
		{"dits-paper", Overlap, paperCapacities, tooManyToList, overlapping(baseline.ListOf, baseline.NewPaper)},

		{Product, Coverage, own, nil, covering(newProduct)},
		{"sg", Coverage, nil, nil, covering(func(items sets, _ int) *baseline.SG { return baseline.NewSG(items) })},
		{"sg-dits", Coverage, paperCapacities, nil, covering(baseline.NewSGDITS)},
		{"dits-paper", Coverage, paperCapacities, nil, covering(baseline.NewCoverageSearch)},
	}
}

// maxListedCells keeps the five methods that list every cell within about 4 GB together.
const maxListedCells = 20_000_000

func tooManyToList(w *workload) string {
	if w.cells <= maxListedCells {
		return ""
	}
	return fmt.Sprintf("it lists every cell, and %s ids take %s", text.Number(w.cells), size(8*float64(w.cells)))
}

// tooManyForBitmaps also keeps every overlap within what a baseline can rank.
func tooManyForBitmaps(w *workload) string {
	if w.cells <= baseline.MaxScore {
		return ""
	}
	return fmt.Sprintf("%s cells take at least %s containers", text.Number(w.cells), text.Number(w.cells>>16))
}

// copyOf gives a method cells of its own, so that they count as its memory.
func copyOf(set *cells.Set) *cells.Set { return set.Union(cells.Union(set.Resolution())) }

// product calls the index as a source does. Its arguments were checked when the
// run began, so an error from it is a bug.
type product struct {
	local    *index.Local
	snapshot *index.Snapshot
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func datasetOf(item baseline.Item[*cells.Set]) *index.Dataset {
	item.Dataset.Cells = item.Form
	return item.Dataset
}

func newProduct(items sets, capacity int) *product {
	datasets := make([]*index.Dataset, len(items))
	for i, item := range items {
		datasets[i] = datasetOf(item)
	}
	local := must(index.NewLocal(index.Config{Resolution: items[0].Form.Resolution(), LeafCapacity: capacity}, datasets...))
	return &product{local, local.Snapshot()}
}

func (p *product) Put(item baseline.Item[*cells.Set]) {
	err := p.local.Put(datasetOf(item))
	p.snapshot = must(p.local.Snapshot(), err)
}

func (p *product) Overlap(query *cells.Set, k int) []index.Match {
	return must(p.snapshot.Overlap(context.Background(), query, index.OverlapOptions{K: k}))
}

func (p *product) Coverage(query *cells.Set, k int, delta float64) []index.Step {
	return must(p.snapshot.Coverage(context.Background(), query, index.CoverageOptions{K: k, Reach: cells.Reach{Cells: delta}}))
}
