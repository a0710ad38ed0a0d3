// Package gtfs reads a transit feed as one layer for each route.
package gtfs

import (
	"errors"
	"fmt"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// IsFeed reports whether a folder, whose files has finds by their lower-case
// names, is a feed.
func IsFeed(has func(name string) bool) bool {
	return has("trips.txt") && (has("routes.txt") || has("stop_times.txt"))
}

// Read is the layer.Reader of a feed, whose tables are the Parts of f. A route
// is the shapes of its trips, as far as these go; a trip with no shape is the
// line through its stops, and the zones that it serves on demand.
func Read(job *layer.Job, f layer.File) error {
	feed := feed{job: job, tables: f.Parts}
	if err := feed.load(); err != nil {
		return err
	}
	lines, err := feed.lines()
	if err != nil {
		return err
	}
	drawn := false
	for _, r := range lines {
		l, err := job.Layer(spec(plaintext.Label(r.id), r.title))
		if err != nil {
			return err
		}
		l.Facts = r.facts()
		drawn = feed.draw(l, r) || drawn
	}
	if drawn {
		return nil
	}
	return feed.drawWithoutRoutes()
}

// GatherEmpty replaces a feed's routes with no geometry, if there are several,
// by one last outcome that counts and names them. It returns their names too.
func GatherEmpty(outcomes []layer.Outcome) (gathered []layer.Outcome, empty []string) {
	for _, o := range outcomes {
		if errors.Is(o.Err, layer.ErrEmpty) {
			empty = append(empty, o.Name)
		} else {
			gathered = append(gathered, o)
		}
	}
	if len(empty) < 2 {
		return outcomes, nil
	}
	count := fmt.Sprintf("%d routes", len(empty))
	err := fmt.Errorf("%w: %s have no trip with a shape or a located stop: %s", layer.ErrEmpty, count, plaintext.List(empty))
	return append(gathered, layer.Outcome{Spec: spec(count, ""), Err: err}), empty
}

func spec(name, title string) layer.Spec {
	return layer.Spec{Name: name, Title: title, Format: "GTFS", Item: "point", NoZero: true, AlwaysNamed: true}
}

// drawWithoutRoutes keeps what geometry there is in a feed whose trips lead to none.
func (f *feed) drawWithoutRoutes() error {
	var layers [2]*layer.Layer
	for i, name := range []string{"stops", "shapes"} {
		s := spec(name, "")
		s.Optional, s.Warning = true, "no trip leads to a stop or shape, so the feed's "+name+" are one dataset"
		var err error
		if layers[i], err = f.job.Layer(s); err != nil {
			return err
		}
	}
	if f.swappedStops {
		layers[0].Warn(swappedStops)
	}
	for _, p := range f.places {
		if p.located {
			layers[0].AddPoint(p.at.Lon, p.at.Lat)
		}
	}
	var g geom.Geometry
	for _, shape := range f.shapes {
		g.Reset()
		f.appendShape(&g, shape, nil, layers[1])
		layers[1].Add(&g)
	}
	return nil
}
