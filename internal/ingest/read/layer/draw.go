package layer

import (
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

func (l *Layer) draw(g *geom.Geometry) {
	system := l.systemOf(g)
	before, inDegrees := l.vertices, system.Geographic()
	for i := 0; i < len(g.Parts) && l.err == nil; i++ {
		if g.Parts[i].Kind < geom.Shell {
			l.addPath(g.Part(i), g.Parts[i].Kind, system, inDegrees)
			continue
		}
		l.rings = append(l.rings[:0], g.Part(i))
		for ; i+1 < len(g.Parts) && g.Parts[i+1].Kind == geom.Hole; i++ {
			l.rings = append(l.rings, g.Part(i+1))
		}
		l.addPolygon(system, inDegrees)
	}
	if l.vertices > before {
		l.features++
	}
	// Filling can take far longer than reading, which is where others check.
	if len(g.Vertices) > 1 {
		l.Fail(l.job.ctx.Err())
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

func (l *Layer) addPath(path []cells.Point, kind geom.Kind, system *crs.System, inDegrees bool) {
	kept := path[:0]
	for _, stored := range path {
		if l.NoZero && stored == (cells.Point{}) {
			l.Drop(AtZero)
		} else if p, ok := l.place(stored, system, inDegrees); !ok {
			l.Drop(OutOfRange)
		} else {
			l.count(p)
			kept = append(kept, p)
		}
	}
	if kind == geom.Line && len(kept) > 1 {
		l.Fail(l.builder.AddLine(kept))
		return
	}
	for _, p := range kept {
		l.drawPoint(p)
	}
}

func (l *Layer) addPolygon(system *crs.System, inDegrees bool) {
	whole := true
	for _, ring := range l.rings {
		for i, stored := range ring {
			p, ok := l.place(stored, system, inDegrees)
			ring[i], whole = p, whole && ok
		}
	}
	if !whole {
		l.Drop(OutOfRange)
		return
	}
	for _, ring := range l.rings {
		for _, p := range ring {
			l.count(p)
		}
	}
	l.Fail(l.builder.AddPolygon(l.rings...))
}

// place converts a stored vertex to WGS84, and notes what its range says about
// the axes and the system.
func (l *Layer) place(p cells.Point, system *crs.System, inDegrees bool) (cells.Point, bool) {
	if l.swap {
		p.Lon, p.Lat = p.Lat, p.Lon
	}
	l.seen++
	fits := p.Valid()
	if fits && math.Abs(p.Lon) > 90 {
		l.fitOnlyAsIs++
	}
	if !fits {
		l.unlikeDegrees++
	}
	if inDegrees && !fits {
		if math.Abs(p.Lat) <= 180 && math.Abs(p.Lon) <= 90 {
			l.fitOnlySwapped++
		}
		l.noteStray(p, l.At)
		return p, false
	}
	if system.IsWGS84() {
		return p, true
	}
	var placed cells.Point
	if placed.Lon, placed.Lat = system.ToWGS84(p.Lon, p.Lat); !placed.Valid() {
		l.noteStray(p, l.At)
		return p, false
	}
	return placed, true
}
