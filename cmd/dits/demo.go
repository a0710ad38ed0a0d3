package main

import (
	"bytes"
	"cmp"
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/daemon"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/serve/web"
)

func newDemoCommand(a *app) *cobra.Command {
	var serve bool
	var address string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try a plan and both searches on a generated city",
		Long: `Generate a small city, start three sources and a data center that meet by
gossip on loopback, and make a plan and both searches. It needs no files and no
network.`,
		Example: `  dits demo
  dits demo --serve`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			city, err := demo.Generate()
			if err != nil {
				return err
			}
			local, err := inprocess.Start(cmd.Context(), demo.Resolution, city.Sources, a.logger(silent))
			if err != nil {
				return err
			}
			defer func() { err = cmp.Or(err, local.Close()) }()
			if err := a.showDemo(cmd.Context(), local, city); err != nil {
				return err
			}
			if !serve {
				return a.printf("\nNext: 'dits demo --serve' for the map, or 'dits overlap FILE --data FOLDER' for your own files.\n")
			}
			return a.serveDemo(cmd.Context(), local.Node, city, address)
		},
	}
	cmd.Flags().BoolVar(&serve, "serve", false, "then serve the map until stopped")
	cmd.Flags().StringVar(&address, "http", "", "`HOST:PORT` on loopback to serve on (default "+daemon.DefaultHTTP+")")
	annotate(cmd.Flags(), notFromEnvironment, "http")
	return cmd
}

func (a *app) showDemo(ctx context.Context, local federation, city *demo.City) error {
	walk := actors.Distance{Value: 400, Metres: true}
	s := &search{app: a, federation: local, query: city.Query, Options: actors.Options{K: 3, Delta: walk}}
	overlap, err := s.Overlap(ctx, s.query, s.Options)
	if err != nil {
		return err
	}
	coverage, err := s.Coverage(ctx, s.query, s.Options)
	if err != nil {
		return err
	}
	people := &read.Weigher{Query: city.Stops, Options: read.WeightOptions{Column: demo.PeopleColumn}}
	people.Read = func(ctx context.Context, o read.WeightOptions) (*cells.Weights, []string, error) {
		return read.StreamWeights(ctx, "people.csv", bytes.NewReader(city.People), o)
	}
	s.Walk, s.Weights, s.Budget, s.Modes = walk, people.Weigh, new(30.0), []index.Mode{index.Bus}
	plan, err := s.Plan(ctx, city.Stops, s.Options)
	if err != nil {
		return err
	}
	return cmp.Or(
		a.printf("This city is generated. Its three sources and a data center have met by gossip.\n"+
			"The query is a new bus line, which has %s people within a walk of %v.\n\n"+
			"Plan: which three connecting buses, of %v km in all, reach the most people?\n\n", amount(plan.QueryValue), walk, *s.Budget),
		s.printPlan(plan),
		a.printf("\n%s\n\nOverlap: which datasets have the most ground in common with the line?\n\n", s.verdict(plan)),
		s.printMatches(overlap),
		a.printf("\nCoverage: which three extend it furthest, each within %v of the line or an earlier one?\n\n", s.Delta),
		s.printSteps(coverage),
		a.printf("\nNo source gave up its files: only cells, names, facts and counts were sent.\n"),
		a.warnOfMissing(&plan.Report), a.warnOfMissing(&overlap.Report), a.warnOfMissing(&coverage.Report))
}

func (a *app) serveDemo(ctx context.Context, center *actors.Node, city *demo.City, address string) error {
	server, err := daemon.ListenHTTP(address, web.Config{
		Version: version(), Log: a.logger(silent), Example: &city.Example, ExamplePeople: city.People, ExampleColumn: demo.PeopleColumn,
	})
	if err != nil {
		return err
	}
	server.Serve(center)
	if err = a.printf("\nThe map is at %s (Ctrl-C stops it)\n", server.URL()); err == nil {
		<-ctx.Done()
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = server.Close(ctx) // a browser that keeps its connection open is no failure
	return err
}
