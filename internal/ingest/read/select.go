package read

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Selection is one or more datasets, united to serve as a query.
type Selection struct {
	// Stops has the stops of routes, and all cells of anything else. It is never nil.
	Cells, Stops *cells.Set
	// Kind is what most of the features are.
	Kind     index.Kind
	Warnings []string
}

// Select unites all datasets, or takes the one named only. It fails if what is
// wanted is damaged or past a limit, and warns of other parts that were skipped.
func (r Result) Select(only string) (Selection, error) {
	datasets, warnings, err := r.choose(only)
	if err != nil {
		return Selection{}, err
	}
	var sets, stops []*cells.Set
	features, routes := map[index.Kind]int64{}, false
	for _, d := range datasets {
		sets, features[d.Facts.Kind] = append(sets, d.Cells), features[d.Facts.Kind]+d.Features
		if d.Stops == nil {
			stops = append(stops, d.Cells)
		} else {
			stops, routes = append(stops, d.Stops), true
		}
	}
	s := Selection{Cells: cells.Union(sets[0].Resolution(), sets...), Warnings: warnings}
	if s.Stops = s.Cells; routes {
		s.Stops = cells.Union(s.Cells.Resolution(), stops...)
	}
	for _, kind := range index.Kinds() {
		if features[kind] >= max(1, features[s.Kind]) {
			s.Kind = kind
		}
	}
	return s, nil
}

// Union is Select for those who need only the cells and the warnings.
func (r Result) Union(only string) (*cells.Set, []string, error) {
	s, err := r.Select(only)
	return s.Cells, s.Warnings, err
}

var errNoSuchDataset = errors.New("no dataset named")

// choose returns the datasets that Select unites, of which there is at least one, and its warnings.
func (r Result) choose(only string) (datasets []Dataset, warnings []string, err error) {
	datasets, skipped := r.Datasets, r.Skipped
	if only != "" {
		datasets, skipped = r.selectDatasets(only), r.selectSkipped(only)
		switch {
		case len(datasets) > 0:
			skipped = nil
		case len(skipped) > 0:
		case len(r.Datasets) > 0:
			return nil, nil, fmt.Errorf("%w %q; there are: %s", errNoSuchDataset, only, plaintext.List(r.choices()))
		default:
			skipped = r.Skipped
		}
	}
	for _, s := range skipped {
		cause := r.causes[s.Path]
		// Of all that gave no weights, a layer that lacks the column best tells why.
		if isDamage(cause) || isLimit(cause) || errors.Is(cause, layer.ErrWeight) || len(datasets) == 0 && errors.Is(cause, layer.ErrNoColumn) {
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
	for _, d := range datasets {
		for _, warning := range d.Warnings {
			warnings = append(warnings, d.Name+": "+warning)
		}
	}
	if most := 10; len(warnings) > most+1 {
		warnings = append(warnings[:most], fmt.Sprintf("%d more warnings; dits inspect shows all", len(warnings)-most))
	}
	return datasets, warnings, nil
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

// Select reads a file, a folder, or with "-" stdin, as a query. After any of
// them, #NAME selects one dataset; otherwise all are united.
func Select(ctx context.Context, spec string, stdin io.Reader, o Options) (Selection, error) {
	file, only := splitSpec(spec)
	if only == "" && !o.Track { // the parts would only be united again
		o.Split = ""
	}
	all, err := readInput(ctx, file, stdin, o)
	if err != nil {
		return Selection{}, err
	}
	s, err := all.Select(only)
	if errors.Is(err, errNoSuchDataset) && o.Split != "" && file != "-" {
		// The split may be meant for the data alone, and the query be a route by its id.
		o.Split = ""
		if unsplit, problem := Select(ctx, spec, nil, o); problem == nil {
			return unsplit, nil
		}
	}
	return s, err
}

func readInput(ctx context.Context, file string, stdin io.Reader, o Options) (Result, error) {
	if file == "-" {
		return Stream(ctx, "", stdin, o)
	}
	return readPath(ctx, file, o)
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
