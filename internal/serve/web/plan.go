package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

var planParameters = slices.Concat(queryParameters, searchParameters(option.Search.Of(option.Plan)...), []parameter{
	ownText("weight", "the column of the file of weights; without it each feature weighs 1", func(a *arguments) *string { return &a.weight }),
	own("reach", "add the encoded cells that the query and each step reach", "", func(a *arguments) option.Value { return option.Switch(&a.reach) }),
	formatParameter("the format of the answer; cells gives no plan, but the area whose weights a plan needs", formatJSON, formatCSV, formatGeoJSON, formatCells),
})

func (c *call) plan() error {
	c.stops = true
	if c.format == formatCells {
		return c.planArea()
	}
	return task[actors.PlanAnswer]{
		search: c.searchPlan, csv: export.PlanCSV, geoJSON: export.PlanGeoJSON,
		report: func(a *actors.PlanAnswer) *actors.Report { return &a.Report },
		json: func(a *actors.PlanAnswer, _ []string) any {
			answer := wire.Plan{PlanAnswer: a}
			for i := 0; c.reach && i < len(a.Reach); i++ {
				answer.EncodedReach = append(answer.EncodedReach, a.Reach[i].Encode())
			}
			return answer
		},
	}.serve(c)
}

func (c *call) planOptions(q *query) actors.Options {
	options := c.options
	if options.Within = q.within; len(options.Kinds) == 0 {
		options.Kinds = []index.Kind{q.kind}
	}
	return options
}

func (c *call) searchPlan(ctx context.Context, q *query) (*actors.PlanAnswer, error) {
	options, file := c.planOptions(q), &read.Weigher{Query: q.cells}
	switch {
	case c.weight != "" && (q.weights == nil || q.weights.weighed):
		return nil, problemf(wire.Invalid, "parameter weight: it names a column of the file in the multipart field weights, and there is no such file")
	case q.weights != nil && q.weights.weighed:
		options.Weights = q.weights.decodedWeights
	case q.weights != nil:
		file.Options = read.WeightOptions{Options: read.Options{Limits: c.config.Limits}, Column: c.weight}
		file.Read, options.Weights = q.weights.readWeights, func(ctx context.Context, area, within *cells.Set) (*cells.Weights, error) {
			weights, err := file.Weigh(ctx, area, within)
			return weights, readProblem(ctx, "the weights", err)
		}
	}
	answer, err := c.node.Plan(ctx, q.cells, options)
	if err == nil {
		for _, warning := range file.Warnings {
			q.warnings = append(q.warnings, "weights: "+warning)
		}
		q.warnings = append(q.warnings, answer.Warnings...)
		answer.Warnings = q.warnings
	}
	return answer, err
}

func (u *upload) readWeights(ctx context.Context, options read.WeightOptions) (*cells.Weights, []string, error) {
	ctx, cancel := context.WithTimeout(ctx, parseTimeout)
	defer cancel()
	return read.StreamWeights(ctx, u.name, bytes.NewReader(u.data), options)
}

func (u *upload) decodedWeights(_ context.Context, area, _ *cells.Set) (*cells.Weights, error) {
	weights, covered, err := wire.DecodeWeights(u.data)
	switch {
	case err != nil:
		return nil, problemOf(fmt.Errorf("the weights cannot be read: %w", err), wire.Invalid)
	case covered.Resolution() != area.Resolution() || area.Overlap(covered) < area.Len():
		return nil, problemf(wire.Unavailable, "the weights do not cover all that a plan can now reach, since the federation has changed; ask again")
	}
	return weights, nil
}

// planArea lets a client keep its file of weights, and send only those of the cells that matter.
func (c *call) planArea() error {
	q, err := c.readQuery()
	if err != nil {
		return err
	}
	defer q.release()
	options, known := c.planOptions(q), errors.New("the area is known")
	var area *cells.Set
	options.Weights = func(_ context.Context, asked, _ *cells.Set) (*cells.Weights, error) {
		area = asked
		return nil, known
	}
	if _, err := c.node.Plan(c.r.Context(), q.cells, options); !errors.Is(err, known) {
		return err
	}
	c.send(wire.Cells, area.Encode())
	return nil
}
