package index

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// maxDatasets is what a position can count to.
const maxDatasets = 1 << positionBits

// Datasets that would fit one leaf are still parted if there are more than
// smallLeaf, and a cut leaves them boxes of at most cleanCut times the girth.
// So a crowded city fills large leaves, and shares none with the next city.
const (
	smallLeaf = 32
	cleanCut  = 0.7
)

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
	for axis := range orders {
		orders[axis], b.spare = sortByKey(orders[axis], b.spare)
	}
	return b.subtree(orders)
}

// sortByKey is a radix sort of entries that come in order of position. It
// returns them in one of the two slices, and the other as the new spare.
func sortByKey(entries, spare []uint64) (sorted, other []uint64) {
	const digitBits, digits = 10, 1 << 10
	if len(entries) < digits {
		slices.Sort(entries)
		return entries, spare
	}
	for shift, highest := uint(positionBits), slices.Max(entries); highest>>shift != 0; shift += digitBits {
		var next [digits]int
		for _, entry := range entries {
			next[entry>>shift%digits]++
		}
		start := 0
		for digit, count := range &next {
			next[digit], start = start, start+count
		}
		for _, entry := range entries {
			spare[next[entry>>shift%digits]] = entry
			next[entry>>shift%digits]++
		}
		entries, spare = spare, entries
	}
	return entries, spare
}

func position(entry uint64) uint64 { return entry & (maxDatasets - 1) }

func (b *builder) subtree(orders [2][]uint64) *node {
	n := len(orders[0])
	if n <= min(b.capacity, smallLeaf) {
		return b.leafOf(orders[0])
	}
	axis := 0
	at, cost, whole := b.bestCut(orders[0])
	if atY, costY, _ := b.bestCut(orders[1]); costY < cost {
		axis, at, cost = 1, atY, costY
	}
	if n <= b.capacity && cost > whole*cleanCut {
		return b.leafOf(orders[0])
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

func (b *builder) leafOf(order []uint64) *node {
	datasets := make([]*Dataset, len(order))
	for i, entry := range order {
		datasets[i] = b.datasets[position(entry)]
	}
	slices.SortFunc(datasets, tieOrder)
	return b.newLeaf(datasets)
}

// bestCut finds where to split an order so that both sides have small boxes.
// The median would often cut a city in two and join each half to another city.
// Cutting by position, within the middle of the order, ends even when all
// pivots coincide, and keeps the tree balanced. It also returns the cost of no cut.
func (b *builder) bestCut(order []uint64) (at int, cost, whole float64) {
	n := len(order)
	margin := max(1, n/4)
	box := b.boxes[position(order[n-1])]
	for i := n - 1; i >= margin; i-- {
		box = box.Union(b.boxes[position(order[i])])
		b.costs[i] = girth(box) * float64(n-i)
	}
	tail := box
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
	return at, cost, girth(box.Union(tail)) * float64(n)
}

func girth(b cells.Box) float64 { return float64(b.MaxX - b.MinX + b.MaxY - b.MinY + 2) }
