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
	sum := areaSum{grid: &gridAngles[s.resolution]}
	for c := s.cursor(); !c.done(); c.seek(c.end) {
		sum.add(c.start, c.end, c.mask)
	}
	s.km2.Store(math.Float64bits(sum.km2()))
	return sum.km2()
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
	}
	return grids
}()

// areaSum adds up, over cells, the sine of the north edge's latitude less that of the south edge's.
type areaSum struct {
	grid  *angles
	sines float64
}

func (a *areaSum) add(start, end, mask uint64) {
	if mask == fullMask {
		for b := range (Run{start, end}).blocks() {
			side := float64(int(8) << b.level)
			middle := (float64(b.box().MinY) + side/2) * a.grid.row
			a.sines += side * 2 * math.Sin(middle) * math.Sin(side/2*a.grid.row)
		}
		return
	}
	if mask == 0 {
		return
	}
	// Measured from the south pole, the sine of an angle is the cosine of its latitude.
	sin, cos := math.Sincos(float64(squeeze(start>>1)*8) * a.grid.row)
	rows := toRows(mask)
	for y := range 8 {
		a.sines += float64(bits.OnesCount8(uint8(rows>>(8*y)))) * (sin*a.grid.cos[y] + cos*a.grid.sin[y])
	}
}

func (a *areaSum) km2() float64 { return a.sines * 2 * a.grid.row * earthRadiusKm * earthRadiusKm }
