package baseline

import (
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

const quadCapacity = 4

// Quadtree is a quadtree over the cells of all datasets. A leaf holds up to four
// distinct cells, each with the list of datasets that have it.
type Quadtree struct {
	catalogue[[]uint32]
	nodes     []quad     // the root comes first
	lists     [][]uint32 // by term
	rootShift int        // brings the bits of an id that choose a child of the root to the bottom
	counters  counters
}

type quad struct {
	children uint32 // the first of four in nodes; zero in a leaf
	used     uint32
	ids      [quadCapacity]cells.ID
	terms    [quadCapacity]uint32
}

// NewQuadtree builds the tree over a grid of that resolution.
func NewQuadtree(items []Item[List], resolution int) *Quadtree {
	x := &Quadtree{catalogue: newCatalogue[[]uint32](items), nodes: make([]quad, 1), rootShift: 2*resolution - 2}
	sets := make([][]uint32, len(items))
	for i, item := range items {
		sets[i] = make([]uint32, len(item.Form.IDs))
		x.learn(0, x.rootShift, item.Form.IDs, sets[i])
	}
	x.lists = carve[uint32](frequencies(sets, uint32(len(x.lists))))
	for i, item := range items {
		x.post(item, sets[i])
	}
	return x
}

// Put adds a dataset, or replaces the one of its name.
func (x *Quadtree) Put(item Item[List]) {
	rank, terms, _ := x.withdraw(item.Dataset.Name)
	for _, term := range terms {
		x.lists[term] = without(x.lists[term], rank)
	}
	terms = make([]uint32, len(item.Form.IDs))
	x.learn(0, x.rootShift, item.Form.IDs, terms)
	x.post(item, terms)
}

func (x *Quadtree) post(item Item[List], terms []uint32) {
	for _, term := range terms {
		x.lists[term] = append(x.lists[term], item.Rank)
	}
	x.enter(item.Dataset, item.Rank, terms)
	x.counters.fit(len(x.records))
}

// firstQuarter returns the quarter of the first cell, and how many cells lie in it.
// They are adjacent, so a whole set descends the tree at once.
func firstQuarter(ids []cells.ID, shift int) (quarter uint32, n int) {
	prefix := ids[0] >> shift
	if n = len(ids); ids[n-1]>>shift != prefix {
		for n = 1; ids[n]>>shift == prefix; {
			n++
		}
	}
	return uint32(prefix & 3), n
}

// learn puts the cells below a node, and writes down their terms.
func (x *Quadtree) learn(at uint32, shift int, ids []cells.ID, terms []uint32) {
	for len(ids) > 0 {
		node, n := &x.nodes[at], 1
		if node.children != 0 {
			var quarter uint32
			quarter, n = firstQuarter(ids, shift)
			x.learn(node.children+quarter, shift-2, ids[:n], terms)
		} else if term, found := node.find(ids[0]); found {
			terms[0] = term
		} else if node.used < quadCapacity {
			terms[0] = uint32(len(x.lists))
			node.hold(ids[0], terms[0])
			x.lists = append(x.lists, nil)
		} else {
			x.split(at, shift)
			continue
		}
		ids, terms = ids[n:], terms[n:]
	}
}

func (q *quad) find(id cells.ID) (uint32, bool) {
	for i, held := range q.ids[:q.used] {
		if held == id {
			return q.terms[i], true
		}
	}
	return 0, false
}

func (q *quad) hold(id cells.ID, term uint32) {
	q.ids[q.used], q.terms[q.used] = id, term
	q.used++
}

func (x *Quadtree) split(at uint32, shift int) {
	full, children := x.nodes[at], uint32(len(x.nodes))
	x.nodes = append(x.nodes, quad{}, quad{}, quad{}, quad{})
	x.nodes[at].children = children
	for i, id := range full.ids {
		x.nodes[children+uint32(id>>shift&3)].hold(id, full.terms[i])
	}
}

// Overlap counts the datasets in the leaves that the query's cells reach.
func (x *Quadtree) Overlap(query List, k int) []index.Match {
	x.count(&x.nodes[0], x.rootShift, query.IDs)
	x.top.reset(k)
	x.counters.drain(&x.top)
	return x.answer()
}

func (x *Quadtree) count(node *quad, shift int, ids []cells.ID) {
	for len(ids) > 0 && node.children != 0 {
		quarter, n := firstQuarter(ids, shift)
		if child := &x.nodes[node.children+quarter]; n == len(ids) {
			node, shift = child, shift-2
		} else {
			x.count(child, shift-2, ids[:n])
			ids = ids[n:]
		}
	}
	for _, id := range ids {
		if term, found := node.find(id); found {
			x.counters.add(x.lists[term])
		}
	}
}
