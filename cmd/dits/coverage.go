package main

import (
	"cmp"
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

func newCoverageCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coverage QUERY (--data FOLDER... | --server URL)",
		Short: "Find a few connected datasets that extend a query furthest",
		Long: `Find a chain of datasets that extends a query furthest. Each round takes, of
the datasets within --delta of what is covered so far, the one that adds the
most cells. That is the greedy answer; the best possible chain may cover more.

` + queryHelp,
		Example: `  dits coverage my-line.geojson --data transit --delta 400m --local --kind lines
  dits coverage my-line.geojson --server http://127.0.0.1:7680 -k 5 --within county.shp
  dits coverage my-line.geojson --data transit --format geojson > chain.geojson`,
	}
	s := newSearch(a, cmd, option.Coverage)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return s.run(cmd.Context(), args, func() (*actors.Report, error) { return s.coverage(cmd.Context()) })
	}
	return cmd
}

func (s *search) coverage(ctx context.Context) (*actors.Report, error) {
	answer, err := s.Coverage(ctx, s.query, s.Options)
	if err != nil {
		return nil, err
	}
	switch *s.format {
	case "json":
		err = s.printJSON(answer)
	case "csv":
		err = export.CoverageCSV(s.stdout, answer)
	case "geojson":
		err = export.CoverageGeoJSON(ctx, s.stdout, s.federation, answer, s.focus())
	default:
		err = cmp.Or(s.printHeading(&answer.Report), s.printSteps(answer), s.printFooter(&answer.Report))
	}
	var found []actors.Dataset
	for _, step := range answer.Results {
		found = append(found, step.Dataset)
	}
	s.adviseOnWideLayers(&answer.Report, found)
	return &answer.Report, err
}

func (s *search) printSteps(answer *actors.CoverageAnswer) error {
	if len(answer.Results) == 0 {
		return s.printf("%s\n", s.whyEmpty(&answer.Report, "Nothing within reach adds to the query. Try a larger --delta."))
	}
	rows := newResultTable("LINKS TO", ">GAIN", ">KM²", ">COVERED", ">KM²")
	for i, step := range answer.Results {
		rows.add(strconv.Itoa(i+1), step.Dataset, linkName(step.LinksTo), text.Number(step.Gain), area(step.GainKm2), text.Number(step.Covered), area(step.CoveredKm2))
	}
	err := s.printResults(rows)
	if answer.SlackM > 0 {
		err = cmp.Or(err, s.printf("\nOn this grid, linked datasets may be up to %s m farther apart than %v.\n", text.Number(int64(answer.SlackM)), s.Delta))
	}
	if err != nil || answer.Within == nil {
		return err
	}
	return s.printf("\nThat covers %s of the area, which has %s, %s km².\n",
		percent(answer.Within.Share), text.Count(answer.Within.Cells, "cell"), area(answer.Within.Km2))
}
