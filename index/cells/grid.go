// Package cells turns geometry into sets of grid cells, and computes with them.
//
// At resolution θ the WGS84 globe has 2^θ × 2^θ cells, numbered from the
// south-west corner. A [Builder] traces points, lines and polygons into a
// [Set]. Sets are immutable and safe for concurrent use.
package cells

import (
	"errors"
	"fmt"
	"math"
)

// The resolutions of the grid. A cell measures about 600 m × 300 m at the
// default, and each step halves both sides.
const (
	MinResolution     = 1
	DefaultResolution = 16
	MaxResolution     = 24
)

// edgeSlack is how many degrees past the globe's edge still count as on it.
// Rounding puts the coordinates of many world maps there.
const edgeSlack = 0.01

// ErrOffGlobe reports a coordinate that is no longitude and latitude.
var ErrOffGlobe = errors.New("not a longitude and latitude")

// CheckResolution returns an error unless the grid has that resolution.
func CheckResolution(resolution int) error {
	if resolution < MinResolution || resolution > MaxResolution {
		return fmt.Errorf("resolution %d is not between %d and %d", resolution, MinResolution, MaxResolution)
	}
	return nil
}

// Point is a position in WGS84 degrees.
type Point struct{ Lon, Lat float64 }

// Valid reports whether p has a cell. Longitudes within ±360 wrap round, and a
// coordinate up to 0.01° past the globe's edge lies on the edge.
func (p Point) Valid() bool {
	return math.Abs(p.Lon) <= 360 && math.Abs(p.Lat) <= 90+edgeSlack
}

// ID names a cell. It interleaves the bits of the column x (even positions)
// and the row y, so a right shift by two gives the cell one resolution coarser.
type ID uint64

// At returns the cell in column x and row y.
func At(x, y int) ID { return ID(spread(uint64(x)) | spread(uint64(y))<<1) }

// XY returns the cell's column and row.
func (id ID) XY() (x, y int) { return int(squeeze(uint64(id))), int(squeeze(uint64(id) >> 1)) }

// Corner returns the south-west corner of the cell in column x and row y.
func Corner(resolution, x, y int) Point {
	side := float64(int(1) << resolution)
	return Point{Lon: float64(x)/side*360 - 180, Lat: float64(y)/side*180 - 90}
}

// spread moves bit i of a 32-bit value to bit 2i.
func spread(v uint64) uint64 {
	v = (v | v<<16) & 0x0000ffff0000ffff
	v = (v | v<<8) & 0x00ff00ff00ff00ff
	v = (v | v<<4) & 0x0f0f0f0f0f0f0f0f
	v = (v | v<<2) & 0x3333333333333333
	return (v | v<<1) & 0x5555555555555555
}

// squeeze undoes spread, and ignores the odd bits.
func squeeze(v uint64) uint64 {
	v &= 0x5555555555555555
	v = (v | v>>1) & 0x3333333333333333
	v = (v | v>>2) & 0x0f0f0f0f0f0f0f0f
	v = (v | v>>4) & 0x00ff00ff00ff00ff
	v = (v | v>>8) & 0x0000ffff0000ffff
	return (v | v>>16) & 0x00000000ffffffff
}
