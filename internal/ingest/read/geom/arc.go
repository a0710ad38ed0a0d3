package geom

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// arcStep is the widest angle that one chord stands for. At 4° a chord strays
// from its arc by 0.06% of the radius.
const arcStep = 4 * math.Pi / 180

// EndArcs ends a line whose vertices describe circular arcs (start, a point on
// the way, end), and replaces the arcs by chords.
func (g *Geometry) EndArcs() {
	start := g.Start(len(g.Parts))
	if control := slices.Clone(g.Vertices[start:]); len(control) >= 3 {
		g.Vertices = g.Vertices[:start+1]
		for ; len(control) >= 3; control = control[2:] {
			g.addArc(control[0], control[1], control[2])
		}
		g.Vertices = append(g.Vertices, control[1:]...)
	}
	g.End(Line)
}

// addArc adds the arc from a through b to c, without a.
func (g *Geometry) addArc(a, b, c cells.Point) {
	bx, by, cx, cy := b.Lon-a.Lon, b.Lat-a.Lat, c.Lon-a.Lon, c.Lat-a.Lat
	ox, oy, sweep := bx/2, by/2, 2*math.Pi // a full circle, with b opposite a
	if a != c {
		bb, cc, cross := bx*bx+by*by, cx*cx+cy*cy, bx*cy-by*cx
		if straight := !(math.Abs(cross) > 1e-9*(bb+cc)); straight {
			g.Vertices = append(g.Vertices, b, c)
			return
		}
		ox, oy = (cy*bb-by*cc)/(2*cross), (bx*cc-cx*bb)/(2*cross)
		sweep = math.Atan2(cy-oy, cx-ox) - math.Atan2(-oy, -ox)
		if sweep*cross < 0 {
			sweep += math.Copysign(2*math.Pi, cross)
		}
	}
	radius, from := math.Hypot(ox, oy), math.Atan2(-oy, -ox)
	steps := math.Ceil(math.Abs(sweep) / arcStep)
	for i := 1.0; i < steps; i++ {
		sin, cos := math.Sincos(from + sweep*i/steps)
		g.Add(a.Lon+ox+radius*cos, a.Lat+oy+radius*sin)
	}
	g.Vertices = append(g.Vertices, c)
}
