package cells

import "math"

// Box is a rectangle of cells, edges included. It never wraps: the box of a
// set that crosses the antimeridian spans the globe.
type Box struct{ MinX, MinY, MaxX, MaxY int32 }

// noBox meets nothing, and adds nothing to a union.
var noBox = Box{math.MaxInt32 / 4, math.MaxInt32 / 4, math.MinInt32 / 4, math.MinInt32 / 4}

// Meets reports whether the boxes have a cell in common.
func (b Box) Meets(o Box) bool {
	return b.MinX <= o.MaxX && o.MinX <= b.MaxX && b.MinY <= o.MaxY && o.MinY <= b.MaxY
}

// Union returns the smallest box that holds both.
func (b Box) Union(o Box) Box {
	return Box{min(b.MinX, o.MinX), min(b.MinY, o.MinY), max(b.MaxX, o.MaxX), max(b.MaxY, o.MaxY)}
}

func (b Box) holds(o Box) bool { return b.Union(o) == b }

func (b Box) intersect(o Box) Box {
	return Box{max(b.MinX, o.MinX), max(b.MinY, o.MinY), min(b.MaxX, o.MaxX), min(b.MaxY, o.MaxY)}
}

func (b Box) shifted(dx int32) Box { return Box{b.MinX + dx, b.MinY, b.MaxX + dx, b.MaxY} }

// gap returns the least offsets between a cell of b and a cell of o.
func (b Box) gap(o Box) (dx, dy int32) {
	return max(0, b.MinX-o.MaxX, o.MinX-b.MaxX), max(0, b.MinY-o.MaxY, o.MinY-b.MaxY)
}

// span returns the greatest offsets between a cell of b and a cell of o.
func (b Box) span(o Box) (dx, dy int32) {
	return max(b.MaxX-o.MinX, o.MaxX-b.MinX), max(b.MaxY-o.MinY, o.MaxY-b.MinY)
}
