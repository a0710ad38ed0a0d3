package geom

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// Errors of both parsers.
var (
	ErrCutOff  = errors.New("the geometry is cut off")
	ErrTooDeep = errors.New("the geometry is nested deeper than the limit (nesting)")
)

// Flags that PostGIS's extended form sets in the type.
const (
	flagZ    = 1 << 31
	flagM    = 1 << 30
	flagSRID = 1 << 29
)

// ParseWKB appends well-known binary, in the ISO or the extended form, to g.
// Collections may nest to the given depth.
func (g *Geometry) ParseWKB(data []byte, depth int) error {
	p := wkbParser{g: g, rest: data}
	p.geometry(depth)
	return p.err
}

type wkbParser struct {
	g     *Geometry
	rest  []byte
	order binary.ByteOrder
	err   error
}

// has reports whether n more bytes can be read.
func (p *wkbParser) has(n uint64) bool {
	if p.err == nil && n > uint64(len(p.rest)) {
		p.err = ErrCutOff
	}
	return p.err == nil
}

func (p *wkbParser) uint32() uint32 {
	if !p.has(4) {
		return 0
	}
	v := p.order.Uint32(p.rest)
	p.rest = p.rest[4:]
	return v
}

func (p *wkbParser) vertices(n uint32, size int) {
	if !p.has(uint64(n) * uint64(size)) {
		return
	}
	for range n {
		p.g.AddStored(p.rest, p.order)
		p.rest = p.rest[size:]
	}
}

// header returns the type of the next geometry and the bytes in each vertex.
func (p *wkbParser) header() (Type, int) {
	if !p.has(5) {
		return 0, 0
	}
	switch p.rest[0] {
	case 0:
		p.order = binary.BigEndian
	case 1:
		p.order = binary.LittleEndian
	default:
		p.err = errors.New("not well-known binary")
		return 0, 0
	}
	p.rest = p.rest[1:]
	code := p.uint32()
	if code&flagSRID != 0 {
		p.g.setSRID(int(int32(p.uint32())))
	}
	iso, size := code&^(flagZ|flagM|flagSRID), 16
	if iso >= 4000 {
		return Type(iso), size
	}
	if code&flagZ != 0 || iso/1000&1 != 0 {
		size += 8
	}
	if code&flagM != 0 || iso/1000&2 != 0 {
		size += 8
	}
	return Type(iso % 1000), size
}

func (p *wkbParser) geometry(depth int) {
	if depth <= 0 {
		p.err = ErrTooDeep
	}
	t, size := p.header()
	if p.err != nil {
		return
	}
	first := len(p.g.Parts)
	switch t {
	case Point:
		p.vertices(1, size)
		p.g.End(Points)
	case LineString:
		p.vertices(p.uint32(), size)
		p.g.End(Line)
	case CircularString:
		p.vertices(p.uint32(), size)
		p.g.EndArcs()
	case Polygon, Triangle:
		for n := p.uint32(); n > 0 && p.err == nil; n-- {
			p.vertices(p.uint32(), size)
			p.g.EndRing(first)
		}
	case MultiPoint, MultiLineString, MultiPolygon, GeometryCollection, CompoundCurve,
		CurvePolygon, MultiCurve, MultiSurface, PolyhedralSurface, TIN:
		for n := p.uint32(); n > 0 && p.err == nil; n-- {
			p.geometry(depth - 1)
		}
		p.g.Gather(t, first)
	default:
		p.err = fmt.Errorf("unknown geometry type %d", t)
	}
}

// setSRID records an EPSG code. Zero and below stand for an unknown system.
func (g *Geometry) setSRID(code int) {
	if code > 0 {
		g.CRS = "EPSG:" + strconv.Itoa(code)
	}
}

// AddStored adds the vertex in the first 16 bytes of data, unless it is the two
// NaNs that binary formats store for an empty point.
func (g *Geometry) AddStored(data []byte, order binary.ByteOrder) {
	x, y := math.Float64frombits(order.Uint64(data)), math.Float64frombits(order.Uint64(data[8:]))
	if !math.IsNaN(x) || !math.IsNaN(y) {
		g.Add(x, y)
	}
}
