package geom

import (
	"encoding/binary"
	"errors"
	"math"
)

// ParseSpatiaLite appends a geometry as SpatiaLite stores it, to g. That is much
// like well-known binary, after a header with the byte order, the system and a box.
func (g *Geometry) ParseSpatiaLite(data []byte) error {
	const headerSize, tinyHeaderSize, tiny = 39, 7, 0x80
	if len(data) < tinyHeaderSize || data[0] != 0 {
		return errors.New("not a geometry of SpatiaLite")
	}
	p := wkbParser{g: g, rest: data[min(len(data), headerSize):], order: binary.BigEndian}
	if data[1]&1 != 0 {
		p.order = binary.LittleEndian
	}
	if data[1]&tiny != 0 { // a point, with no box
		p.rest = data[tinyHeaderSize:]
		p.vertices(1, 16)
		g.End(Points)
		return p.err
	}
	code := p.uint32()
	if t := Type(code % 1000); t < MultiPoint || t > GeometryCollection {
		p.spatiaLiteMember(code)
		return p.err
	}
	for n := p.uint32(); n > 0 && p.has(1); n-- {
		p.rest = p.rest[1:] // a mark
		p.spatiaLiteMember(p.uint32())
	}
	return p.err
}

func (p *wkbParser) spatiaLiteMember(code uint32) {
	const compressed = 1_000_000
	z, m := int(code%compressed/1000&1), int(code%compressed/2000&1)
	path := func() {
		n := p.uint32()
		for i := uint32(0); i < n && p.err == nil; i++ {
			// Compressed, all but the ends are steps in single precision.
			if size := 8 + 4*z + 8*m; code < compressed || i == 0 || i == n-1 || len(p.g.Vertices) == 0 {
				p.vertices(1, 16+8*(z+m))
			} else if p.has(uint64(size)) {
				last := p.g.Vertices[len(p.g.Vertices)-1]
				p.g.Add(last.Lon+float64(math.Float32frombits(p.order.Uint32(p.rest))), last.Lat+float64(math.Float32frombits(p.order.Uint32(p.rest[4:]))))
				p.rest = p.rest[size:]
			}
		}
	}
	switch first := len(p.g.Parts); {
	case p.err != nil:
	case Type(code%1000) == Point:
		p.vertices(1, 16+8*(z+m))
		p.g.End(Points)
	case Type(code%1000) == LineString:
		path()
		p.g.End(Line)
	case Type(code%1000) == Polygon:
		for n := p.uint32(); n > 0 && p.err == nil; n-- {
			path()
			p.g.EndRing(first)
		}
	default:
		p.err = errors.New("not a geometry of SpatiaLite")
	}
}
