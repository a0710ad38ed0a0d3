package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/serve/export"
)

// federation is a data center, in this process or over HTTP.
type federation interface {
	Overlap(context.Context, *cells.Set, actors.Options) (*actors.OverlapAnswer, error)
	Coverage(context.Context, *cells.Set, actors.Options) (*actors.CoverageAnswer, error)
	Plan(context.Context, *cells.Set, actors.Options) (*actors.PlanAnswer, error)
	export.CellSource
}

// target is where a command searches: folders and URLs, or a data center.
type target struct {
	// near, if not nil, is the query of a search that keeps to local datasets of those kinds.
	near              *cells.Set
	kinds             []index.Kind
	dirs, servers     []string
	tokenFile, caFile string
	harvest           portalFlags
}

func (t *target) addFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&t.servers, "server", nil, "`URL` of a data center; with several, the first that answers")
	flags.StringVar(&t.tokenFile, "token-file", "", "`FILE` with the server's token, which may also be in DITS_TOKEN")
	flags.StringVar(&t.caFile, "tls-ca", "", "`FILE` with the certificate that signed the server's, if the system lacks it")
}

// token is never a flag, which other users of the machine could read.
func (a *app) token(file string) (string, error) {
	if file == "" {
		return strings.TrimSpace(a.getenv("DITS_TOKEN")), nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("read the token: %w", err)
	}
	if token := strings.TrimSpace(string(data)); token != "" {
		return token, nil
	}
	return "", fmt.Errorf("the token file %s is empty", file)
}

func (a *app) connect(t target) (*client.Client, error) {
	token, err := a.token(t.tokenFile)
	if err != nil {
		return nil, err
	}
	return client.New(t.servers, client.Config{Token: token, CACert: t.caFile})
}

// commonResolution returns the finest resolution that all sources of a search hold, which is the one to draw the query at.
func commonResolution(ctx context.Context, server *client.Client, options actors.Options) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, options.Timeout)
	defer cancel()
	members, err := server.Members(ctx)
	return actors.CommonResolution(members, options.Sources), err
}
