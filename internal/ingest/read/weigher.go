package read

import (
	"context"
	"errors"

	"github.com/dits-federation/dits/index/cells"
)

// ErrFarAway reports weights that lie nowhere near a plan's query.
var ErrFarAway = errors.New("none of the weight lies near the query; check that the file is of the same place, and see how it is read with dits inspect")

// Weigher reads a file of weights for a plan, once the plan knows where they matter.
type Weigher struct {
	// Read is Weights or StreamWeights, for one file. It may be called twice.
	Read    func(context.Context, WeightOptions) (*cells.Weights, []string, error)
	Options WeightOptions
	Query   *cells.Set
	// Warnings has those of the reading.
	Warnings []string
}

// surveyResolution is fine enough to tell one city from the next.
const surveyResolution = 12

// Weigh is an actors.Weigher.
func (w *Weigher) Weigh(ctx context.Context, area, within *cells.Set) (weights *cells.Weights, err error) {
	o := w.Options
	o.Resolution, o.Area, o.Within = area.Resolution(), area, within
	if weights, w.Warnings, err = w.Read(ctx, o); err != nil || len(weights.Stretches()) > 0 {
		return weights, err
	}
	// People who are near but out of reach make an empty plan. People elsewhere are a mistake.
	o.Area, o.Within = w.Query.Coarsen(surveyResolution).Surroundings().Set(), nil
	o.Resolution = o.Area.Resolution()
	near, _, err := w.Read(ctx, o)
	switch {
	case err != nil:
		return nil, err
	case near.Total() == 0:
		return nil, errors.New("every weight is zero")
	case len(near.Stretches()) == 0:
		return nil, ErrFarAway
	}
	return weights, nil
}
