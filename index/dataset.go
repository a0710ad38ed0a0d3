// Package index holds the two indexes of DITS and their searches.
//
// [Local] is DITS-L, a tree over one source's datasets whose leaves hold
// inverted indexes keyed by tile. [Global] is DITS-G, the same tree over the
// sources' summaries. Overlap search is exact on the grid. Coverage search is
// exactly the greedy answer, which need not be the optimum: that is NP-hard.
//
// Ties go to the dataset with fewer cells, then to the name that sorts first,
// so an answer never depends on the shape of a tree.
package index

import (
	"cmp"
	"strings"

	"github.com/dits-federation/dits/index/cells"
)

// MaxNameBytes is the longest name of a dataset that a source takes.
const MaxNameBytes = 4096

// Dataset is a named set of cells. It must not change once it is in an index.
type Dataset struct {
	// Name is unique within a source.
	Name string
	// Cells is never empty.
	Cells *cells.Set
	// Title, Keywords, Licence and URL describe the dataset to people, and may be empty.
	Title, Keywords, Licence, URL string
	// File is set if its source lets people download the file behind it.
	File bool
	Facts
	// Stops has the cells where one may board or leave a route. Nil stands for all its cells.
	// A search at a coarser resolution leaves them at the index's own.
	Stops *cells.Set
}

// withCells returns a copy of d that has other cells.
func (d *Dataset) withCells(set *cells.Set) *Dataset {
	other := *d
	other.Cells = set
	return &other
}

// tieOrder is negative if a wins a tie with b.
func tieOrder(a, b *Dataset) int {
	if bySize := cmp.Compare(a.Cells.Len(), b.Cells.Len()); bySize != 0 {
		return bySize
	}
	return strings.Compare(a.Name, b.Name)
}
