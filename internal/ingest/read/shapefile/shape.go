package shapefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// Shape types. Adding 10 or 20 gives those with Z or M values, which follow
// the coordinates and so need no handling.
const (
	typeNull       = 0
	typePoint      = 1
	typePolyLine   = 3
	typePolygon    = 5
	typeMultiPoint = 8
	typeMultiPatch = 31
)

// Part types of a multipatch. All higher ones are rings.
const (
	triangleStrip = 0
	triangleFan   = 1
	innerRing     = 3
	firstRing     = 4
	laterRing     = 5
)

const (
	pointSize = 16
	// countsAt is where the counts follow a shape's type and bounding box.
	countsAt = 4 + 2*pointSize
)

var errShort = errors.New("the record is shorter than its counts claim")

// shape is a record's geometry, with buffers for making it.
type shape struct {
	geom.Geometry
	points []cells.Point
	rings  geom.Rings
	// afterFirstRing is set while a multipatch's plain rings are holes. With no first ring before them they are shells.
	afterFirstRing bool
}

func uint32At(b []byte, i int) int64 { return int64(binary.LittleEndian.Uint32(b[4*i:])) }

func (s *shape) parse(record []byte) error {
	s.Reset()
	if len(record) < 4 {
		return nil
	}
	kind := uint32At(record, 0)
	if kind < 30 {
		kind %= 10
	}
	var err error
	switch kind {
	case typeNull:
		return nil
	case typePoint:
		err = s.readPoints(record[4:], 1)
	case typeMultiPoint:
		if len(record) < countsAt+4 {
			return errShort
		}
		err = s.readPoints(record[countsAt+4:], uint32At(record[countsAt:], 0))
	case typePolyLine, typePolygon, typeMultiPatch:
		return s.parseParts(record, kind)
	default:
		return fmt.Errorf("unknown shape type %d", uint32At(record, 0))
	}
	for _, p := range s.points {
		// Writers store an empty point as NaN or as "no data", below -1e38.
		if p.Lon > -1e38 {
			s.Vertices = append(s.Vertices, p)
		}
	}
	s.End(geom.Points)
	return err
}

func (s *shape) readPoints(data []byte, n int64) error {
	if s.points = s.points[:0]; n*pointSize > int64(len(data)) {
		return errShort
	}
	for ; n > 0; n, data = n-1, data[pointSize:] {
		s.points = append(s.points, cells.Point{
			Lon: math.Float64frombits(binary.LittleEndian.Uint64(data)),
			Lat: math.Float64frombits(binary.LittleEndian.Uint64(data[8:])),
		})
	}
	return nil
}

func (s *shape) parseParts(record []byte, kind int64) error {
	if len(record) < countsAt+8 {
		return errShort
	}
	parts, table := uint32At(record[countsAt:], 0), record[countsAt+8:]
	tableSize := 4 * parts
	if kind == typeMultiPatch {
		tableSize *= 2
	}
	if tableSize > int64(len(table)) {
		return errShort
	}
	if err := s.readPoints(table[tableSize:], uint32At(record[countsAt:], 1)); err != nil {
		return err
	}
	s.rings.Reset()
	for i := range int(parts) {
		start, end := uint32At(table, i), int64(len(s.points))
		if i+1 < int(parts) {
			end = uint32At(table, i+1)
		}
		if start > end || end > int64(len(s.points)) {
			return errors.New("the parts are out of order")
		}
		switch part := s.points[start:end]; {
		case len(part) == 0:
		case kind == typePolygon:
			s.rings.Add(part)
		case kind == typePolyLine:
			s.add(geom.Line, part...)
		default:
			s.addPatch(uint32At(table, int(parts)+i), part)
		}
	}
	s.rings.AppendTo(&s.Geometry)
	return nil
}

func (s *shape) add(kind geom.Kind, points ...cells.Point) {
	s.Vertices = append(s.Vertices, points...)
	s.End(kind)
}

func (s *shape) addPatch(partType int64, part []cells.Point) {
	s.afterFirstRing = partType == firstRing || partType == laterRing && s.afterFirstRing && len(s.Parts) > 0
	switch {
	case partType <= triangleFan:
		for i := 2; i < len(part); i++ {
			apex := part[0]
			if partType == triangleStrip {
				apex = part[i-2]
			}
			s.add(geom.Shell, apex, part[i-1], part[i])
		}
	case len(s.Parts) > 0 && (partType == innerRing || partType == laterRing && s.afterFirstRing):
		s.add(geom.Hole, part...)
	default:
		s.add(geom.Shell, part...)
	}
}
