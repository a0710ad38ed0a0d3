package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

// portalFlags say how a source that is given by URL is harvested.
type portalFlags struct {
	kind         string
	allowPrivate bool
	refresh      time.Duration
}

func (f *portalFlags) add(flags *pflag.FlagSet) {
	var kinds []string
	for _, kind := range connect.Types() {
		kinds = append(kinds, string(kind))
	}
	flags.Var(option.Choice(&f.kind, kinds...), "source-type", "what a URL leads to (default: detected)")
	flags.BoolVar(&f.allowPrivate, "allow-private", false, "follow a catalogue's links to private addresses other than its own host")
}

// addForNode also adds what only a source that keeps running needs.
func (f *portalFlags) addForNode(flags *pflag.FlagSet) {
	f.add(flags)
	flags.DurationVar(&f.refresh, "refresh", portal.DefaultRefresh, "how often a source given by URL looks for changes")
}

// openPortal returns the collection at a URL. It makes no connection yet.
func (a *app) openPortal(address string, f portalFlags, options read.Options, rules read.Rules) (*portal.Portal, error) {
	p, err := portal.Open(address, portal.Config{
		Type: connect.Type(f.kind), Read: options, Rules: rules, Refresh: f.refresh,
		Fetch: fetch.Config{AllowPrivate: f.allowPrivate, Getenv: a.getenv, UserAgent: "dits/" + version() + " (+https://github.com/dits-federation/dits)"},
	})
	if err != nil {
		return nil, usageError{err}
	}
	p.Log, p.Progress = a.logger(silent).WithField("source", p.Name()), a.harvestProgress(p.Name())
	return p, nil
}

// settlePortal makes a node's source a portal, if it is given by URL.
func (a *app) settlePortal(s *nodeSettings) (err error) {
	switch {
	case !portal.IsURL(s.Folder.Dir):
		return nil
	case s.harvest.refresh <= 0:
		return usagef("refresh must be above zero")
	case s.OfferFiles || s.Folder.URLPrefix != "":
		return usagef("offer-files and url-prefix need a folder as the source")
	}
	if s.Portal, err = a.openPortal(s.Folder.Dir, s.harvest, s.Folder.Read, s.Folder.Rules); err == nil {
		// A node's log shows its progress.
		s.Folder.Dir, s.Portal.Gradual, s.Portal.Progress = "", true, nil
	}
	return err
}

// inspectPortal harvests a URL once. The name stands for it in messages, since the URL may hold a password.
func (a *app) inspectPortal(ctx context.Context, address string, f portalFlags, options read.Options, rules read.Rules) (name string, _ *inspection, _ error) {
	p, err := a.openPortal(address, f, options, rules)
	if err != nil {
		return "", nil, err
	}
	if _, err := p.Load(ctx); err != nil {
		return "", nil, err
	}
	found := newInspection(options)
	found.add(p.Result())
	return p.Name(), found, nil
}

// harvestProgress counts datasets on a terminal. Their number grows as the listing goes on.
func (a *app) harvestProgress(name string) func(done, listed int, ended bool) {
	if file, ok := a.stderr.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	var shown time.Time
	return func(done, listed int, ended bool) {
		const clearLine = "\r\x1b[K"
		if ended {
			_, _ = fmt.Fprint(a.stderr, clearLine)
		} else if time.Since(shown) > 100*time.Millisecond {
			shown = time.Now()
			_, _ = fmt.Fprintf(a.stderr, "%sharvesting %s: %s of %s listed\r", clearLine, text.Terminal(text.Clip(name, 30)), text.Number(done), text.Number(listed))
		}
	}
}
