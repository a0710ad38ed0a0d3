package esri

import (
	"math"
	"math/cmplx"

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
			g.Vertices = append(g.Vertices, circularArc(from, points[1], points[0])...)
		case kind == "a" && len(points) == 2 && len(numbers) >= 2:
			g.Vertices = append(g.Vertices, centredArc(from, points[0], points[1], numbers)...)
		case kind == "b" && len(points) == 3:
			g.Vertices = append(g.Vertices, bezier(from, points[1], points[2], points[0])...)
		default:
			p.unreadable = true
		}
	})
}

// Each of the following returns the vertices after from.

func circularArc(from, through, to cells.Point) []cells.Point {
	arc := geom.Geometry{Vertices: []cells.Point{from, through, to}}
	arc.EndArcs()
	return arc.Vertices[1:]
}

// centredArc takes the numbers minor and clockwise, and for an ellipse also its
// rotation, its major axis and the ratio of its axes.
func centredArc(from, to, center cells.Point, numbers []float64) []cells.Point {
	turn, ratio := complex(1, 0), 1.0
	if len(numbers) >= 5 && numbers[4] > 0 {
		turn, ratio = cmplx.Rect(1, numbers[2]), numbers[4]
	}
	// Turned back and stretched, the ellipse is a circle about the origin.
	onCircle := func(p cells.Point) complex128 {
		z := (asComplex(p) - asComplex(center)) / turn
		return complex(real(z), imag(z)/ratio)
	}
	start, direction := onCircle(from), 1.0
	if numbers[1] != 0 {
		direction = -1
	}
	sweep := direction * cmplx.Phase(onCircle(to)/start)
	if from == to && numbers[0] == 0 {
		sweep = 2 * math.Pi
	} else if sweep < 0 && from != to {
		sweep += 2 * math.Pi
	}
	return chords(to, math.Ceil(sweep/(4*math.Pi/180)), func(t float64) complex128 {
		z := start * cmplx.Rect(1, direction*sweep*t)
		return asComplex(center) + turn*complex(real(z), imag(z)*ratio)
	})
}

func bezier(from, first, second, to cells.Point) []cells.Point {
	return chords(to, 32, func(along float64) complex128 {
		t, u := complex(along, 0), complex(1-along, 0)
		return u*u*u*asComplex(from) + 3*u*u*t*asComplex(first) + 3*u*t*t*asComplex(second) + t*t*t*asComplex(to)
	})
}

func chords(to cells.Point, steps float64, at func(along float64) complex128) (vertices []cells.Point) {
	for i := 1.0; i < steps; i++ {
		z := at(i / steps)
		vertices = append(vertices, cells.Point{Lon: real(z), Lat: imag(z)})
	}
	return append(vertices, to)
}

func asComplex(p cells.Point) complex128 { return complex(p.Lon, p.Lat) }
