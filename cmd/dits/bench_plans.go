package main

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
)

// planBenchResolution suits a walk of 400 m anywhere.
const planBenchResolution = 20

// planBench is the part of dits bench that compares plans.
type planBench struct {
	asked           bool
	weights, weight string
}

func (p *planBench) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&p.asked, "plans", false, "compare plans with greedy ones instead, by default with k=5 at resolution 20")
	flags.StringVar(&p.weights, "weights", "", "`FILE` of people to plan for; implies --plans")
	flags.StringVar(&p.weight, "weight", "", "its `COLUMN` of values")
	// The variables of those names are meant for dits plan, and must not change what this measures.
	annotate(flags, notFromEnvironment, "weights", "weight")
}

func (p *planBench) run(ctx context.Context, flags *pflag.FlagSet, dirs []string, options read.Options, config bench.Config) (*bench.PlanReport, error) {
	if !flags.Changed("resolution") {
		options.Resolution = planBenchResolution
	}
	if !flags.Changed("k") {
		config.K = actors.DefaultPlanK
	}
	var weights *cells.Weights
	var err error
	if p.weights != "" {
		weighing := read.WeightOptions{Options: read.Options{Resolution: options.Resolution, Limits: options.Limits}, Column: p.weight}
		if weights, _, err = read.Weights(ctx, p.weights, nil, weighing); err != nil {
			return nil, fmt.Errorf("--weights: %w", err)
		}
	}
	var datasets []*index.Dataset
	if _, err := bench.Read(ctx, dirs, options, func(_ string, d *index.Dataset) { datasets = append(datasets, d) }); err != nil {
		return nil, err
	}
	return bench.ComparePlans(ctx, datasets, weights, config)
}
