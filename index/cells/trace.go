package cells

import "math"

// vertex is a point in grid units, from 0 to the grid's side.
type vertex struct {
	x, y float64
	lon  float64 // as given, before wrapping
	laps int     // whole turns that wrapping took off lon
}

func onEdge(lon float64) bool {
	lon = math.Abs(lon)
	return lon >= 180 && lon <= 180+edgeSlack
}

// wrap brings a longitude into ±180, and says how many turns that took.
func wrap(lon float64) (wrapped float64, laps int) {
	switch {
	case lon > 180+edgeSlack:
		return lon - 360, 1
	case lon < -180-edgeSlack:
		return lon + 360, -1
	case lon > 180:
		return 180, 0
	case lon < -180:
		return -180, 0
	}
	return lon, 0
}

func (b *Builder) place(p Point) vertex {
	lon, laps := wrap(p.Lon)
	lat := p.Lat
	if lat > 90 || lat < -90 {
		lat = math.Copysign(90, lat)
	}
	side := float64(b.side)
	return vertex{x: (lon + 180) / 360 * side, y: (lat + 90) / 180 * side, lon: p.Lon, laps: laps}
}

// index returns the column or row of a coordinate in grid units.
func (b *Builder) index(v float64) int { return min(int(v), b.side-1) }

func (b *Builder) addVertex(v vertex) { b.addCell(b.index(v.x), b.index(v.y)) }

// crossings returns how often the segment crosses the antimeridian eastwards.
func crossings(from, to vertex) int {
	laps := to.laps - from.laps
	if across := to.lon - from.lon; math.Abs(across) > 180 && !onEdge(from.lon) && !onEdge(to.lon) {
		laps -= int(math.Round(across / 360))
	}
	return laps
}

// segment runs from west to east. Its east end is east.x plus laps whole grids.
type segment struct {
	west, east vertex
	laps       int
	eastX      float64
}

func (b *Builder) segment(from, to vertex, laps int) segment {
	if laps < 0 || laps == 0 && to.x < from.x {
		from, to, laps = to, from, -laps
	}
	return segment{from, to, laps, to.x + float64(laps*b.side)}
}

// yAt scales exactly with the resolution, which is why coarsening a traced
// line gives the same cells as tracing it on the coarser grid.
func (s *segment) yAt(x float64) float64 {
	if x >= s.eastX {
		return s.east.y
	}
	y := s.west.y + (x-s.west.x)*(s.east.y-s.west.y)/(s.eastX-s.west.x)
	if (y > s.east.y) == (s.east.y > s.west.y) {
		return s.east.y // rounding overshot the end
	}
	return y
}

func (b *Builder) tracePath(path []Point, closed bool) {
	if len(path) == 0 {
		return
	}
	first := b.place(path[0])
	b.addVertex(first)
	var ring ringTally
	from := first
	for i := 1; i < len(path) || closed && i == len(path); i++ {
		to := first
		if i < len(path) {
			to = b.place(path[i])
		}
		if b.shape != Points {
			laps := crossings(from, to)
			s := b.segment(from, to, laps)
			b.traceSegment(&s)
			if b.polygon.filling {
				b.noteCrossings(&s)
				ring.add(from, to, laps, b.side)
			}
		}
		b.addVertex(to)
		from = to
	}
	if ring.laps%2 != 0 {
		b.closeAtPole(ring)
	}
}

// traceSegment adds the touched cells column by column. A cell owns its west
// and south edges, as it does for points.
func (b *Builder) traceSegment(s *segment) {
	last, row := int(s.eastX), b.index(s.west.y)
	for column := int(s.west.x); column < last; column++ {
		y := s.yAt(float64(column + 1))
		leaves := b.index(y)
		if s.east.y > s.west.y && y == math.Floor(y) {
			leaves = max(row, int(y)-1) // through a corner, which belongs to the next column
		}
		b.addColumn(s, column, row, leaves)
		row = b.index(y)
	}
	b.addColumn(s, last, row, b.index(s.east.y))
}

func (b *Builder) addColumn(s *segment, column, from, to int) {
	if s.laps == 0 {
		column = min(column, b.side-1)
	}
	for row := min(from, to); row <= max(from, to); row++ {
		b.addCell(column&(b.side-1), row)
	}
}
