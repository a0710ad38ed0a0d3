package layer

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// draw adds a feature with the given weight.
func (l *Layer) draw(g *geom.Geometry, weight float64) {
	system := l.systemOf(g)
	if len(g.Vertices) == 1 || !slices.ContainsFunc(g.Vertices, isSet) { // a line or an area that is all zeros was never located either
		l.addPoint(g.Vertices[0], system, weight)
		return
	}
	var kind index.Kind
	for i := 0; i < len(g.Parts) && l.err == nil; i++ {
		if g.Parts[i].Kind < geom.Shell {
			kind = max(kind, l.addPath(g.Part(i), g.Parts[i].Kind, system))
			continue
		}
		l.rings = append(l.rings[:0], g.Part(i))
		for ; i+1 < len(g.Parts) && g.Parts[i+1].Kind == geom.Hole; i++ {
			l.rings = append(l.rings, g.Part(i+1))
		}
		kind = max(kind, l.addPolygon(system))
	}
	if l.addFeature(kind); l.spreader != nil {
		l.spreader.Add(&l.placed, weight)
		l.placed.Reset()
		l.Fail(l.spreader.Err())
	}
	// Filling can take far longer than reading, which is where others check.
	l.Fail(l.job.ctx.Err())
}

// addFeature counts a feature by the highest dimension that was drawn of it, if any was.
func (t *tally) addFeature(kind index.Kind) {
	if kind != 0 {
		t.features++
		t.kinds[kind]++
	}
}

func (l *Layer) systemOf(g *geom.Geometry) *crs.System {
	if g.CRS == "" || l.job.CRS != "" {
		return l.system
	}
	if g.CRS != l.ownCRS {
		system, err := crs.Parse(g.CRS)
		if err != nil {
			l.Fail(err)
			return l.system
		}
		l.ownCRS, l.own = g.CRS, system
	}
	return l.own
}

// addPoint adds a feature that is one point.
func (l *Layer) addPoint(stored cells.Point, system *crs.System, weight float64) {
	p, ok := l.placeVertex(stored, system)
	atOrigin := stored == cells.Point{}
	if stored.Lon == stored.Lat && IsPrecise(stored) {
		l.diagonal++
	}
	switch {
	case !ok:
	case l.tracking():
		l.addToTrack(p)
	case (atOrigin || isSuspect(p)) && !l.job.KeepStrays && l.hold(p, suspect{1, l.At, weight, atOrigin}):
	default:
		l.keepPoint(p, weight)
	}
}

// keepPoint draws a feature that is one point, which has been placed.
func (l *Layer) keepPoint(p cells.Point, weight float64) {
	l.addFeature(index.Points)
	l.count(p)
	if l.crowd.add(p); l.spreader != nil {
		l.spreader.AddPoint(p, weight)
	} else {
		l.drawPoint(p)
	}
}

// placeVertex is place for a vertex that is dropped alone if it has no place.
func (l *Layer) placeVertex(stored cells.Point, system *crs.System) (cells.Point, bool) {
	if l.NoZero && stored == (cells.Point{}) && !l.job.KeepStrays {
		l.Drop(AtZero)
		return stored, false
	}
	p, ok := l.place(stored, system)
	if !ok {
		l.Drop(OutOfRange)
	}
	return p, ok
}

func (l *Layer) addPath(path []cells.Point, kind geom.Kind, system *crs.System) index.Kind {
	kept, bends := path[:0], kind == geom.Line && l.bends(system)
	var stored []cells.Point
	if bends {
		stored = l.stored[:0]
	}
	for _, vertex := range path {
		if p, ok := l.placeVertex(vertex, system); ok {
			if kept = append(kept, p); bends {
				stored = append(stored, vertex)
			}
		}
	}
	kept, stored = l.withoutPlaceholders(kept, stored)
	if l.outline(kept, kind); kind == geom.Points {
		l.countAll(kept)
		return l.drawPoints(kept)
	}
	kept, stored = l.withoutSpikes(kept, stored, false)
	drawn := kept
	if bends {
		l.stored, drawn = stored, l.bent(kept, stored, system, false)
	}
	l.countAll(kept)
	return l.drawLine(drawn)
}

func (l *Layer) drawPoints(points []cells.Point) index.Kind {
	if len(points) == 0 {
		return 0
	}
	if !l.keepPlaced(geom.Points, points) {
		for _, p := range points {
			l.drawPoint(p)
		}
	}
	return index.Points
}

func (l *Layer) drawLine(path []cells.Point) index.Kind {
	if len(path) < 2 {
		return l.drawPoints(path)
	}
	// Whole numbers add up to the same in any order, and so on any number of cores.
	if l.millimetres += int64(math.Round(Metres(path...) * 1000)); !l.keepPlaced(geom.Line, path) {
		l.Fail(l.builder.AddLine(path))
	}
	return index.Lines
}

// keepPlaced keeps a part of a feature that is to be weighed, and reports whether it is.
func (l *Layer) keepPlaced(kind geom.Kind, vertices []cells.Point) bool {
	if l.spreader != nil {
		l.placed.Vertices = append(l.placed.Vertices, vertices...)
		l.placed.End(kind)
	}
	return l.spreader != nil
}

func (l *Layer) addPolygon(system *crs.System) index.Kind {
	whole, bends := true, l.bends(system)
	l.stored = l.stored[:0]
	for _, ring := range l.rings {
		if bends {
			l.stored = append(l.stored, ring...)
		}
		for i, stored := range ring {
			p, ok := l.place(stored, system)
			ring[i], whole = p, whole && ok
		}
	}
	if !whole {
		l.Drop(OutOfRange)
		return 0
	}
	rest, kind := l.stored, geom.Shell
	for i, ring := range l.rings {
		var stored []cells.Point
		if bends {
			stored, rest = rest[:len(ring)], rest[len(ring):]
		}
		ring, stored = l.withoutSpikes(ring, stored, true)
		if i == 0 {
			l.outline(ring, kind)
		}
		if l.rings[i] = ring; bends {
			l.rings[i] = l.bent(ring, stored, system, true)
		}
		if l.countAll(ring); !bends && l.box[2]-l.box[0] > 180 && l.job.Shape != cells.Points {
			l.rings[i] = l.widened(ring)
		}
		l.keepPlaced(kind, l.rings[i])
		kind = geom.Hole
	}
	if l.spreader == nil {
		l.Fail(l.builder.AddPolygon(l.rings...))
	}
	return index.Areas
}
