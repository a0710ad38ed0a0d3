package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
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
	resolution, surveying := options.Resolution, t.near != nil && options.Resolution > cells.DefaultResolution
	var all []local
	for _, dir := range t.dirs {
		if options.Resolution = resolution; surveying && !portal.IsURL(dir) {
			options.Resolution = cells.DefaultResolution
		}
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
		change, err := l.load(ctx)
		if err != nil {
			return nil, err
		}
		sources[i] = inprocess.Source{Name: sourceName(l, all), Change: change}
		a.reportSkipped(sources[i], l)
		if surveyed, isFolder := l.Collection.(*folder.Folder); isFolder && surveying {
			if err := a.refine(ctx, &sources[i], surveyed, t.near.Coarsen(resolution), t.kinds); err != nil {
				return nil, err
			}
		}
	}
	return inprocess.Start(ctx, resolution, sources, a.logger(silent))
}

func (l local) load(ctx context.Context) (actors.Change, error) {
	change, err := l.Load(ctx)
	if err == nil && change.Fault != nil {
		err = fmt.Errorf("%s: %w", l.where, change.Fault)
	}
	return actors.Change(change), err
}

// maxNeedlessCells is the size up to which a dataset of another kind is refined too, so that an empty answer can point to it.
const maxNeedlessCells = 100_000

// refine reads again, on the query's grid, the files that may hold a local
// dataset. A layer of the world would take a minute on a grid that suits a walk.
func (a *app) refine(ctx context.Context, source *inprocess.Source, surveyed *folder.Folder, query *cells.Set, kinds []index.Kind) error {
	levels, window := query.Resolution()-surveyed.Read.Resolution, query.Surroundings()
	window = cells.Window{Resolution: surveyed.Read.Resolution, Box: cells.Box{
		MinX: window.MinX >> levels, MinY: window.MinY >> levels, MaxX: window.MaxX >> levels, MaxY: window.MaxY >> levels,
	}}
	window.MaxX = min(window.MaxX, window.MinX+1<<window.Resolution-1)
	refined, err := surveyed.Refined(query.Resolution(), func(d *index.Dataset) bool {
		if d.Cells.Len() > maxNeedlessCells && !slices.Contains(kinds, d.Kind) && !slices.Contains(kinds, index.AnyKind) {
			return false
		}
		// A coarse cell outside has at least one fine cell, and one inside has at most all of them.
		inside := d.Cells.CountIn(window)
		return inside<<(2*levels) >= d.Cells.Len()-inside
	})
	if err != nil {
		return err
	}
	if source.Change, err = (local{Collection: refined, where: refined.Dir}).load(ctx); err != nil {
		return err
	}
	for _, s := range refined.Skipped() {
		if s.Path != folder.CatalogName && !slices.Contains(surveyed.Skipped(), s) {
			a.say("warning: skipped %s/%s: %s", source.Name, s.Path, s.Reason)
		}
	}
	return nil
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
