package geom

import (
	"math"
	"math/cmplx"

	"github.com/dits-federation/dits/index/cells"
)

// CircularArc returns the vertices after from, as do the other curves of Esri's formats.
func CircularArc(from, through, to cells.Point) []cells.Point {
	arc := Geometry{Vertices: []cells.Point{from, through, to}}
	arc.EndArcs()
	return arc.Vertices[1:]
}

// CentredArc takes the numbers minor and clockwise, and for an ellipse also its
// rotation, its major axis and the ratio of its axes.
func CentredArc(from, to, center cells.Point, numbers []float64) []cells.Point {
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
	return chords(to, math.Ceil(sweep/arcStep), func(t float64) complex128 {
		z := start * cmplx.Rect(1, direction*sweep*t)
		return asComplex(center) + turn*complex(real(z), imag(z)*ratio)
	})
}

// Bezier is a cubic curve with two control points.
func Bezier(from, first, second, to cells.Point) []cells.Point {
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
