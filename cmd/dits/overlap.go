package main

import (
	"cmp"
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

func newOverlapCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "overlap QUERY (--data FOLDER... | --server URL)",
		Short: "Find the datasets that overlap a query most",
		Long:  "Find the datasets that have the most grid cells in common with a query.\n\n" + queryHelp,
		Example: `  dits overlap my-line.geojson --data transit --data neighbourhoods
  dits overlap 'gtfs.zip#12' --server http://127.0.0.1:7680 --rank jaccard
  dits overlap --bbox -118.5,33.9,-118.2,34.1 --data transit --format csv`,
	}
	s := newSearch(a, cmd, option.Overlap)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return s.run(cmd.Context(), args, func() (*actors.Report, error) { return s.overlap(cmd.Context()) })
	}
	return cmd
}

func (s *search) overlap(ctx context.Context) (*actors.Report, error) {
	answer, err := s.Overlap(ctx, s.query, s.Options)
	if err != nil {
		return nil, err
	}
	switch *s.format {
	case "json":
		err = s.printJSON(answer)
	case "csv":
		err = export.OverlapCSV(s.stdout, answer)
	case "geojson":
		err = export.OverlapGeoJSON(ctx, s.stdout, s.federation, answer, s.Within)
	default:
		err = cmp.Or(s.printHeading(&answer.Report), s.printMatches(answer), s.printFooter(&answer.Report))
	}
	return &answer.Report, err
}

func (s *search) printMatches(answer *actors.OverlapAnswer) error {
	if len(answer.Results) == 0 {
		return s.printf("%s\n", s.whyEmpty(&answer.Report, "Nothing overlaps the query. Try a lower --resolution, or dits coverage for what lies near."))
	}
	rows := terminal.NewTable(">#", "SOURCE", "DATASET", "TITLE", ">OVERLAP", ">KM²", ">SHARE", ">JACCARD", ">CELLS", ">KM²", "URL")
	for i, m := range answer.Results {
		jaccard := ""
		if s.Rank == index.ByJaccard {
			jaccard = percent(m.Jaccard)
		}
		rows.Add(strconv.Itoa(i+1), m.Source, m.Name, shortTitle(m.Title), text.Number(m.Overlap), area(m.OverlapKm2),
			percent(m.Share), jaccard, text.Number(m.Cells), area(m.Km2), m.URL)
	}
	return rows.Write(s.stdout)
}

// shortTitle keeps one long title from widening a whole table. The other formats have it whole.
func shortTitle(title string) string { return text.Clip(title, 48) }
