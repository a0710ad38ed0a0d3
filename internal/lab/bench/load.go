package bench

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// Load is [Read] for the datasets of a plain scan.
func Load(ctx context.Context, dirs []string, options read.Options) (datasets []scan.Dataset, skipped int, err error) {
	skipped, err = Read(ctx, dirs, options, func(source string, d *index.Dataset) {
		datasets = append(datasets, scan.Dataset{Source: source, Name: d.Name, Cells: d.Cells})
	})
	return datasets, skipped, err
}

// Read reads folders, each as a source that is named after it, and visits its
// datasets in order of name. It returns how many files or layers gave no dataset.
func Read(ctx context.Context, dirs []string, options read.Options, visit func(source string, d *index.Dataset)) (skipped int, err error) {
	named := map[string]string{}
	for _, dir := range dirs {
		absolute, err := filepath.Abs(dir)
		if err != nil {
			return 0, err
		}
		source := filepath.Base(absolute)
		if other, taken := named[source]; taken {
			return 0, fmt.Errorf("%s and %s would both be the source %q; rename one", other, dir, source)
		}
		named[source] = dir
		units, unreadable, err := read.Scan(dir)
		if err != nil {
			return 0, err
		}
		var datasets []*index.Dataset
		skipped += len(unreadable)
		err = read.All(ctx, units, options, nil, func(_ read.Unit, result read.Result) {
			skipped += len(result.Skipped)
			for _, d := range result.Datasets {
				datasets = append(datasets, d.Indexed())
			}
		})
		if err != nil {
			return 0, err
		}
		if len(datasets) == 0 {
			return 0, fmt.Errorf("%s holds no spatial datasets; dits inspect tells why", dir)
		}
		// Files are read in parallel, and a seed must draw the same datasets every time.
		slices.SortFunc(datasets, func(a, b *index.Dataset) int { return cmp.Compare(a.Name, b.Name) })
		for _, d := range datasets {
			visit(source, d)
		}
	}
	return skipped, nil
}
