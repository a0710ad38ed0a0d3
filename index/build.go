package index

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// maxDatasets is what a position can count to.
const maxDatasets = 1 << positionBits

// builder makes a tree top-down. It sorts the datasets once along each axis
// and keeps both orders as it splits, so the whole takes O(n log n).
type builder struct {
	layout
	datasets []*Dataset
	boxes    []cells.Box
	goesLeft []bool
	spare    []uint64
	costs    []float64
}

func (l layout) build(datasets []*Dataset) *node {
	n := len(datasets)
	b := builder{
		layout: l, datasets: datasets, boxes: make([]cells.Box, n),
		goesLeft: make([]bool, n), spare: make([]uint64, n), costs: make([]float64, n),
	}
	// An entry of an order is a dataset's key, above its position in datasets.
	orders := [2][]uint64{make([]uint64, n), make([]uint64, n)}
	for i, d := range datasets {
		b.boxes[i] = l.boxOf(d)
		for axis, key := range keysOf(b.boxes[i], d.Name) {
			orders[axis][i] = key<<positionBits | uint64(i)
		}
	}
	slices.Sort(orders[0])
	slices.Sort(orders[1])
	return b.subtree(orders)
}

func position(entry uint64) uint64 { return entry & (maxDatasets - 1) }

func (b *builder) subtree(orders [2][]uint64) *node {
	if len(orders[0]) <= b.capacity {
		datasets := make([]*Dataset, len(orders[0]))
		for i, entry := range orders[0] {
			datasets[i] = b.datasets[position(entry)]
		}
		slices.SortFunc(datasets, tieOrder)
		return b.newLeaf(datasets)
	}
	axis := 0
	at, cost := b.bestCut(orders[0])
	if atY, costY := b.bestCut(orders[1]); costY < cost {
		axis, at = 1, atY
	}
	for i, entry := range orders[axis] {
		b.goesLeft[position(entry)] = i < at
	}
	other := orders[1-axis]
	left, right := other[:0], b.spare[:0]
	for _, entry := range other {
		if b.goesLeft[position(entry)] {
			left = append(left, entry)
		} else {
			right = append(right, entry)
		}
	}
	copy(other[at:], right)
	split := orders[axis][at] >> positionBits
	return branch(
		b.subtree([2][]uint64{orders[0][:at], orders[1][:at]}),
		b.subtree([2][]uint64{orders[0][at:], orders[1][at:]}),
		axis, split)
}

// bestCut finds where to split an order so that both sides have small boxes.
// The median would often cut a city in two and join each half to another city.
// Cutting by position, within the middle of the order, ends even when all
// pivots coincide, and keeps the tree balanced.
func (b *builder) bestCut(order []uint64) (at int, cost float64) {
	n := len(order)
	margin := max(1, n/4)
	box := b.boxes[position(order[n-1])]
	for i := n - 1; i >= margin; i-- {
		box = box.Union(b.boxes[position(order[i])])
		b.costs[i] = girth(box) * float64(n-i)
	}
	cost, box = math.Inf(1), b.boxes[position(order[0])]
	for i := 1; i <= n-margin; i++ {
		box = box.Union(b.boxes[position(order[i-1])])
		if i < margin {
			continue
		}
		if c := b.costs[i] + girth(box)*float64(i); c < cost || c == cost && i <= n/2 {
			at, cost = i, c
		}
	}
	return at, cost
}

func girth(b cells.Box) float64 { return float64(b.MaxX - b.MinX + b.MaxY - b.MinY + 2) }
