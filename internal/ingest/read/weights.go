package read

import (
	"context"
	"io"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/ingest/spread"
)

// WeightOptions say how a file becomes weights. Of the Options, those that
// shape a dataset (Shape, Split and Track) do not apply.
type WeightOptions struct {
	Options
	// Column has the weights. With none, each feature weighs 1, and a raster's pixel its value.
	Column string
	// Area has the cells whose weights are kept; the rest of the file's weight is
	// only added up, as Elsewhere. Outside Within, nothing counts. Nil is everywhere.
	Area, Within *cells.Set
}

func (w WeightOptions) options() (Options, error) {
	spreader, err := spread.New(w.Resolution, w.Area, w.Within)
	o := w.Options
	o.Shape, o.Split, o.Track = cells.Area, "", false
	o.Weighing = &layer.Weighing{Column: w.Column, Spreader: spreader, Parse: table.Quantity}
	return o, err
}

// Weights spreads the values of a file, a folder, or with "-" stdin, over cells,
// and returns them with the warnings. After any of them, #NAME selects one layer.
func Weights(ctx context.Context, spec string, stdin io.Reader, w WeightOptions) (*cells.Weights, []string, error) {
	o, err := w.options()
	if err != nil {
		return nil, nil, err
	}
	file, only := splitSpec(spec)
	all, err := readInput(ctx, file, stdin, o)
	if err != nil {
		return nil, nil, err
	}
	return all.weights(only)
}

// StreamWeights is Weights for an upload, which is named as for Stream.
func StreamWeights(ctx context.Context, name string, r io.Reader, w WeightOptions) (*cells.Weights, []string, error) {
	o, err := w.options()
	if err != nil {
		return nil, nil, err
	}
	all, err := Stream(ctx, name, r, o)
	if err != nil {
		return nil, nil, err
	}
	return all.weights("")
}

// WeightColumns lists, in the order of an upload, its columns that could be
// weights: those with numbers only, of which none is negative.
func WeightColumns(ctx context.Context, name string, r io.Reader, o Options) ([]string, error) {
	o.Resolution = cells.MinResolution // no weights are kept
	o, err := WeightOptions{Options: o, Area: cells.Union(o.Resolution)}.options()
	if err != nil {
		return nil, err
	}
	all, err := Stream(ctx, name, r, o)
	if err != nil {
		return nil, err
	}
	datasets, _, err := all.choose("")
	var columns []string
	for _, d := range datasets {
		for _, column := range d.numeric {
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	return columns, err
}

func (r Result) weights(only string) (*cells.Weights, []string, error) {
	datasets, warnings, err := r.choose(only)
	if err != nil {
		return nil, nil, err
	}
	if len(datasets) == 1 {
		return datasets[0].weights, warnings, nil
	}
	var stretches []cells.Stretch
	var elsewhere float64
	var names []string
	for _, d := range datasets {
		stretches, elsewhere, names = append(stretches, d.weights.Stretches()...), elsewhere+d.weights.Elsewhere(), append(names, d.Name)
	}
	// Blocks and districts in one file hold the same people twice.
	warnings = append(warnings, "the weights of several layers were added up; to take one, name it after a #: "+plaintext.List(names))
	sum, err := cells.NewWeights(datasets[0].weights.Resolution(), stretches, elsewhere)
	return sum, warnings, err
}
