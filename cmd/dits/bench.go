package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

func newBenchCommand(a *app) *cobra.Command {
	options, config := read.Options{Resolution: cells.DefaultResolution}, bench.Defaults()
	var dirs []string
	var out string
	var plans planBench
	cmd := &cobra.Command{
		Use:   "bench --data FOLDER...",
		Short: "Measure the index against the paper's baselines",
		Long: `Measure search, building, memory and updates for the index and for every
baseline of the DITS paper, on your data and with the same queries. Every
answer is checked against a plain scan, and a mismatch fails the run.`,
		Example: `  dits bench --data transit --data parks
  dits bench --data transit --resolution 14 --sweep --out results
  dits bench --data transit --weights people.csv --weight population`,
		Args: cobra.ArbitraryArgs,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&dirs, "data", nil, "`FOLDER` of spatial files to measure on (repeatable)")
	annotate(flags, notFromEnvironment, "data")
	format := formatFlag(flags, "json")
	flags.BoolVar(&config.Sweep, "sweep", false, "also vary k, q, θ, δ, f and the updates, which takes minutes")
	flags.StringVar(&out, "out", "", "write CSV files and charts into this `FOLDER`")
	flags.VarP(option.Whole(&config.K, 1, bench.MaxSetting), "k", "k", "most datasets in an answer")
	flags.Float64Var(&config.Delta, "delta", config.Delta, "reach of a coverage search, in `CELLS`")
	flags.Var(option.Whole(&config.Queries, 1, bench.MaxSetting), "queries", "how many datasets to draw as queries")
	flags.Var(option.Whole(&config.Updates, 1, bench.MaxSetting), "updates", "how many datasets to insert, and how many to replace")
	flags.Uint64Var(&config.Seed, "seed", config.Seed, "what to draw queries and updates with")
	flags.DurationVar(&config.Effort, "effort", config.Effort, "how long to time each task; longer is steadier")
	plans.addFlags(flags)
	readFlags(flags, &options)
	cmd.RunE = func(cmd *cobra.Command, more []string) error {
		if len(dirs) == 0 {
			return usagef("say what to measure on: --data FOLDER")
		}
		if err := config.Validate(); err != nil {
			return usageError{err}
		}
		if plans.asked || plans.weights != "" {
			if config.Sweep || out != "" {
				return usagef("--sweep and --out are for the index, and do not go with plans")
			}
			report, err := plans.run(cmd.Context(), flags, append(dirs, more...), options, config)
			if err != nil {
				return err
			}
			return a.printReport(format, report)
		}
		// A folder that cannot be made should not cost a whole run to find out.
		if out != "" {
			if err := os.MkdirAll(out, 0o755); err != nil {
				return fmt.Errorf("make the folder for --out: %w", err)
			}
		}
		// A pattern after --data gives more folders, as arguments.
		datasets, skipped, err := bench.Load(cmd.Context(), append(dirs, more...), options)
		if err != nil {
			return err
		}
		a.say("read %s, %d skipped", text.Count(len(datasets), "dataset"), skipped)
		config.Progress = func(stage string) { a.say("%s", stage) }
		report, err := bench.Run(cmd.Context(), datasets, config)
		if err != nil {
			return err
		}
		if err := a.printReport(format, report); err != nil || out == "" {
			return err
		}
		return report.Save(out)
	}
	return cmd
}
