// Package spread shares out the values of points, lines, polygons and pixels
// among the cells of the grid, by the length or area on the ground that each
// cell holds of them, so that the total is kept.
//
// Only the cells of an area of interest are stored, and the rest is just added
// up, so memory follows that area and not the input.
package spread

import (
	"fmt"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// maxStretches bounds the weights at about 400 MB.
const maxStretches = 1 << 24

// Spreader gathers weights. It is for one goroutine. All positions are WGS84
// degrees that are valid, and all values are finite and not negative.
type Spreader struct {
	resolution int
	side       float64
	// near has the cells to be stored, and lies in within, which has those that count.
	near, within region

	stretches []cells.Stretch
	flat      int // how many were left when they were last added up
	elsewhere float64
	err       error

	shares shares
	clip   clipper
}

// shares is how the geometry in hand divides, in any unit of length or area.
type shares struct {
	near             []cells.Stretch
	elsewhere, total float64
}

// New returns a spreader that stores the weights of the cells in area, and adds
// up the other weight that lies inside within. Nil stands for everywhere.
func New(resolution int, area, within *cells.Set) (*Spreader, error) {
	if err := cells.CheckResolution(resolution); err != nil {
		return nil, err
	}
	s := &Spreader{resolution: resolution, side: float64(int(1) << resolution), within: regionOf(within, resolution)}
	s.near = regionOf(area, resolution).intersect(s.within)
	return s, nil
}

// Fork returns an empty spreader for the same cells.
func (s *Spreader) Fork() *Spreader {
	return &Spreader{resolution: s.resolution, side: s.side, near: s.near, within: s.within}
}

// Add spreads one value over a geometry. Its polygons share the value by their
// area; if it has none, its lines by their length; and else its vertices equally.
func (s *Spreader) Add(g *geom.Geometry, value float64) {
	if value == 0 {
		return
	}
	for i := 0; i < len(g.Parts); i++ {
		if g.Parts[i].Kind < geom.Shell {
			continue
		}
		s.addRing(g.Part(i), false)
		for ; i+1 < len(g.Parts) && g.Parts[i+1].Kind == geom.Hole; i++ {
			s.addRing(g.Part(i+1), true)
		}
		s.sharePolygon()
	}
	if s.shares.total == 0 {
		for i, part := range g.Parts {
			if part.Kind != geom.Points {
				s.shareLine(g.Part(i))
			}
		}
	}
	if s.shares.total == 0 {
		for _, p := range g.Vertices {
			s.shareCell(s.cellAt(s.place(p)), 1)
		}
	}
	s.pay(value)
}

// AddPoint gives a value to the cell of p.
func (s *Spreader) AddPoint(p cells.Point, value float64) {
	s.shareCell(s.cellAt(s.place(p)), 1)
	s.pay(value)
}

// AddElsewhere adds the weight of something that [Spreader.Locate] puts Elsewhere.
func (s *Spreader) AddElsewhere(value float64) { s.elsewhere += value }

// AddBox spreads the value of a pixel whose sides run north and east.
func (s *Spreader) AddBox(west, south, east, north, value float64) {
	s.AddQuad([4]cells.Point{{Lon: west, Lat: south}, {Lon: east, Lat: south}, {Lon: east, Lat: north}, {Lon: west, Lat: north}}, value)
}

// AddQuad spreads the value of a pixel with the given corners, in either winding.
func (s *Spreader) AddQuad(corners [4]cells.Point, value float64) {
	if value == 0 {
		return
	}
	low, high := corners[0], corners[0]
	for _, p := range corners[1:] {
		low, high = cells.Point{Lon: min(low.Lon, p.Lon), Lat: min(low.Lat, p.Lat)}, cells.Point{Lon: max(high.Lon, p.Lon), Lat: max(high.Lat, p.Lat)}
	}
	if high.Lon-low.Lon < 180 { // else it lies across the antimeridian
		switch s.Locate(low.Lon, low.Lat, high.Lon, high.Lat) {
		case Outside:
			return
		case Elsewhere:
			s.elsewhere += value
			return
		}
		if s.cellAt(s.place(low)) == s.cellAt(s.place(high)) {
			s.AddPoint(low, value)
			return
		}
	}
	s.addRing(corners[:], false)
	if s.sharePolygon(); s.shares.total == 0 {
		s.AddPoint(low, value)
		return
	}
	s.pay(value)
}

// Err reports that the weights have grown too large. Nothing is added after that.
func (s *Spreader) Err() error { return s.err }

// Weights returns all that was added.
func (s *Spreader) Weights() (*cells.Weights, error) {
	if s.err != nil {
		return nil, s.err
	}
	return cells.NewWeights(s.resolution, slices.Clone(s.stretches), s.elsewhere)
}

// shareCell gives a part of the geometry in hand to one cell.
func (s *Spreader) shareCell(id cells.ID, part float64) { s.shareEvenly(span{id, id + 1}, part) }

// shareEvenly gives a part of the geometry in hand to some cells, the same to each.
func (s *Spreader) shareEvenly(cellsOf span, part float64) {
	each := part / float64(cellsOf.end-cellsOf.start)
	others := s.within.count(cellsOf)
	for near := range s.near.within(cellsOf) {
		s.shares.near = append(s.shares.near, cells.Stretch{Start: near.start, End: near.end, Each: each})
		others -= near.end - near.start
	}
	s.shares.elsewhere += each * float64(others)
	if s.shares.total += part; len(s.shares.near) > maxStretches {
		s.fail()
	}
}

// pay turns the shares of the geometry in hand into weights.
func (s *Spreader) pay(value float64) {
	if total := s.shares.total; total > 0 && value > 0 && s.err == nil {
		for _, share := range s.shares.near {
			share.Each = value * (share.Each / total)
			s.stretches = append(s.stretches, share)
		}
		s.elsewhere += value * (s.shares.elsewhere / total)
	}
	s.shares = shares{near: s.shares.near[:0]}
	if len(s.stretches) < 2*s.flat+1<<16 {
		return
	}
	added, err := cells.NewWeights(s.resolution, s.stretches, 0)
	if err != nil {
		s.err, s.stretches = err, nil
		return
	}
	s.stretches = append(s.stretches[:0], added.Stretches()...)
	if s.flat = len(s.stretches); s.flat > maxStretches/2 {
		s.fail()
	}
}

func (s *Spreader) fail() {
	s.err = fmt.Errorf("%w to weigh at resolution %d", cells.ErrTooLarge, s.resolution)
	s.stretches, s.shares.near = nil, nil
}

// vertex is a position in cells from the grid's south-west corner.
type vertex struct{ x, y float64 }

// place is the rule by which a cells.Builder finds a point's cell.
func (s *Spreader) place(p cells.Point) vertex {
	if math.Abs(p.Lon) > 180+edgeSlack {
		p.Lon -= math.Copysign(360, p.Lon)
	}
	return vertex{(max(-180, min(180, p.Lon)) + 180) / 360 * s.side, (max(-90, min(90, p.Lat)) + 90) / 180 * s.side}
}

func (s *Spreader) cellAt(v vertex) cells.ID {
	return cells.At(int(min(v.x, s.side-1)), int(min(v.y, s.side-1)))
}

// narrowing is the width on the ground of the cells in a row, relative to those on the equator.
func (s *Spreader) narrowing(y float64) float64 { return max(0, math.Sin(y/s.side*math.Pi)) }
