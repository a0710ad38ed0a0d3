// Package read turns spatial files into datasets of cells. The same code serves
// the folder of a source, a query and an upload.
//
// Scan lists the units of a folder, and Unit.Read reads one. Archives are opened
// here; each format is a layer.Reader in a package of its own, chosen by the
// file's content. The formats and their rules are in docs/formats.md.
package read

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// Version is raised whenever the same file would give other datasets.
const Version = 2

// Options say how files become cells.
type Options = layer.Options

// Limits bound what one file may cost. A zero field stands for its default.
type Limits = layer.Limits

// ErrLimit is wrapped by the errors of Query and Result.Union if a file went
// past one of the Limits; for that on tiles, cells.ErrTooLarge is.
var ErrLimit = layer.ErrLimit

// Dataset is a file, a layer of a file, or a route of a feed. It has cells.
type Dataset struct {
	Name, Title        string
	Cells              *cells.Set
	Features, Vertices int64
	// BBox is west, south, east and north of the vertices in WGS84.
	BBox        [4]float64
	CRS, Format string
	// Detected says what was chosen, such as a table's columns.
	Detected string
	// Dropped counts the rows, features and points left out; Warnings say why.
	Dropped  int64
	Warnings []string
}

// Skipped is a file or layer that gave no dataset.
type Skipped struct{ Path, Reason string }

// Result is all that came of reading.
type Result struct {
	Datasets []Dataset
	Skipped  []Skipped
	// Incomplete is set if something was cut off or damaged, as a half-written
	// file is, as opposed to well-formed but without geometry.
	Incomplete bool

	// selectors lists, by the name of a dataset or skipped layer, what may
	// follow the # that selects it.
	selectors map[string][]string
	// causes holds the errors behind Skipped, by path.
	causes map[string]error
}

// Union returns the cells of all datasets, or of the one named only, and the
// warnings that concern them. It fails if what is wanted is damaged or past a
// limit, and warns of other parts that were skipped.
func (r Result) Union(only string) (*cells.Set, []string, error) {
	datasets, skipped := r.Datasets, r.Skipped
	if only != "" {
		datasets, skipped = r.selectDatasets(only), r.selectSkipped(only)
		switch {
		case len(datasets) > 0:
			skipped = nil
		case len(skipped) > 0:
		case len(r.Datasets) > 0:
			return nil, nil, fmt.Errorf("no dataset named %q; there are: %s", only, plaintext.List(r.choices()))
		default:
			skipped = r.Skipped
		}
	}
	var warnings []string
	for _, s := range skipped {
		if cause := r.causes[s.Path]; isDamage(cause) || isLimit(cause) {
			return nil, nil, r.skipError(s)
		}
		warnings = append(warnings, fmt.Sprintf("skipped %s: %s", s.Path, s.Reason))
	}
	switch {
	case len(datasets) > 0:
	case len(skipped) == 0:
		return nil, nil, layer.ErrEmpty
	case len(skipped) == 1:
		return nil, nil, r.skipError(skipped[0])
	default:
		return nil, nil, fmt.Errorf("%w; %d more were skipped too", r.skipError(skipped[0]), len(skipped)-1)
	}
	var sets []*cells.Set
	for _, d := range datasets {
		sets = append(sets, d.Cells)
		for _, warning := range d.Warnings {
			warnings = append(warnings, d.Name+": "+warning)
		}
	}
	if most := 10; len(warnings) > most+1 {
		warnings = append(warnings[:most], fmt.Sprintf("%d more warnings; dits inspect shows all", len(warnings)-most))
	}
	return cells.Union(sets[0].Resolution(), sets...), warnings, nil
}

func (r Result) skipError(s Skipped) error {
	if cause := r.causes[s.Path]; cause != nil {
		return fmt.Errorf("%s: %w", s.Path, cause)
	}
	return fmt.Errorf("%s: %s", s.Path, s.Reason)
}

// selectDatasets prefers the dataset that is named so to those with that alias.
func (r Result) selectDatasets(only string) (found []Dataset) {
	for _, d := range r.Datasets {
		selectors := r.selectors[d.Name]
		if d.Name == only || len(selectors) > 0 && selectors[0] == only {
			return []Dataset{d}
		}
		if slices.Contains(selectors, only) {
			found = append(found, d)
		}
	}
	return found
}

func (r Result) selectSkipped(only string) []Skipped {
	return slices.DeleteFunc(slices.Clone(r.Skipped), func(s Skipped) bool {
		return s.Path != only && !slices.Contains(r.selectors[s.Path], only)
	})
}

func (r Result) choices() (names []string) {
	for _, d := range r.Datasets {
		if selectors := r.selectors[d.Name]; len(selectors) > 0 {
			names = append(names, selectors[0])
		} else {
			names = append(names, d.Name)
		}
	}
	return names
}

// Table returns the rows of delimited text, the header first, as UTF-8. It
// detects the encoding and the delimiter, trims fields and leaves out blank rows.
func Table(r io.Reader) ([][]string, error) { return table.All(r, Limits{}.WithDefaults()) }

// Query returns the cells of a file, of a folder, or with "-" of stdin. After
// any of them, #NAME selects one dataset; otherwise all are united.
func Query(ctx context.Context, spec string, stdin io.Reader, o Options) (*cells.Set, []string, error) {
	file, only := splitSpec(spec)
	var all Result
	var err error
	if file == "-" {
		all, err = Stream(ctx, "", stdin, o)
	} else {
		all, err = readPath(ctx, file, o)
	}
	if err != nil {
		return nil, nil, err
	}
	return all.Union(only)
}

// splitSpec finds the # that ends the path. Both sides may hold others.
func splitSpec(spec string) (file, only string) {
	for end := len(spec); end > 0; end = strings.LastIndexByte(spec[:end], '#') {
		if spec[:end] == "-" || exists(spec[:end]) {
			return spec[:end], spec[min(end+1, len(spec)):]
		}
	}
	return spec, ""
}
