package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

func newPlanCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan QUERY (--data FOLDER... | --server URL)",
		Short: "Find the connected routes that bring the most people within a walk",
		Long: `Find the few connected routes that, with the query, bring the most people
within a walk of a stop. Routes are connected where their stops are within
--delta. The answer says how far it can be from the best plan, and usually
proves that it is the best.

--weights gives the people, jobs or anything else: points, areas or a raster.
Without it, a plan reaches the most land.

` + queryHelp,
		Example: `  dits plan 'gtfs.zip#12' --data transit --weights census.gpkg --weight population
  dits plan my-line.geojson --data transit --weights people.tif -k 3 --budget 60 --mode bus
  dits plan my-line.geojson --server http://127.0.0.1:7680 --walk 800m --format geojson > plan.geojson`,
	}
	s := newSearch(a, cmd, option.Plan)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case s.weight != "" && s.weights == "":
			return usagef("--weight names a column of the file given by --weights, and there is no such file")
		case s.weights == "-" && (s.within == "-" || len(args) > 0 && args[0] == "-"):
			return usagef("only one of QUERY, --within and --weights can be standard input")
		}
		return s.run(cmd.Context(), args, func() (*actors.Report, error) { return s.plan(cmd.Context()) })
	}
	return cmd
}

// weigher returns the reader of --weights, which may read it twice.
func (s *search) weigher() *read.Weigher {
	stdin := sync.OnceValues(func() ([]byte, error) { return io.ReadAll(s.stdin) })
	return &read.Weigher{
		Query: s.query, Options: read.WeightOptions{Options: read.Options{Limits: s.read.Limits}, Column: s.weight},
		Read: func(ctx context.Context, o read.WeightOptions) (*cells.Weights, []string, error) {
			if file, _, _ := strings.Cut(s.weights, "#"); file != "-" {
				return read.Weights(ctx, s.weights, nil, o)
			}
			data, err := stdin()
			if err != nil {
				return nil, nil, err
			}
			return read.Weights(ctx, s.weights, bytes.NewReader(data), o)
		},
	}
}

func (s *search) plan(ctx context.Context) (*actors.Report, error) {
	file := s.weigher()
	if s.weights != "" {
		s.Weights = func(ctx context.Context, area, within *cells.Set) (*cells.Weights, error) {
			weights, err := file.Weigh(ctx, area, within)
			if err != nil {
				return nil, fmt.Errorf("--weights: %w", err)
			}
			return weights, nil
		}
	}
	answer, err := s.Plan(ctx, s.query, s.Options)
	if err != nil {
		return nil, err
	}
	for _, warning := range file.Warnings {
		answer.Warnings = append(answer.Warnings, "--weights: "+warning)
	}
	for _, warning := range answer.Warnings {
		s.say("warning: %s", warning)
	}
	switch *s.format {
	case "json":
		err = s.printJSON(answer)
	case "csv":
		err = export.PlanCSV(s.stdout, answer)
	case "geojson":
		err = export.PlanGeoJSON(ctx, s.stdout, s.federation, answer, s.focus())
	default:
		err = cmp.Or(s.printPlanHeading(answer), s.printPlan(answer), s.printFooter(&answer.Report), s.printf("\n%s\n", s.verdict(answer)))
	}
	return &answer.Report, err
}

func (s *search) printPlanHeading(answer *actors.PlanAnswer) error {
	return s.printf("The query reaches %s within a walk of %v. A plan may add %d of %s.\n\n",
		s.weighed(answer.QueryValue, answer.Reach[:1]), s.Walk, s.K, text.Count(answer.Candidates, "linked dataset"))
}

func (s *search) printPlan(answer *actors.PlanAnswer) error {
	switch {
	case len(answer.Results) > 0:
	case answer.Candidates > 0:
		return s.printf("No linked dataset adds anything. Try a larger -k, --delta or --walk.\n")
	default:
		none := map[bool]string{true: "No local dataset", false: "No dataset"}[s.Local]
		return s.printf("%s\n", s.whyEmpty(&answer.Report, none+" has a stop within --delta of the query. Try a larger one."))
	}
	cost := map[actors.CostBasis]string{actors.ByLength: ">KM", actors.ByCatalog: ">COST"}[s.Cost]
	rows := newResultTable("LINKS TO", "CHANGE AT", ">ADDS", ">TOTAL", cost)
	for i, step := range answer.Results {
		if cost = ""; step.Cost != nil {
			cost = amount(*step.Cost)
		}
		rows.add(strconv.Itoa(i+1), step.Dataset, linkName(step.LinksTo), fmt.Sprintf("%.4f,%.4f", step.Transfer[0], step.Transfer[1]),
			amount(step.Gain), amount(step.Value), cost)
	}
	return s.printResults(rows)
}

func (s *search) weighed(value float64, reach []*cells.Set) string {
	if s.Weights != nil {
		return amount(value)
	}
	km2 := 0.0
	for _, added := range reach {
		km2 += added.Km2()
	}
	return fmt.Sprintf("%s (%s km²)", text.Count(int64(value), "cell"), area(km2))
}

// verdict says in a sentence what a plan is worth, and how near the best it is.
func (s *search) verdict(answer *actors.PlanAnswer) string {
	sentence := "The plan"
	if answer.Cost != nil && len(answer.Results) > 0 {
		sentence += map[actors.CostBasis]string{actors.ByLength: " is " + amount(*answer.Cost) + " km long and", actors.ByCatalog: " costs " + amount(*answer.Cost) + " and"}[s.Cost]
	}
	sentence += " reaches " + s.weighed(answer.Value, answer.Reach)
	if total := answer.TotalWeight; total != nil && *total > 0 {
		sentence += fmt.Sprintf(" of %s (%s)", amount(*total), wholePercent(answer.Value / *total))
	}
	among := ""
	if answer.Partial {
		among = " among the sources that answered"
	}
	switch gap := math.Ceil(1000*(1-answer.Value/answer.Bound)) / 10; {
	case answer.Optimal:
		return sentence + "; no plan" + among + " does better."
	case answer.Cut > 0:
		return fmt.Sprintf("%s; that is within %v%% of the best%s, counting the datasets that were left out.", sentence, gap, among)
	default:
		return fmt.Sprintf("%s; that is within %v%% of the best%s. More --effort may close the gap.", sentence, gap, among)
	}
}

// amount shows a weight or a cost: whole if it is large, and otherwise with three digits that matter.
func amount(value float64) string {
	if value >= 1e15 {
		return strconv.FormatFloat(value, 'g', 4, 64)
	}
	if value == math.Trunc(value) {
		return text.Number(int64(value))
	}
	return area(value)
}

func wholePercent(share float64) string {
	if share > 0 && share < 0.095 || share >= 0.995 && share < 1 {
		return percent(share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// checkWeights finds a mistyped name before any folder is indexed.
func (s *search) checkWeights() error {
	if portal.IsURL(s.weights) {
		// It is not repeated, since it may hold a password.
		return usagef("--weights takes a file, and not a URL; download it first")
	}
	if _, err := os.Stat(s.weights); errors.Is(err, os.ErrNotExist) && s.weights != "" && s.weights != "-" && !strings.Contains(s.weights, "#") {
		return fmt.Errorf("--weights: there is no file or folder %s", s.weights)
	}
	return nil
}
