package main

import (
	"cmp"
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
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
		Short: "Try both searches on a generated city",
		Long: `Generate a small city, start three sources and a data center that meet by
gossip on loopback, and run both searches. It needs no files and no network.`,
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
	s := &search{app: a, federation: local, query: city.Query, Options: actors.Options{K: 4, Delta: actors.Distance{Value: 400, Metres: true}}}
	overlap, err := s.Overlap(ctx, s.query, s.Options)
	if err != nil {
		return err
	}
	coverage, err := s.Coverage(ctx, s.query, s.Options)
	if err != nil {
		return err
	}
	return cmp.Or(
		a.printf("This city is generated. Its three sources and a data center have met by gossip.\n"+
			"The query is a planned bus line, which touches %d cells of a grid.\n\n"+
			"Overlap: which datasets have the most cells in common with it?\n\n", overlap.QueryCells),
		s.printMatches(overlap),
		a.printf("\nCoverage: which four extend it furthest, each within %v of the line or an earlier one?\n\n", s.Delta),
		s.printSteps(coverage),
		a.printf("\nNo source gave up its files: only cells, names and counts were sent.\n"),
		a.warnOfMissing(&overlap.Report), a.warnOfMissing(&coverage.Report))
}

func (a *app) serveDemo(ctx context.Context, center *actors.Node, city *demo.City, address string) error {
	server, err := daemon.ListenHTTP(address, web.Config{Version: version(), Log: a.logger(silent), Example: &city.Example})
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
