package spread

import (
	"iter"
	"math"

	"github.com/dits-federation/dits/index/cells"
)

// edgeSlack is how many degrees past ±180 still count as on it, as in package cells.
const edgeSlack = 0.01

// unwrapped yields a path's vertices with whole turns added, so that a straight
// segment between two goes the way that a cells.Builder draws it. A closed path
// ends with its first vertex, which is a turn away if the path circles the globe.
func (s *Spreader) unwrapped(path []cells.Point, closed bool) iter.Seq[vertex] {
	onEdge := func(lon float64) bool { return math.Abs(lon) >= 180 && math.Abs(lon) <= 180+edgeSlack }
	return func(yield func(vertex) bool) {
		turns := 0.0
		for i := 0; i < len(path) || closed && i == len(path) && i > 0; i++ {
			p, before := path[i%len(path)], path[max(i-1, 0)]
			if across := p.Lon - before.Lon; math.Abs(across) > 180 && !onEdge(p.Lon) && !onEdge(before.Lon) {
				turns -= math.Round(across / 360)
			}
			v := s.place(p)
			if v.x += turns * s.side; math.Abs(p.Lon) > 180+edgeSlack { // place has wrapped it
				v.x += math.Copysign(s.side, p.Lon)
			}
			if !yield(v) {
				return
			}
		}
	}
}

func (s *Spreader) shareLine(path []cells.Point) {
	var from vertex
	started := false
	for to := range s.unwrapped(path, false) {
		if started && from != to {
			s.shareSegment(from, to)
		}
		from, started = to, true
	}
}

// shareSegment follows a segment from one cell's edge to the next.
func (s *Spreader) shareSegment(from, to vertex) {
	dx, dy := to.x-from.x, to.y-from.y
	// next returns how far along the segment a coordinate first meets an edge, and how far apart the edges are.
	next := func(start, change float64) (first, step float64) {
		switch {
		case change > 0:
			return (math.Floor(start) + 1 - start) / change, 1 / change
		case change < 0:
			return (math.Ceil(start) - 1 - start) / change, -1 / change
		}
		return math.Inf(1), 0
	}
	nextX, stepX := next(from.x, dx)
	nextY, stepY := next(from.y, dy)
	for done := 0.0; done < 1 && s.err == nil; {
		until := min(nextX, nextY, 1)
		if half := (done + until) / 2; until > done {
			middle := vertex{from.x + half*dx, max(0, from.y+half*dy)}
			if middle.x < 0 || middle.x > s.side {
				middle.x -= math.Floor(middle.x/s.side) * s.side
			}
			// On the equator a cell is twice as wide as it is high.
			s.shareCell(s.cellAt(middle), (until-done)*math.Hypot(2*dx*s.narrowing(middle.y), dy))
		}
		if done = until; nextX <= nextY {
			nextX += stepX
		} else {
			nextY += stepY
		}
	}
}
