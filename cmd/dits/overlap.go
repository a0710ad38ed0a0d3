package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

func newOverlapCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "overlap QUERY (--data FOLDER... | --server URL)",
		Short: "Find the datasets that overlap a query most",
		Long:  "Find the datasets that have the most grid cells in common with a query.\n\n" + queryHelp,
		Example: `  dits overlap my-line.geojson --data transit --data neighbourhoods
  dits overlap 'gtfs.zip#12' --server http://127.0.0.1:7680 --rank jaccard
  dits overlap --bbox -118.5,33.9,-118.2,34.1 --data transit --format csv
  dits overlap my-line.geojson --data transit --local --mode bus --during 2026/.. --count`,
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
		err = export.OverlapGeoJSON(ctx, s.stdout, s.federation, answer, s.focus())
	default:
		err = cmp.Or(s.printHeading(&answer.Report), s.printMatches(answer), s.printTotals(answer), s.printFooter(&answer.Report))
	}
	var found []actors.Dataset
	for _, m := range answer.Results {
		found = append(found, m.Dataset)
	}
	s.adviseOnWideLayers(&answer.Report, found)
	return &answer.Report, err
}

func (s *search) printMatches(answer *actors.OverlapAnswer) error {
	if len(answer.Results) == 0 {
		return s.printf("%s\n", s.whyEmpty(&answer.Report, "Nothing overlaps the query. Try a lower --resolution, or dits coverage for what lies near."))
	}
	rows := newResultTable(">OVERLAP", ">KM²", ">SHARE", ">JACCARD", ">CELLS", ">KM²")
	for i, m := range answer.Results {
		jaccard := ""
		if s.Rank == index.ByJaccard {
			jaccard = percent(m.Jaccard)
		}
		rows.add(strconv.Itoa(answer.Offset+i+1), m.Dataset, text.Number(m.Overlap), area(m.OverlapKm2), percent(m.Share), jaccard, text.Number(m.Cells), area(m.Km2))
		for _, other := range m.Copies()[:min(len(m.Copies()), maxCopiesShown)] {
			rows.add("=", other, "", "", "", "", "", "")
		}
		if more := len(m.Copies()) - maxCopiesShown; more > 0 {
			rows.Add("=", "", "and "+text.Number(more)+" more")
		}
	}
	return s.printResults(rows)
}

// maxCopiesShown keeps the copies of one dataset from filling a table. The other formats have them all.
const maxCopiesShown = 3

func (a *app) printTotals(answer *actors.OverlapAnswer) error {
	if answer.Total == nil || answer.Facets == nil {
		return nil
	}
	out := "\n" + text.Count(*answer.Total, "dataset") + " in all"
	if answer.Wider > 0 {
		out += ", and " + text.Number(answer.Wider) + " more that --local left out"
	}
	out += ".\n"
	for _, facet := range []struct {
		name   string
		counts map[string]int
	}{{"source", answer.Facets.Source}, {"kind", answer.Facets.Kind}, {"mode", answer.Facets.Mode}, {"format", answer.Facets.Format}} {
		values := slices.SortedFunc(maps.Keys(facet.counts), func(a, b string) int { return cmp.Or(facet.counts[b]-facet.counts[a], cmp.Compare(a, b)) })
		for i, value := range values {
			values[i] = text.Terminal(value) + " " + text.Number(facet.counts[value])
		}
		if len(values) > 0 {
			out += fmt.Sprintf("  %-8s%s\n", facet.name, strings.Join(values, ", "))
		}
	}
	return a.printf("%s", out)
}
