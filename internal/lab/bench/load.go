package bench

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// Load reads folders, each as a source that is named after it. It also returns
// how many files or layers gave no dataset.
func Load(ctx context.Context, dirs []string, options read.Options) (datasets []scan.Dataset, skipped int, err error) {
	named := map[string]string{}
	for _, dir := range dirs {
		absolute, err := filepath.Abs(dir)
		if err != nil {
			return nil, 0, err
		}
		source := filepath.Base(absolute)
		if other, taken := named[source]; taken {
			return nil, 0, fmt.Errorf("%s and %s would both be the source %q; rename one", other, dir, source)
		}
		named[source] = dir
		units, unreadable, err := read.Scan(dir)
		if err != nil {
			return nil, 0, err
		}
		before := len(datasets)
		skipped += len(unreadable)
		err = read.All(ctx, units, options, nil, func(_ read.Unit, result read.Result) {
			skipped += len(result.Skipped)
			for _, d := range result.Datasets {
				datasets = append(datasets, scan.Dataset{Source: source, Name: d.Name, Cells: d.Cells})
			}
		})
		if err != nil {
			return nil, 0, err
		}
		if len(datasets) == before {
			return nil, 0, fmt.Errorf("%s holds no spatial datasets; dits inspect tells why", dir)
		}
	}
	// Files are read in parallel, and a seed must draw the same datasets every time.
	slices.SortFunc(datasets, func(a, b scan.Dataset) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Name, b.Name))
	})
	return datasets, skipped, nil
}
