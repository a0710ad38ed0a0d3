package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

const queryHelp = `QUERY is a spatial file, FILE#NAME for one of its layers or routes, or - for
standard input. --bbox may stand in its place.

With --data, each folder is a source, and its files' cells are cached for the
next search. With --server, a running data center is asked; it is sent cells,
never the file.`

// search is what the overlap, coverage and plan commands share.
type search struct {
	*app
	actors.Options
	target       target
	read         read.Options
	bbox, within string
	format       *string
	noCache      bool
	// A plan's query is stops, and it may have a file of weights.
	planning        bool
	weights, weight string

	// These are set by run.
	federation
	query *cells.Set
	kind  index.Kind
}

func newSearch(a *app, cmd *cobra.Command, kind option.Searches) *search {
	s := &search{app: a, planning: kind == option.Plan}
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) > 1 {
			return fmt.Errorf("there is one QUERY, but %q follows it; repeat --data before each folder", args[1])
		}
		return nil
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&s.target.dirs, "data", nil, "`FOLDER` of spatial files to search, or the URL of a portal, service, bucket or database (repeatable)")
	flags.BoolVar(&s.noCache, "no-cache", false, "with --data, read every file again, and keep no cells in the user's cache folder")
	s.target.harvest.add(flags)
	s.target.addFlags(flags)
	flags.StringVar(&s.bbox, "bbox", "", "the box `W,S,E,N` in degrees as the query")
	flags.StringVar(&s.within, "within", "", "count only cells inside an `AREA`: a file, or W,S,E,N")
	if s.planning {
		flags.StringVar(&s.weights, "weights", "", "`FILE` of people, or of whatever else counts: points, lines, areas or a raster")
		flags.StringVar(&s.weight, "weight", "", "its `COLUMN` of values; without one, each feature weighs 1")
	}
	addOptions(flags, option.Search.Of(kind), &s.Options)
	s.format = formatFlag(flags, "json", "csv", "geojson")
	addOptions(flags, option.Reading, &s.read)
	limitFlag(flags, &s.read.Limits)
	annotate(flags, notFromEnvironment, "data", "bbox")
	return s
}

func (s *search) check(args []string) error {
	switch {
	case len(args) == 0 && s.bbox == "":
		return usagef("give a QUERY file, or --bbox W,S,E,N")
	case len(args) > 0 && s.bbox != "":
		return usagef("give a QUERY file or --bbox, not both")
	case len(s.target.dirs) == 0 && len(s.target.servers) == 0:
		return usagef("say where to search: --data FOLDER, or --server URL")
	case len(s.target.dirs) > 0 && len(s.target.servers) > 0:
		return usagef("give --data or --server, not both")
	case len(args) > 0 && args[0] == "-" && s.within == "-":
		return usagef("only one of QUERY and --within can be standard input")
	}
	if s.bbox != "" {
		if _, err := read.Box(s.bbox, cells.MinResolution); err != nil {
			return usagef("--bbox: %w", err)
		}
	}
	return s.checkWeights()
}

// run reads the query, reaches the federation, and calls ask, which prints the answer and returns its report.
func (s *search) run(ctx context.Context, args []string, ask func() (*actors.Report, error)) (err error) {
	if err := s.check(args); err != nil {
		return err
	}
	if kept := s.openCache(); kept != nil {
		ctx = read.WithCache(ctx, kept)
		defer kept.Trim()
	}
	s.read.Resolution = cmp.Or(s.Resolution, cells.DefaultResolution)
	suitWalk := s.planning && s.Resolution == 0 && len(s.target.servers) == 0
	if suitWalk {
		// Cells are widest at the equator, so no query needs a finer grid than one there.
		equator, _ := read.Box("0,0,0,0", cells.DefaultResolution) // it is a box
		s.read.Resolution = actors.PlanResolution(equator, s.Walk)
	}
	if len(s.target.servers) > 0 {
		server, err := s.connect(s.target)
		if err != nil {
			return err
		}
		defer server.Close()
		if s.federation = server; s.Resolution == 0 {
			if s.read.Resolution, err = commonResolution(ctx, server, s.Options); err != nil {
				return err
			}
		}
	}
	// The query comes before the folders, so that a mistake in it shows at once.
	if err := s.readQuery(ctx, args); err != nil {
		return err
	}
	if s.planning && len(s.Kinds) == 0 {
		s.Kinds = []index.Kind{s.kind}
	}
	if suitWalk {
		s.read.Resolution = actors.PlanResolution(s.query, s.Walk)
	}
	if s.federation == nil {
		// Columns and a coordinate system are those of the query alone.
		data := s.read
		data.Lon, data.Lat, data.Geometry, data.CRS = "", "", "", ""
		if s.planning && s.Local {
			s.target.near, s.target.kinds = s.query, s.Kinds
		}
		local, err := s.federate(ctx, s.target, data)
		if err != nil {
			return err
		}
		defer func() { err = cmp.Or(local.Close(), err) }()
		s.federation = local
	}
	report, err := ask()
	if err != nil {
		return err
	}
	s.adviseOnEmpty(report)
	return s.warnOfMissing(report)
}

func (s *search) readQuery(ctx context.Context, args []string) (err error) {
	if s.bbox != "" {
		s.kind = index.Areas
		s.query, err = read.Box(s.bbox, s.read.Resolution)
	} else {
		var selected read.Selection
		selected, err = s.readFile(ctx, args[0], s.read)
		if s.query, s.kind = selected.Cells, selected.Kind; s.planning {
			s.query = selected.Stops
		}
	}
	if err == nil && s.query.Len() == 0 {
		return errors.New("the query has no stop where one may board or leave")
	}
	if err != nil || s.within == "" {
		return err
	}
	s.Within, err = read.Box(s.within, s.read.Resolution)
	if _, missing := os.Stat(s.within); errors.Is(err, read.ErrNotBox) || missing == nil {
		var selected read.Selection
		selected, err = s.readFile(ctx, s.within, read.Options{Resolution: s.read.Resolution, Split: s.read.Split, Limits: s.read.Limits})
		s.Within = selected.Cells
	}
	if err != nil {
		return fmt.Errorf("--within: %w", err)
	}
	return nil
}

func (s *search) readFile(ctx context.Context, spec string, options read.Options) (read.Selection, error) {
	selected, err := read.Select(ctx, spec, s.stdin, options)
	for _, warning := range selected.Warnings {
		s.say("warning: %s", warning)
	}
	return selected, err
}

func (s *search) focus() export.Focus { return export.Focus{Query: s.query, Within: s.Within} }

func (a *app) printHeading(report *actors.Report) error {
	return a.printf("Query: %s, %s km², at resolution %d\n\n", text.Count(report.QueryCells, "cell"), area(report.QueryKm2), report.Resolution)
}

func (a *app) printFooter(report *actors.Report) error {
	counts := map[actors.SourceStatus]int{}
	for _, source := range report.Sources {
		counts[source.Status]++
	}
	line := fmt.Sprintf("%d answered, %d pruned", counts[actors.Answered], counts[actors.Pruned])
	if report.Partial {
		line += fmt.Sprintf(", %d MISSING", len(report.Sources)-counts[actors.Answered]-counts[actors.Pruned])
	}
	stats := report.Stats
	return a.printf("\nSources: %s. Traffic: %s, %s.\n", line, text.Count(stats.Messages, "message"), text.Count(stats.BytesSent+stats.BytesReceived, "byte"))
}
