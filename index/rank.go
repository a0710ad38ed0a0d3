package index

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
)

// Rank says what an overlap search ranks by.
type Rank uint8

// The rankings.
const (
	// ByOverlap ranks by the number of cells in common.
	ByOverlap Rank = iota
	// ByJaccard ranks by the cells in common over the cells in either, so that a tight fit beats a world map.
	ByJaccard
)

var rankNames = []string{"overlap", "jaccard"}

// String returns the name that flags and settings use.
func (r Rank) String() string {
	if int(r) >= len(rankNames) {
		return fmt.Sprintf("Rank(%d)", uint8(r))
	}
	return rankNames[r]
}

// MarshalText returns the ranking's name.
func (r Rank) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText accepts overlap or jaccard.
func (r *Rank) UnmarshalText(text []byte) error {
	i := slices.Index(rankNames, string(text))
	if i < 0 {
		return fmt.Errorf("rank %q is not overlap or jaccard", text)
	}
	*r = Rank(i)
	return nil
}

// Score is what a dataset is ranked by.
type Score struct {
	// Overlap is the number of cells in common with the query.
	Overlap int64
	// Cells is the size of the dataset.
	Cells int64
}

// Compare is negative if a ranks before b, for a query of that many cells, and
// zero if only names can tell them apart. It is exact: ratios are not rounded.
func (r Rank) Compare(a, b Score, queryCells int64) int {
	order := cmp.Compare(b.Overlap, a.Overlap)
	if r == ByJaccard {
		highA, lowA := bits.Mul64(uint64(a.Overlap), uint64(queryCells+b.Cells-b.Overlap))
		highB, lowB := bits.Mul64(uint64(b.Overlap), uint64(queryCells+a.Cells-a.Overlap))
		order = cmp.Or(cmp.Compare(highB, highA), cmp.Compare(lowB, lowA))
	}
	if order != 0 {
		return order
	}
	return cmp.Compare(a.Cells, b.Cells)
}
