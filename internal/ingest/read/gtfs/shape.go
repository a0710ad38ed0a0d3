package gtfs

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

const (
	// overrun is how many metres a shape may run past a trip's first or last stop, as to a depot or a turning loop.
	overrun = 1000
	// offShape is the mean distance in metres at which a trip's stops are not along its shape at all.
	offShape = 500
	// maxAlignment bounds the stops times the vertices of one trip that are compared.
	maxAlignment = 50_000_000
)

// path is a shape.
type path struct {
	points     []pathPoint
	unreadable int
	// astray is set if the shape is nowhere near its stops, in either order of the axes.
	swapped, astray bool
	// along is the distance in metres of each point from the first, once it is measured.
	along []float64
}

type pathPoint struct {
	at       cells.Point
	sequence float64
}

// stretch is a part of a shape, in metres from its start.
type stretch struct{ from, to float64 }

// whole measures the shape, without the vertices that will be dropped as strays.
func (p *path) whole(job *layer.Job) stretch {
	if p.along == nil {
		vertices := make([]cells.Point, len(p.points))
		for i, point := range p.points {
			vertices[i] = point.at
		}
		sound := job.Sound(slices.Clone(vertices))
		p.along = make([]float64, len(vertices))
		var sum float64
		for i, next := 0, 0; i < len(vertices); i++ {
			if next < len(sound) && vertices[i] == sound[next] {
				sum += layer.Metres(sound[max(0, next-1) : next+1]...)
				next++
			}
			p.along[i] = sum
		}
	}
	return stretch{0, p.along[len(p.along)-1]}
}

// served returns the stretch of the shape on which a trip with the given stops runs.
func (p *path) served(whole stretch, stops []cells.Point) stretch {
	if len(stops) < 2 || len(p.points) < 2 || len(stops)*len(p.points) > maxAlignment {
		return whole
	}
	const atTerminus = 200
	start, end := p.points[0].at, p.points[len(p.points)-1].at
	if layer.Metres(start, stops[0]) < atTerminus && layer.Metres(end, stops[len(stops)-1]) < atTerminus {
		return whole
	}
	s, off := p.align(stops)
	stops = slices.Clone(stops)
	slices.Reverse(stops)
	// Some feeds give both directions the same shape.
	if backwards, offBackwards := p.align(stops); offBackwards < off/2 {
		s, off = backwards, offBackwards
	}
	// A loop whose shape starts elsewhere than its trips leaves some stops far off, in either order.
	if !(off < offShape*float64(len(stops))) || s.from >= s.to || p.strands(s, stops) {
		return whole
	}
	if s.from <= overrun {
		s.from = 0
	}
	if whole.to-s.to <= overrun {
		s.to = whole.to
	}
	return s
}

// nearest returns how many metres a stop lies off the segment that ends at point i, and where along the shape.
func (p *path) nearest(i int, stop cells.Point, narrowing float64) (off, along float64) {
	const metresPerDegree = 111_200
	a, b := p.points[i-1].at, p.points[i].at
	x, y, dx, dy := (stop.Lon-a.Lon)*narrowing, stop.Lat-a.Lat, (b.Lon-a.Lon)*narrowing, b.Lat-a.Lat
	t := 0.0
	if p.along[i] > p.along[i-1] && (dx != 0 || dy != 0) {
		t = max(0, min(1, (x*dx+y*dy)/(dx*dx+dy*dy)))
	}
	x, y = x-t*dx, y-t*dy
	return metresPerDegree * math.Sqrt(x*x+y*y), p.along[i-1] + t*(p.along[i]-p.along[i-1])
}

func narrowingAt(p cells.Point) float64 { return math.Cos(p.Lat * math.Pi / 180) }

