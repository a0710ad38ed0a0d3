package cells

import (
	"math"
	"math/bits"
)

// earthRadiusKm is that of the sphere with the area of the WGS84 ellipsoid.
// Lengths and areas on it are within 1% of the true ones.
const earthRadiusKm = 6371.0072

// Km2 returns the area of the cells in square kilometres.
func (s *Set) Km2() float64 {
	if known := s.km2.Load(); known != 0 {
		return math.Float64frombits(known)
	}
	var km2 float64
	if s.entries() >= max(largeSet, int(s.box.MaxY-s.box.MinY)/4) {
		km2 = s.km2ByRows()
	} else {
		sum := areaSum{grid: &gridAngles[s.resolution]}
		for c := s.cursor(); !c.done(); c.seek(c.end) {
			sum.add(c.start, c.end, c.mask)
		}
		km2 = sum.km2()
	}
	s.km2.Store(math.Float64bits(km2))
	return km2
}

// OverlapKm2 returns the area of the cells that are in both s and o.
func (s *Set) OverlapKm2(o *Set) float64 {
	sum := areaSum{grid: &gridAngles[s.resolution]}
	s.eachCommon(o, sum.add)
	return sum.km2()
}

// angles holds what is the same for every tile of one grid, so that a tile's
// area costs one sine and cosine instead of eight.
type angles struct {
	row      float64    // a row's height in radians
	sin, cos [8]float64 // of the angle from a tile's south edge to the middle of each row, times the row's height
	// By level: of the angle from a block's south edge to its middle.
	halfSin, halfCos [MaxResolution]float64
}

var gridAngles = func() (grids [MaxResolution + 1]angles) {
	for resolution := range grids {
		grid := &grids[resolution]
		grid.row = math.Pi / float64(int(1)<<resolution)
		for y := range 8 {
			sin, cos := math.Sincos((float64(y) + 0.5) * grid.row)
			chord := 2 * math.Sin(grid.row/2)
			grid.sin[y], grid.cos[y] = sin*chord, cos*chord
		}
		for level := range resolution {
			grid.halfSin[level], grid.halfCos[level] = math.Sincos(float64(int(4)<<level) * grid.row)
		}
	}
	return grids
}()

// areaSum adds up, over cells, the sine of the north edge's latitude less that of the south edge's.
type areaSum struct {
	grid  *angles
	sines float64
	// Tiles that follow each other are in few rows, so their angles are remembered.
	recent [16]southEdge
}

// southEdge has the sine and cosine of a row of tiles, measured from the south pole.
// So the sine is the cosine of its latitude.
type southEdge struct {
	rowPlusOne uint64
	sin, cos   float64
}

func (a *areaSum) edgeOf(key uint64) *southEdge {
	row := squeeze(key >> 1)
	edge := &a.recent[row%uint64(len(a.recent))]
	if edge.rowPlusOne != row+1 {
		edge.rowPlusOne = row + 1
		edge.sin, edge.cos = math.Sincos(float64(row*8) * a.grid.row)
	}
	return edge
}

func (a *areaSum) add(start, end, mask uint64) {
	if mask == fullMask {
		for b := range (Run{start, end}).blocks() {
			edge, sin, cos := a.edgeOf(b.start), a.grid.halfSin[b.level], a.grid.halfCos[b.level]
			a.sines += float64(int(16)<<b.level) * (edge.sin*cos + edge.cos*sin) * sin
		}
		return
	}
	if mask == 0 {
		return
	}
	edge, rows := a.edgeOf(start), toRows(mask)
	var bySin, byCos float64
	for y := range 8 {
		cells := float64(bits.OnesCount8(uint8(rows)))
		bySin, byCos, rows = bySin+cells*a.grid.cos[y], byCos+cells*a.grid.sin[y], rows>>8
	}
	a.sines += edge.sin*bySin + edge.cos*byCos
}

func (a *areaSum) km2() float64 { return a.sines * 2 * a.grid.row * earthRadiusKm * earthRadiusKm }
