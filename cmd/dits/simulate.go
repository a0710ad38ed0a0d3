package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/lab/simulate"
	"github.com/dits-federation/dits/internal/text"
)

func newSimulateCommand(a *app) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "simulate SCENARIO.yaml",
		Short: "Measure the traffic and latency of a simulated federation",
		Long: `Run a federation in this process, with the real actors and real gossip. Each
query is run three ways: as dits does it, as the paper does (box-clip), and by
broadcast. Every answer is checked against a plain scan; a wrong one is an error.`,
		Example: `  dits simulate cluster-config/sim-small.yaml
  dits simulate cluster-config/sim-100-sources.yaml --out results`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give one SCENARIO file, such as cluster-config/sim-small.yaml")
			}
			return nil
		},
	}
	format := formatFlag(cmd.Flags(), "json")
	cmd.Flags().StringVar(&out, "out", "", "also write JSON and plots into `FOLDER`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, err := simulate.Load(args[0])
		if err != nil {
			return err
		}
		report, err := simulate.Run(cmd.Context(), scenario, a.logger(silent))
		if err != nil {
			return err
		}
		err = a.printReport(format, report)
		if out != "" {
			err = errors.Join(err, report.WriteFiles(out))
		}
		if report.WrongAnswers > 0 {
			err = errors.Join(err, fmt.Errorf("%s; the first was of %s", text.Count(report.WrongAnswers, "wrong answer"), report.FirstWrong))
		}
		return err
	}
	return cmd
}