// align places the stops along the shape, in their order, so that the sum of
// their distances from it is least. The nearest point would not do, since a
// shape may pass a stop twice.
func (p *path) align(stops []cells.Point) (s stretch, off float64) {
	// best[i] is the best way to place the stops so far with the last on segment i.
	type way struct {
		off float64
		stretch
	}
	best := make([]way, len(p.points))
	for n, stop := range stops {
		before, narrowing := way{off: math.Inf(1)}, narrowingAt(stop)
		for i := 1; i < len(p.points); i++ {
			off, along := p.nearest(i, stop, narrowing)
			if n == 0 {
				best[i] = way{off, stretch{along, along}}
				continue
			}
			if best[i].off < before.off {
				before = best[i]
			}
			best[i] = way{before.off + off, stretch{min(before.from, along), max(before.to, along)}}
		}
	}
	found := slices.MinFunc(best[1:], func(a, b way) int { return cmp.Compare(a.off, b.off) })
	return found.stretch, found.off
}

// strands reports whether some stop lies by the shape only outside a stretch.
func (p *path) strands(s stretch, stops []cells.Point) bool {
	const margin = 200
	return slices.ContainsFunc(stops, func(stop cells.Point) bool {
		inside, anywhere, narrowing := math.Inf(1), math.Inf(1), narrowingAt(stop)
		for i := 1; i < len(p.points); i++ {
			off, _ := p.nearest(i, stop, narrowing)
			if anywhere = min(anywhere, off); p.along[i] >= s.from && p.along[i-1] <= s.to {
				inside = min(inside, off)
			}
		}
		return inside > anywhere+margin
	})
}

// joined returns the stretches in order, with those that meet, or nearly, as one.
func joined(stretches []stretch) (out []stretch) {
	slices.SortFunc(stretches, func(a, b stretch) int { return cmp.Compare(a.from, b.from) })
	for _, s := range stretches {
		if last := len(out) - 1; last >= 0 && s.from-out[last].to <= overrun {
			out[last].to = max(out[last].to, s.to)
		} else {
			out = append(out, s)
		}
	}
	return out
}

// appendTo appends the vertices of a stretch.
func (p *path) appendTo(vertices []cells.Point, s stretch) []cells.Point {
	first, end := 0, len(p.points)
	if s.from > 0 {
		first = sort.SearchFloat64s(p.along, s.from)
		vertices = append(vertices, p.between(first, s.from))
	}
	if s.to < p.along[end-1] {
		end = sort.SearchFloat64s(p.along, s.to)
	}
	for _, point := range p.points[first:end] {
		vertices = append(vertices, point.at)
	}
	if end < len(p.points) {
		vertices = append(vertices, p.between(end, s.to))
	}
	return vertices
}

// between returns the point at some distance along the shape, on the segment that ends at point i.
func (p *path) between(i int, along float64) cells.Point {
	from := sort.SearchFloat64s(p.along, p.along[i-1]) // a stray has the distance of the vertex before it
	a, b, t := p.points[from].at, p.points[i].at, (along-p.along[from])/(p.along[i]-p.along[from])
	return cells.Point{Lon: a.Lon + t*math.Remainder(b.Lon-a.Lon, 360), Lat: a.Lat + t*(b.Lat-a.Lat)}
}

// unswap exchanges latitude and longitude if that brings the shape from far away to its stops.
func (p *path) unswap(stops []cells.Point) {
	const near, far = 0.02, 0.5 // degrees
	asIs, swapped := math.Inf(1), math.Inf(1)
	for _, stop := range []cells.Point{stops[0], stops[len(stops)/2], stops[len(stops)-1]} {
		for i := 0; i < len(p.points) && asIs > far; i++ {
			at := p.points[i].at
			asIs = min(asIs, math.Abs(at.Lon-stop.Lon)+math.Abs(at.Lat-stop.Lat))
			swapped = min(swapped, math.Abs(at.Lat-stop.Lon)+math.Abs(at.Lon-stop.Lat))
		}
	}
	if p.swapped = asIs > far && swapped < max(near, asIs/100); !p.swapped {
		p.astray = asIs > far
		return
	}
	for i, point := range p.points {
		p.points[i].at = cells.Point{Lon: point.at.Lat, Lat: point.at.Lon}
	}
}
