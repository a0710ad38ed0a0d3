package index_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// The datasets are those of the DITS paper's worked example, on a grid of 4 × 4 cells.
func Example() {
	set := func(ids ...cells.ID) *cells.Set {
		set, err := cells.FromIDs(2, ids...)
		if err != nil {
			log.Fatal(err)
		}
		return set
	}
	local, err := index.NewLocal(index.Config{Resolution: 2},
		&index.Dataset{Name: "D1", Cells: set(9, 11)},
		&index.Dataset{Name: "D2", Cells: set(1, 3)},
		&index.Dataset{Name: "D3", Cells: set(12, 13)})
	if err != nil {
		log.Fatal(err)
	}
	ctx, snapshot := context.Background(), local.Snapshot()

	matches, err := snapshot.Overlap(ctx, set(3, 9, 11), index.OverlapOptions{K: 5})
	if err != nil {
		log.Fatal(err)
	}
	for _, match := range matches {
		fmt.Println(match.Dataset.Name, "overlaps by", match.Overlap)
	}

	steps, err := snapshot.Coverage(ctx, set(1, 3), index.CoverageOptions{K: 5, Reach: cells.Reach{Cells: 1}})
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range steps {
		fmt.Println(step.Dataset.Name, "adds", step.Added.Len(), "and links to step", step.LinksTo)
	}
	// Output:
	// D1 overlaps by 2
	// D2 overlaps by 1
	// D1 adds 2 and links to step 0
	// D3 adds 2 and links to step 1
}
