package cells

import (
	"errors"
	"fmt"
	"math"
)

// DefaultMaxTiles bounds a set at 64 MB. The world's coastline takes a tenth
// of that at the default resolution.
const DefaultMaxTiles = 1 << 22

// ErrTooLarge reports geometry that needs more than [Builder.MaxTiles].
var ErrTooLarge = errors.New("too many cells")

// Builder turns geometry into a [Set]. Segments are straight in longitude and
// latitude. One that spans more than 180° of longitude goes the short way, over
// the antimeridian, unless one of its ends lies on ±180.
//
// A Builder is not safe for concurrent use, and keeps none of the slices it is given.
type Builder struct {
	// MaxTiles limits the tiles and runs of the set.
	MaxTiles int

	resolution int
	side       int // cells along each side of the grid
	shape      Shape

	table      tileTable
	current    Tile // the tile last written to, kept out of the table because the next cell is usually in it
	runs       []Run
	mergedRuns int // how many runs were left by the last merge
	polygon    polygon
}

// NewBuilder returns a builder with no cells yet.
func NewBuilder(resolution int, shape Shape) (*Builder, error) {
	if err := CheckResolution(resolution); err != nil {
		return nil, err
	}
	if shape > Stops {
		return nil, fmt.Errorf("unknown shape %d", shape)
	}
	if shape == Stops {
		shape = Area
	}
	return &Builder{MaxTiles: DefaultMaxTiles, resolution: resolution, side: 1 << resolution, shape: shape}, nil
}

// AddPoint adds the cell of p.
func (b *Builder) AddPoint(p Point) error {
	if !p.Valid() {
		return offGlobe(p)
	}
	b.addVertex(b.place(p))
	return b.checkSize()
}

// AddLine adds the cells that the path touches.
func (b *Builder) AddLine(path []Point) error {
	if err := b.admit(false, path); err != nil {
		return err
	}
	b.tracePath(path, false)
	return b.checkSize()
}

// AddPolygon adds one polygon, given as its shell and holes. Rings may wind
// either way, and need not repeat their first point. A ring that circles the
// globe encloses the nearer pole. Separate polygons add up and never cancel.
func (b *Builder) AddPolygon(rings ...[]Point) error {
	if err := b.admit(true, rings...); err != nil {
		return err
	}
	b.polygon.filling = b.shape == Area
	for _, ring := range rings {
		b.tracePath(ring, true)
	}
	if b.polygon.filling {
		b.fill()
	}
	return b.checkSize()
}

// AddBox adds the rectangle between two corners, whatever its width. If
// southWest lies east of northEast, the box crosses the antimeridian.
func (b *Builder) AddBox(southWest, northEast Point) error {
	west, south, east, north := southWest.Lon, southWest.Lat, northEast.Lon, northEast.Lat
	for _, corner := range []Point{southWest, northEast} {
		if !corner.Valid() {
			return offGlobe(corner)
		}
	}
	if south > north {
		return fmt.Errorf("the box's south, %v, lies north of its north, %v", south, north)
	}
	if east-west >= 360 {
		west, east = -180, 180
	}
	west, _ = wrap(west)
	east, _ = wrap(east)
	parts := [][2]float64{{west, east}}
	if west > east {
		parts = [][2]float64{{west, 180}, {-180, east}}
	}
	for _, part := range parts {
		w, e := part[0], part[1]
		ring := []Point{{w, south}, {e, south}, {e, north}, {w, north}}
		if e-w > 180 && b.shape != Points {
			// Halfway points keep the long sides from going the short way round.
			ring = []Point{ring[0], {(w + e) / 2, south}, ring[1], ring[2], {(w + e) / 2, north}, ring[3]}
		}
		if err := b.AddPolygon(ring); err != nil {
			return err
		}
	}
	return nil
}

// Set returns the cells added so far.
func (b *Builder) Set() (*Set, error) {
	b.flush()
	b.runs = mergeRuns(b.runs)
	if err := b.checkSize(); err != nil {
		return nil, err
	}
	return b.table.set(b.resolution, b.runs), nil
}

// admit refuses a geometry before any of it is drawn: if a vertex is off the
// globe, or if its length alone shows that it cannot fit.
func (b *Builder) admit(closed bool, paths ...[]Point) error {
	var turns float64 // length, in sides of the grid
	for _, path := range paths {
		for i, p := range path {
			if !p.Valid() {
				return offGlobe(p)
			}
			before := path[max(i-1, 0)]
			if i == 0 && closed {
				before = path[len(path)-1]
			}
			across := math.Abs(p.Lon - before.Lon)
			if across > 180 && !onEdge(p.Lon) && !onEdge(before.Lon) {
				across = math.Abs(math.Remainder(across, 360))
			}
			turns += across/360 + math.Abs(p.Lat-before.Lat)/180
		}
	}
	tiles := turns * float64(b.side) / 8
	if closed && b.shape == Area {
		tiles *= 2 // about one run beside each tile of the outline
	}
	if b.shape != Points && tiles > float64(b.MaxTiles) {
		return b.tooLarge()
	}
	return nil
}

func (b *Builder) checkSize() error {
	if len(b.runs) > 2*b.mergedRuns+1024 {
		b.runs = mergeRuns(b.runs)
		b.mergedRuns = len(b.runs)
	}
	if b.table.used+b.mergedRuns > b.MaxTiles {
		return b.tooLarge()
	}
	return nil
}

func (b *Builder) tooLarge() error {
	return fmt.Errorf("%w: more than %d tiles of 8×8 cells at resolution %d; use a coarser resolution",
		ErrTooLarge, b.MaxTiles, b.resolution)
}

func offGlobe(p Point) error { return fmt.Errorf("%v, %v is %w", p.Lon, p.Lat, ErrOffGlobe) }

func (b *Builder) addCell(x, y int) {
	id := uint64(At(x, y))
	if id>>6 != b.current.Key {
		b.flush()
		b.current.Key = id >> 6
	}
	b.current.Mask |= 1 << (id & 63)
}

func (b *Builder) flush() {
	if b.current.Mask == 0 {
		return
	}
	b.table.add(b.current.Key, b.current.Mask)
	b.current.Mask = 0
	if b.polygon.filling {
		b.polygon.outline = append(b.polygon.outline, b.current.Key)
	}
}
