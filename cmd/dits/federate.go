package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/text"
)

// maxSkippedShown keeps a messy folder from burying the answer.
const maxSkippedShown = 10

// local is a folder or a URL that a command has indexed itself.
type local struct {
	ingest.Collection
	// where is its path, or its URL without credentials.
	where string
	// names are those that it could go by, the shortest first.
	names []string
}

// federate indexes each folder and URL, and starts a federation of them in this process.
func (a *app) federate(ctx context.Context, t target, options read.Options) (*inprocess.Federation, error) {
	var all []local
	for _, dir := range t.dirs {
		l, err := a.openLocal(dir, t.harvest, options)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(all, func(other local) bool { return other.where == l.where }) {
			all = append(all, l)
		}
	}
	sources := make([]inprocess.Source, len(all))
	for i, l := range all {
		change, err := l.Load(ctx)
		if err != nil {
			return nil, err
		}
		if change.Fault != nil {
			return nil, fmt.Errorf("%s: %w", l.where, change.Fault)
		}
		sources[i] = inprocess.Source{Name: sourceName(l, all), Change: actors.Change(change)}
		a.reportSkipped(sources[i], l)
	}
	return inprocess.Start(ctx, options.Resolution, sources, a.logger(silent))
}

func (a *app) openLocal(dir string, harvest portalFlags, options read.Options) (local, error) {
	if portal.IsURL(dir) {
		p, err := a.openPortal(dir, harvest, options, nil)
		if err != nil {
			return local{}, err
		}
		_, address, _ := strings.Cut(p.URL(), "://")
		hostAndPath, _, _ := strings.Cut(address, "?")
		return local{p, p.URL(), []string{p.Name(), hostAndPath, address, p.URL()}}, nil
	}
	f, err := folder.Open(folder.Config{Dir: dir, Read: options, Log: a.logger(silent).WithField("folder", dir), Progress: a.progress(dir)})
	if err != nil {
		return local{}, err
	}
	l, parts := local{Collection: f, where: f.Dir}, strings.Split(filepath.ToSlash(f.Dir), "/")
	for from := range slices.Backward(parts) {
		l.names = append(l.names, strings.Join(parts[from:], "/"))
	}
	return l, nil
}

// sourceName is a folder's name or a URL's host, with as much of the rest as it takes to differ from the others.
func sourceName(l local, all []local) string {
	name := ""
	for _, name = range l.names {
		clashes := func(other local) bool { return other.where != l.where && slices.Contains(other.names, name) }
		if name != "" && !slices.ContainsFunc(all, clashes) {
			break
		}
	}
	return text.Clip(text.Terminal(name), 255)
}

func (a *app) reportSkipped(source inprocess.Source, l local) {
	skipped := l.Skipped()
	if f, isFolder := l.Collection.(*folder.Folder); isFolder {
		skipped = slices.DeleteFunc(skipped, func(s read.Skipped) bool { return s.Path == folder.CatalogName })
		for _, warning := range f.Warnings() {
			a.say("warning: %s/%s", source.Name, warning)
		}
	} else if len(skipped) > 0 && skipped[0].Path == portal.ListingPath {
		a.say("warning: %s is not whole: %s", source.Name, skipped[0].Reason)
		skipped = skipped[1:]
	}
	if len(skipped) > maxSkippedShown {
		a.say("warning: skipped %s in %s; to see which, and why: dits inspect %s", text.Count(len(skipped), "file"), source.Name, l.where)
		skipped = nil
	}
	for _, s := range skipped {
		a.say("warning: skipped %s/%s: %s", source.Name, s.Path, s.Reason)
	}
	if f, isFolder := l.Collection.(*folder.Folder); isFolder && f.Read.Track && slices.ContainsFunc(source.Put, isTrackOfTable) {
		a.say("note: --track also joins the rows of the tables in %s into lines", source.Name)
	}
	if len(source.Put) == 0 {
		a.say("warning: %s has no datasets", l.where)
	}
}

func isTrackOfTable(d *index.Dataset) bool { return d.Format == "csv" && d.Kind == index.Lines }
