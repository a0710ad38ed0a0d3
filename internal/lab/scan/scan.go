// Package scan answers both searches by looking at every dataset, with no
// index and no shortcut. It is the reference that all other answers must equal.
package scan

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// Dataset is a dataset of any source.
type Dataset struct {
	Source, Name string
	Cells        *cells.Set
}

// Result is a row of an answer.
type Result struct {
	Source, Name string
	// Cells is the dataset's size, and Score its overlap or its gain.
	Cells, Score int64
	// LinksTo is, in a coverage answer, the earliest linked result counted from 1, or 0 for the query.
	LinksTo int
}

func tieOrder(a, b Result) int {
	return cmp.Or(cmp.Compare(a.Cells, b.Cells), cmp.Compare(a.Source, b.Source), cmp.Compare(a.Name, b.Name))
}

func byScore(a, b Result) int { return cmp.Or(cmp.Compare(b.Score, a.Score), tieOrder(a, b)) }

func overlapping(datasets []Dataset, query *cells.Set) []Result {
	var results []Result
	for _, d := range datasets {
		if common := d.Cells.Overlap(query); common > 0 {
			results = append(results, Result{Source: d.Source, Name: d.Name, Cells: d.Cells.Len(), Score: common})
		}
	}
	return results
}

func first(k int, results []Result) []Result {
	if len(results) == 0 {
		return nil
	}
	return results[:min(k, len(results))]
}

// Overlap returns the k datasets with the most cells in common with the query.
func Overlap(datasets []Dataset, query *cells.Set, k int) []Result {
	results := overlapping(datasets, query)
	slices.SortFunc(results, byScore)
	return first(k, results)
}

// Jaccard returns the k datasets with the highest ratio of cells in common to cells in either.
func Jaccard(datasets []Dataset, query *cells.Set, k int) []Result {
	results := overlapping(datasets, query)
	ratio := func(r Result) *big.Rat { return big.NewRat(r.Score, query.Len()+r.Cells-r.Score) }
	slices.SortFunc(results, func(a, b Result) int { return cmp.Or(ratio(b).Cmp(ratio(a)), tieOrder(a, b)) })
	return first(k, results)
}

// Coverage returns the greedy chain of at most k datasets.
func Coverage(datasets []Dataset, query *cells.Set, k int, reach cells.Reach) []Result {
	var results []Result
	chain, covered := []*cells.Set{query}, query
	for len(results) < k {
		var best Result
		var chosen *cells.Set
		for _, d := range datasets {
			r := Result{Source: d.Source, Name: d.Name, Cells: d.Cells.Len(), Score: d.Cells.Len() - d.Cells.Overlap(covered)}
			if r.Score > 0 && byScore(r, best) < 0 && d.Cells.Linked(covered, reach) {
				best, chosen = r, d.Cells
			}
		}
		if chosen == nil {
			break
		}
		best.LinksTo = slices.IndexFunc(chain, func(earlier *cells.Set) bool { return chosen.Linked(earlier, reach) })
		results, chain, covered = append(results, best), append(chain, chosen), covered.Union(chosen)
	}
	return results
}
