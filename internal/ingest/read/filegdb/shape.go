package filegdb

import (
	"errors"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// grid turns the whole numbers that are stored into coordinates.
type grid struct{ x, y, scale float64 }

func (g grid) place(x, y int64) cells.Point {
	return cells.Point{Lon: g.x + float64(x)/g.scale, Lat: g.y + float64(y)/g.scale}
}

// Flags in the type of a shape.
const (
	withCurves = 1 << 29
	withM      = 1 << 30
	withZ      = 1 << 31
)

var errUnreadable = errors.New("unreadable")

// shape is a row's geometry, with buffers for making it.
type shape struct {
	geom.Geometry
	grid   grid
	limits layer.Limits
	points []cells.Point
	paths  geom.Geometry // before it is known which rings are holes
	rings  geom.Rings
	// straightened counts the curves that are drawn as their chords.
	straightened int
}

func (s *shape) parse(data []byte) (err error) {
	if s.Reset(); len(data) == 0 {
		return nil
	}
	c := &cursor{rest: data}
	switch kind := c.varying(); kind & 0xff { // the types of a shapefile, and general ones from 50 on
	case 0:
	case 1, 9, 11, 21, 52:
		if x, y := c.varying(), c.varying(); x > 0 { // zero is an empty point
			s.Vertices = append(s.Vertices, s.grid.place(int64(x-1), int64(y-1)))
		}
	case 8, 18, 20, 28, 53:
		if count := c.varying(); count > 0 {
			skipBox(c)
			err = s.readPoints(c, count)
			s.Vertices = append(s.Vertices, s.points...)
		}
	case 3, 10, 13, 23, 50:
		err = s.readPaths(c, kind, &s.Geometry)
	case 5, 15, 19, 25, 51:
		s.paths.Reset()
		s.rings.Reset()
		err = s.readPaths(c, kind, &s.paths)
		for i := range s.paths.Parts {
			s.rings.Add(s.paths.Part(i))
		}
		s.rings.AppendTo(&s.Geometry)
	case 31, 32, 54:
		return errors.New("multipatches in a geodatabase are not read" + convertHint)
	default:
		return errUnreadable
	}
	if s.End(geom.Points); c.short {
		return errUnreadable
	}
	return err
}

func skipBox(c *cursor) {
	for range 4 {
		c.varying()
	}
}

// readPoints reads vertices, each as its difference from the one before.
func (s *shape) readPoints(c *cursor, count uint64) error {
	if s.points = s.points[:0]; count > uint64(len(c.rest)/2) {
		return errUnreadable
	}
	if err := s.limits.CheckVertices(int(count)); err != nil {
		return err
	}
	var x, y int64
	for range count {
		x, y = x+c.signed(), y+c.signed()
		s.points = append(s.points, s.grid.place(x, y))
	}
	return nil
}

func (s *shape) readPaths(c *cursor, kind uint64, g *geom.Geometry) error {
	count := c.varying()
	if count == 0 {
		return nil
	}
	parts, curves := c.varying(), uint64(0)
	if kind&withCurves != 0 {
		curves = c.varying()
	}
	skipBox(c)
	ends := []uint64{0}
	for ; parts > 1 && !c.short; parts-- {
		ends = append(ends, ends[len(ends)-1]+c.varying())
	}
	if ends = append(ends, count); !slices.IsSorted(ends) {
		return errUnreadable
	}
	if err := s.readPoints(c, count); err != nil {
		return err
	}
	bends, err := s.readCurves(c, kind, curves)
	for part, end := range ends[1:] {
		for i := ends[part]; i < end; i++ {
			g.Vertices = append(append(g.Vertices, s.points[i]), bends[i]...)
		}
		g.End(geom.Line)
	}
	return err
}

// readCurves returns the vertices that curves add, by the index of the point at which each starts.
func (s *shape) readCurves(c *cursor, kind, count uint64) (map[uint64][]cells.Point, error) {
	const noMeasures = 0x42
	if count == 0 {
		return nil, nil
	}
	for _, flag := range []uint64{withZ, withM} {
		values := len(s.points)
		if flag == withM && len(c.rest) > 0 && c.rest[0] == noMeasures {
			values = 1
		}
		for i := 0; kind&flag != 0 && i < values; i++ {
			c.varying()
		}
	}
	bends, vertices := map[uint64][]cells.Point{}, len(s.points)
	for ; count > 0; count-- {
		start := c.varying()
		if c.short || start >= uint64(len(s.points)-1) {
			return nil, errUnreadable
		}
		if chords := s.readCurve(c, s.points[start], s.points[start+1]); len(chords) > 0 {
			bends[start], vertices = chords[:len(chords)-1], vertices+len(chords)
		}
		if err := s.limits.CheckVertices(vertices); err != nil {
			return nil, err
		}
	}
	return bends, nil
}

func (s *shape) readCurve(c *cursor, from, to cells.Point) []cells.Point {
	const arc, bezier, ellipse = 1, 4, 5
	const empty, anticlockwise, minor, straight, point, byInnerPoint = 0x1, 0x8, 0x10, 0x20, 0x40, 0x80
	kind, first := c.varying(), cells.Point{Lon: c.float(), Lat: c.float()}
	switch kind {
	case arc:
		switch flags := c.unsigned(4); {
		case flags&(empty|straight) != 0:
		case flags&byInnerPoint != 0:
			return geom.CircularArc(from, first, to)
		case flags&point == 0:
			return geom.CentredArc(from, to, first, []float64{float64(flags & minor), float64(^flags & anticlockwise)})
		}
	case bezier:
		return geom.Bezier(from, first, cells.Point{Lon: c.float(), Lat: c.float()}, to)
	case ellipse:
		c.take(3*8 + 4)
		s.straightened++
	default:
		c.short = true // its length is not known
	}
	return nil
}
