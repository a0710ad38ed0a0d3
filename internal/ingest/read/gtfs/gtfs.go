// Package gtfs reads a transit feed as one layer for each route.
package gtfs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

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
// is the shapes of its trips; a trip with no shape is the line through its
// stops, and the zones that it serves on demand.
func Read(job *layer.Job, f layer.File) error {
	feed := feed{job: job, tables: f.Parts}
	if err := feed.load(); err != nil {
		return err
	}
	drawn := false
	for _, r := range feed.routes {
		l, err := job.Layer(spec(plaintext.Label(r.id), r.title))
		if err != nil {
			return err
		}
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

// draw adds each distinct path of a route once, and reports if there was any.
func (f *feed) draw(l *layer.Layer, r *route) (drawn bool) {
	var g geom.Geometry
	shapes, patterns := map[*path]bool{}, map[string]bool{}
	for _, t := range r.trips {
		g.Reset()
		if t.shape != nil {
			if shapes[t.shape] {
				continue
			}
			shapes[t.shape] = true
			t.shape.appendTo(&g, l)
		} else if pattern := t.pattern(); !patterns[pattern] {
			patterns[pattern] = true
			f.appendCalls(&g, t, l)
		}
		if len(g.Parts) > 0 {
			drawn = true
			l.Add(&g)
		}
	}
	if len(r.trips) == 0 {
		l.Fail(fmt.Errorf("%w: the route has no trips", layer.ErrEmpty))
	} else if !drawn {
		l.Fail(fmt.Errorf("%w: the route's trips have no shape, and call at no stop with coordinates", layer.ErrEmpty))
	}
	return drawn
}

func (p *path) appendTo(g *geom.Geometry, l *layer.Layer) {
	for _, point := range p.points {
		g.Vertices = append(g.Vertices, point.at)
	}
	g.End(geom.Line)
	for range p.unreadable {
		l.Drop(layer.NoGeometry)
	}
}

// pattern puts the calls in order, and returns what trips with the same share.
func (t *trip) pattern() string {
	slices.SortStableFunc(t.calls, func(a, b call) int { return cmp.Compare(a.sequence, b.sequence) })
	var key strings.Builder
	for _, c := range t.calls {
		key.Write([]byte{byte(c.place), byte(c.place >> 8), byte(c.place >> 16), byte(c.place >> 24)})
	}
	return key.String()
}

func (f *feed) appendCalls(g *geom.Geometry, t *trip, l *layer.Layer) {
	var zones []*geom.Geometry
	for _, c := range t.calls {
		switch p := f.places[c.place]; {
		case p.zone != nil:
			if !slices.Contains(zones, p.zone) {
				zones = append(zones, p.zone)
			}
		case p.located:
			g.Vertices = append(g.Vertices, p.at)
		default:
			l.Drop(layer.NoGeometry)
		}
	}
	g.End(geom.Line)
	for _, zone := range zones {
		for i, part := range zone.Parts {
			g.Vertices = append(g.Vertices, zone.Part(i)...)
			g.End(part.Kind)
		}
	}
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
	for _, p := range f.places {
		if p.located {
			layers[0].AddPoint(p.at.Lon, p.at.Lat)
		}
	}
	var g geom.Geometry
	for _, shape := range f.shapes {
		g.Reset()
		shape.appendTo(&g, layers[1])
		layers[1].Add(&g)
	}
	return nil
}
