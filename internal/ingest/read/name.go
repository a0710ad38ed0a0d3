package read

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/markup"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// result reads a bundle, and names what it holds after name.
func (w *walker) result(name string, b bundle) Result {
	w.visit(b, "", 0)
	// The first file of a KMZ often just links to the others.
	if rest := slices.DeleteFunc(slices.Clone(w.found), func(f finding) bool { return errors.Is(f.Err, markup.ErrOnlyLinks) }); len(rest) > 0 {
		w.found = rest
	}
	if len(w.found) == 0 {
		w.found = []finding{{Outcome: layer.Outcome{Err: layer.ErrEmpty}}}
	}
	r := Result{selectors: map[string][]string{}, causes: map[string]error{}}
	layers, parts := wholeLayers(w.found)
	labels := labelAll(layers)
	datasets, taken := 0, map[string]int{}
	for _, f := range layers {
		if f.Err == nil {
			datasets++
		}
	}
	// Datasets take their names first, so that a skipped layer cannot shift one.
	for _, skipped := range []bool{false, true} {
		for i, f := range layers {
			if (f.Err != nil) != skipped {
				continue
			}
			label := cmp.Or(labels[i], "layer")
			named := f.AlwaysNamed || len(layers) > 1 && (datasets != 1 || skipped)
			if named || f.Value == "" {
				label = unique(label, taken)
			}
			for _, part := range parts[i] {
				selectors := slices.Concat([]string{label}, f.aliases())
				switch {
				case part.Value == "":
				case named:
					selectors = slices.Concat([]string{unique(label+"/"+part.Value, taken), part.Value}, selectors)
				default:
					selectors = slices.Concat([]string{unique(part.Value, taken), label + "/" + part.Value}, selectors)
				}
				full := name
				if named || part.Value != "" {
					full += "#" + selectors[0]
				}
				r.selectors[full] = selectors
				r.add(full, part)
			}
		}
	}
	return r
}

// wholeLayers returns a finding for each layer, as if none had been split, and the parts of each.
func wholeLayers(found []finding) (layers []finding, parts [][]finding) {
	for _, f := range found {
		if f.Later {
			parts[len(parts)-1] = append(parts[len(parts)-1], f)
			continue
		}
		if parts = append(parts, []finding{f}); f.Value != "" {
			f.Err = nil // some part has features
		}
		layers = append(layers, f)
	}
	return layers, parts
}

func (r *Result) add(name string, f finding) {
	if f.Err != nil {
		if f.member != "" && !strings.Contains(name, "#") {
			f.Err = fmt.Errorf("%s: %w", plaintext.Label(f.member), f.Err)
		}
		r.Skipped = append(r.Skipped, Skipped{name, plaintext.Label(f.Err.Error())})
		r.Incomplete, r.causes[name] = r.Incomplete || isDamage(f.Err), f.Err
		return
	}
	r.Datasets = append(r.Datasets, Dataset{
		Name: name, Title: plaintext.Label(f.Title), Cells: f.Cells, Features: f.Features, Vertices: f.Vertices,
		BBox: f.BBox, CRS: f.System, Format: f.Format, Detected: f.Detected, Dropped: f.Dropped, Warnings: f.Warnings,
		Stops: f.Stops, Facts: f.Facts, weights: f.Weights, numeric: f.Numeric,
	})
}

// labelAll returns what follows the # in each finding's name. That is the
// layer's name, led by as much of its member's path as tells it from others.
func labelAll(found []finding) []string {
	layers, members := map[string]int{}, map[string]int{}
	for _, f := range found {
		if layers[f.member]++; layers[f.member] == 1 {
			members[f.stem()]++
		}
	}
	withData := map[string]bool{}
	for _, f := range found {
		if f.Err == nil {
			withData[f.member] = true
		}
	}
	labels := make([]string, len(found))
	for i, f := range found {
		place := f.stem()
		if members[place] > 1 || f.Err != nil && f.Name == "" {
			place = f.member
		}
		switch {
		case f.member == "", f.Name != "" && len(withData) == 1 && withData[f.member]:
			labels[i] = f.Name
		case f.Name == "", layers[f.member] == 1 && !f.AlwaysNamed:
			labels[i] = place
		default:
			labels[i] = place + "/" + f.Name
		}
		labels[i] = plaintext.Label(labels[i])
	}
	return labels
}

func (f finding) stem() string {
	if f.feed {
		return strings.TrimSuffix(path.Base(f.member), ".zip")
	}
	return layer.File{Name: uncompressedName(f.member)}.Stem()
}

func (f finding) aliases() []string {
	return append([]string{plaintext.Label(f.Name), plaintext.Label(f.member), plaintext.Label(path.Base(f.member)), plaintext.Label(f.stem())}, f.routes...)
}
