package esri

import (
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// curve reads a segment that starts at the last vertex of g, and adds its chords.
func (p *parser) curve(g *geom.Geometry) {
	p.Object(func(key []byte) {
		kind, from := string(key), g.Vertices[len(g.Vertices)-1]
		var points []cells.Point // the first is the end
		var numbers []float64
		p.Array(func() {
			switch {
			case len(points)+len(numbers) > 8:
				p.Skip()
			case p.Peek() == '[':
				points = append(points, p.position())
			default:
				numbers = append(numbers, p.number())
			}
		})
		switch {
		case kind == "c" && len(points) == 2:
			g.Vertices = append(g.Vertices, geom.CircularArc(from, points[1], points[0])...)
		case kind == "a" && len(points) == 2 && len(numbers) >= 2:
			g.Vertices = append(g.Vertices, geom.CentredArc(from, points[0], points[1], numbers)...)
		case kind == "b" && len(points) == 3:
			g.Vertices = append(g.Vertices, geom.Bezier(from, points[1], points[2], points[0])...)
		default:
			p.unreadable = true
		}
	})
}
