package client

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// A plan is solved after its sources have answered. These are many times what that usually takes.
const (
	timeToSurvey = 2 * time.Minute
	timePerStep  = time.Millisecond
)

// Plan is [actors.Node.Plan] at a data center. The weights are read here, and only those of the cells that matter are sent.
func (c *Client) Plan(ctx context.Context, query *cells.Set, options actors.Options) (*actors.PlanAnswer, error) {
	if len(options.Kinds) == 0 {
		options.Kinds = []index.Kind{index.AnyKind}
	}
	r, err := searchRequest("/v1/plan", option.Plan, query, options)
	if err != nil {
		return nil, err
	}
	r.solving = timeToSurvey + time.Duration(cmp.Or(options.Effort, actors.DefaultEffort))*timePerStep
	if options.Weights != nil {
		r.parameters.Set("format", "cells")
		area, err := ask(ctx, c, r, cells.Decode)
		if err != nil {
			return nil, err
		}
		within := options.Within
		if within != nil {
			within = within.Coarsen(area.Resolution())
		}
		weights, err := options.Weights(ctx, area, within)
		if err != nil {
			return nil, err
		}
		// The first request may still be open at a slow server, so its parameters must not change.
		r.parameters = option.Search.Of(option.Plan).Changed(&options)
		r.mediaType, r.body = form(append(partsOf(query, options.Within), part{wire.WeightsField, wire.Weights, wire.EncodeWeights(weights, area)}))
	}
	r.parameters.Set("reach", "true")
	return ask(ctx, c, r, decodePlan)
}

func decodePlan(body []byte) (*actors.PlanAnswer, error) {
	plan, err := decodeJSON[wire.Plan](body)
	if err != nil || plan.PlanAnswer == nil || len(plan.EncodedReach) != len(plan.Results)+1 {
		return nil, cmp.Or(err, errors.New("it is no plan"))
	}
	for _, encoded := range plan.EncodedReach {
		reach, err := cells.Decode(encoded)
		if err != nil {
			return nil, err
		}
		plan.Reach = append(plan.Reach, reach)
	}
	return plan.PlanAnswer, nil
}
