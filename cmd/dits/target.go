package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/text"
)

// federation is a data center, in this process or over HTTP.
type federation interface {
	Overlap(context.Context, *cells.Set, actors.Options) (*actors.OverlapAnswer, error)
	Coverage(context.Context, *cells.Set, actors.Options) (*actors.CoverageAnswer, error)
	export.CellSource
}

// target is where a command searches: folders, or a data center.
type target struct {
	dirs, servers     []string
	tokenFile, caFile string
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

// maxSkippedShown keeps a messy folder from burying the answer.
const maxSkippedShown = 10

// federate indexes each folder, and starts a federation of them in this process.
func (a *app) federate(ctx context.Context, dirs []string, options read.Options) (*inprocess.Federation, error) {
	log := a.logger(silent)
	var folders []*folder.Folder
	for _, dir := range dirs {
		f, err := folder.Open(folder.Config{Dir: dir, Read: options, Log: log.WithField("folder", dir), Progress: a.progress(dir)})
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(folders, func(other *folder.Folder) bool { return other.Dir == f.Dir }) {
			folders = append(folders, f)
		}
	}
	sources := make([]inprocess.Source, len(folders))
	for i, f := range folders {
		change, err := f.Load(ctx)
		if err != nil {
			return nil, err
		}
		if change.Fault != nil {
			return nil, fmt.Errorf("%s: %w", f.Dir, change.Fault)
		}
		sources[i] = inprocess.Source{Name: sourceName(f, folders), Change: actors.Change(change)}
		a.reportSkipped(sources[i], f)
	}
	return inprocess.Start(ctx, options.Resolution, sources, log)
}

// sourceName is the folder's name, with as many of its parents as it takes to differ from the others.
func sourceName(f *folder.Folder, all []*folder.Folder) string {
	parts := strings.Split(filepath.ToSlash(f.Dir), "/")
	for from := len(parts) - 1; ; from-- {
		name := strings.Join(parts[from:], "/")
		clashes := func(other *folder.Folder) bool {
			return other != f && strings.HasSuffix(filepath.ToSlash(other.Dir), "/"+name)
		}
		if from == 0 || name != "" && !slices.ContainsFunc(all, clashes) {
			return text.Clip(text.Terminal(name), 255)
		}
	}
}

func (a *app) reportSkipped(source inprocess.Source, f *folder.Folder) {
	skipped := f.Skipped()
	if len(skipped) > maxSkippedShown {
		a.say("warning: skipped %s in %s; to see which, and why: dits inspect %s", text.Count(len(skipped), "file"), source.Name, f.Dir)
		skipped = nil
	}
	for _, s := range skipped {
		a.say("warning: skipped %s/%s: %s", source.Name, s.Path, s.Reason)
	}
	if len(source.Put) == 0 {
		a.say("warning: %s has no datasets", f.Dir)
	}
}
