// Package baseline holds the methods that the index is measured against.
//
// Each is written to win. It reuses its scratch space, takes no locks, checks
// no arguments and allocates only its answer, which has the index's own types.
// None is safe for concurrent use.
package baseline

import (
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Item is a dataset with its cells in the form F that a method works on.
type Item[F any] struct {
	Dataset *index.Dataset
	// Rank is the dataset's place in the order of ties. It serves as an id, so
	// that no baseline ever compares names. A replacement has a rank of its own.
	Rank uint32
	Form F
}

// List is a set as the paper has it: its cell ids in ascending order.
type List struct {
	IDs []cells.ID
	Box cells.Box
}

// ListOf returns the cells of set.
func ListOf(set *cells.Set) List {
	return List{slices.AppendSeq(make([]cells.ID, 0, set.Len()), set.All()), set.Box()}
}

// record is what a method keeps of a dataset.
type record[T any] struct {
	dataset *index.Dataset // nil if the rank is not in use
	size    int64
	kept    T
}

// catalogue finds datasets by name and by rank, and collects the best of them.
type catalogue[T any] struct {
	byName  map[string]uint32
	records []record[T]
	top     topK
}

func newCatalogue[T, F any](items []Item[F]) catalogue[T] {
	ranks := 0
	for _, item := range items {
		ranks = max(ranks, int(item.Rank)+1)
	}
	return catalogue[T]{byName: make(map[string]uint32, len(items)), records: make([]record[T], ranks)}
}

func (c *catalogue[T]) enter(d *index.Dataset, rank uint32, kept T) {
	c.byName[d.Name] = rank
	c.records = reaching(c.records, rank)
	c.records[rank] = record[T]{d, d.Cells.Len(), kept}
}

// withdraw forgets the dataset of that name, and returns what was kept of it.
func (c *catalogue[T]) withdraw(name string) (rank uint32, kept T, found bool) {
	if rank, found = c.byName[name]; found {
		kept, c.records[rank] = c.records[rank].kept, record[T]{}
	}
	return rank, kept, found
}

// answer returns the best datasets that were offered.
func (c *catalogue[T]) answer() []index.Match {
	entries := c.top.sorted()
	matches := make([]index.Match, len(entries))
	for i, e := range entries {
		r := &c.records[e.rank()]
		matches[i] = index.Match{Dataset: r.dataset, Score: index.Score{Overlap: e.score(), Cells: r.size}}
	}
	return matches
}

// reaching extends items with zeros until it has that position.
func reaching[T any](items []T, position uint32) []T {
	return append(items, make([]T, max(0, int(position)+1-len(items)))...)
}

// without removes a value from an unordered list that has it.
func without[T comparable](list []T, value T) []T {
	last := len(list) - 1
	list[slices.Index(list, value)] = list[last]
	return list[:last]
}
