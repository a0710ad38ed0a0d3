package baseline

import "github.com/dits-federation/dits/index"

// STS3 is one flat inverted index from cells to datasets. Of a dataset's cells
// it keeps only their 32-bit terms, which it needs to replace the dataset.
type STS3 struct {
	catalogue[[]uint32]
	inverted
	counters counters
}

// NewSTS3 builds the index.
func NewSTS3(items []Item[List]) *STS3 {
	x := &STS3{catalogue: newCatalogue[[]uint32](items)}
	for i, terms := range x.invert(items) {
		x.enter(items[i].Dataset, items[i].Rank, terms)
	}
	x.counters.fit(len(x.records))
	return x
}

// Put adds a dataset, or replaces the one of its name.
func (x *STS3) Put(item Item[List]) {
	if rank, terms, found := x.withdraw(item.Dataset.Name); found {
		x.unpost(rank, terms)
	}
	x.enter(item.Dataset, item.Rank, x.post(item.Rank, item.Form.IDs))
	x.counters.fit(len(x.records))
}

// Overlap counts through the posting list of every cell of the query.
func (x *STS3) Overlap(query List, k int) []index.Match {
	for _, id := range query.IDs {
		x.counters.add(x.list(id))
	}
	x.top.reset(k)
	x.counters.drain(&x.top)
	return x.answer()
}
