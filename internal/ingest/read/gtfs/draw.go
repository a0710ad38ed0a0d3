package gtfs

import (
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

const swappedStops = "latitude and longitude were swapped in stops.txt, as their ranges prove; they were swapped back"

// run is what the trips that go the same way have in common.
type run struct {
	shape   *path
	pattern *call
}

// draw adds each distinct path of a route once, and its stops, and reports if there was any path.
func (f *feed) draw(l *layer.Layer, r *route) (drawn bool) {
	var ways []*trip // one of each run
	seen, onShape := map[run]bool{}, map[*path][]*trip{}
	for _, t := range r.trips {
		if key := (run{t.shape, t.pattern()}); !seen[key] {
			seen[key], ways, onShape[t.shape] = true, append(ways, t), append(onShape[t.shape], t)
		}
	}
	var g geom.Geometry
	for _, t := range ways {
		if g.Reset(); t.shape == nil {
			f.appendCalls(&g, t, l)
		} else if trips := onShape[t.shape]; trips[0] == t {
			f.appendShape(&g, t.shape, trips, l)
		}
		if len(g.Parts) > 0 {
			drawn = true
			l.Add(&g)
		}
	}
	if slices.ContainsFunc(ways, func(t *trip) bool { return t.shape != nil && t.shape.swapped }) {
		l.Warn("latitude and longitude were swapped in shapes.txt, as the stops prove; they were swapped back")
	}
	if slices.ContainsFunc(ways, func(t *trip) bool { return t.shape != nil && t.shape.astray }) {
		l.Warn("a shape lies over 50 km from the stops of its trips; check shapes.txt and stops.txt")
	}
	if f.swappedStops {
		l.Warn(swappedStops)
	}
	if len(r.trips) == 0 {
		l.Fail(fmt.Errorf("%w: the route has no trips", layer.ErrEmpty))
	} else if !drawn {
		l.Fail(fmt.Errorf("%w: the route's trips have no shape, and call at no stop with coordinates", layer.ErrEmpty))
	}
	f.drawStops(l, ways)
	return drawn
}

// noteTrip makes the route as long as its longest trip.
func (f *feed) noteTrip(l *layer.Layer, metres float64) {
	if f.job.CRS == "" { // else the positions may be no degrees
		l.Facts.LengthKm = max(l.Facts.LengthKm, metres/1000)
	}
}

// appendShape appends as much of a shape as the given trips run on.
func (f *feed) appendShape(g *geom.Geometry, shape *path, trips []*trip, l *layer.Layer) {
	whole := shape.whole(f.job)
	var stretches []stretch
	for _, t := range trips {
		if len(t.calls) == 0 {
			continue
		}
		key := run{shape, t.pattern()}
		if _, known := f.served[key]; !known {
			f.served[key] = shape.served(whole, f.stopsOf(t))
		}
		stretches = append(stretches, f.served[key])
	}
	if len(stretches) == 0 {
		stretches = []stretch{whole}
	}
	for _, s := range stretches {
		f.noteTrip(l, s.to-s.from)
	}
	for _, s := range joined(stretches) {
		g.Vertices = shape.appendTo(g.Vertices, s)
		g.End(geom.Line)
	}
	for range shape.unreadable {
		l.Drop(layer.NoGeometry)
	}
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
	f.noteTrip(l, layer.Metres(f.stopsOf(t)...))
	for _, zone := range zones {
		appendZone(g, zone)
	}
}

func appendZone(g, zone *geom.Geometry) {
	for i, part := range zone.Parts {
		g.Vertices = append(g.Vertices, zone.Part(i)...)
		g.End(part.Kind)
	}
}

// drawStops adds the places where one may board or leave. If the feed does not
// say where any of the route's stops are, all of the route stands for them.
func (f *feed) drawStops(l *layer.Layer, trips []*trip) {
	var g geom.Geometry
	drawn, known := map[int32]bool{}, false
	for _, t := range trips {
		for _, c := range t.calls {
			p := f.places[c.place]
			if p.zone == nil && (!p.located || p.at.Lon == 0 && p.at.Lat == 0) {
				continue
			}
			stops := l.Stops()
			if known = true; !c.serves || drawn[c.place] {
				continue
			}
			if drawn[c.place] = true; p.zone == nil {
				stops.AddPoint(p.at.Lon, p.at.Lat)
				continue
			}
			g.Reset()
			appendZone(&g, p.zone)
			stops.Add(&g)
		}
	}
	if !known && f.job.Shape == cells.Stops {
		l.Warn("the feed does not say where the route stops, so all of it was taken")
	}
}
