package geom

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

var errNotWKT = errors.New("not well-known text")

// ParseWKT appends well-known text, with or without an SRID= prefix, to g.
// Collections may nest to the given depth.
func (g *Geometry) ParseWKT(data []byte, depth int) error {
	p := wktParser{g: g, rest: bytes.TrimSpace(data)}
	if len(p.rest) > 5 && bytes.EqualFold(p.rest[:5], []byte("SRID=")) {
		digits, rest, _ := bytes.Cut(p.rest[5:], []byte(";"))
		code, err := strconv.Atoi(string(bytes.TrimSpace(digits)))
		if err != nil {
			return errNotWKT
		}
		g.setSRID(code)
		p.rest = rest
	}
	if err := p.geometry(0, depth); err != nil {
		return err
	}
	if p.peek(); len(p.rest) > 0 {
		return errNotWKT
	}
	return nil
}

type wktParser struct {
	g    *Geometry
	rest []byte
}

// peek passes over white space and returns the next byte, or 0 at the end.
func (p *wktParser) peek() byte {
	for ; len(p.rest) > 0; p.rest = p.rest[1:] {
		if p.rest[0] > ' ' {
			return p.rest[0]
		}
	}
	return 0
}

func (p *wktParser) take(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *wktParser) word() []byte {
	p.peek()
	n := 0
	for n < len(p.rest) && 'a' <= p.rest[n]|0x20 && p.rest[n]|0x20 <= 'z' {
		n++
	}
	word := p.rest[:n]
	p.rest = p.rest[n:]
	return word
}

func (p *wktParser) unexpected() error {
	if p.peek() == 0 {
		return ErrCutOff
	}
	return errNotWKT
}

// tag reads the words before a bracket. Without any, the type is implied.
func (p *wktParser) tag(implied Type) (t Type, empty bool, err error) {
	t = implied
	for word := p.word(); len(word) > 0; word = p.word() {
		if bytes.EqualFold(word, []byte("EMPTY")) {
			empty = true
		} else if name := bytes.TrimRight(word, "ZMzm"); len(name) > 0 {
			t = TypeNamed(name)
		}
		if t == 0 {
			break
		}
	}
	if t == 0 {
		return 0, false, errNotWKT
	}
	return t, empty, nil
}

// memberTypes holds the type of a member that has no tag of its own.
var memberTypes = [Triangle + 1]Type{
	Polygon: LineString, Triangle: LineString, MultiPoint: Point, MultiLineString: LineString,
	CompoundCurve: LineString, CurvePolygon: LineString, MultiCurve: LineString,
	MultiPolygon: Polygon, MultiSurface: Polygon, PolyhedralSurface: Polygon, TIN: Polygon,
}

func (p *wktParser) geometry(implied Type, depth int) error {
	if depth <= 0 {
		return ErrTooDeep
	}
	t, empty, err := p.tag(implied)
	if empty || err != nil {
		return err
	}
	if !p.take('(') {
		return p.unexpected()
	}
	first := len(p.g.Parts)
	for more := p.peek() != ')'; more; more = p.take(',') {
		switch {
		case t == Point, t == LineString, t == CircularString:
			err = p.vertex()
		case t == MultiPoint && p.peek() != '(' && p.peek() < 'A':
			err = p.vertex()
			p.g.End(Points)
		default:
			err = p.geometry(memberTypes[t], depth-1)
		}
		if err != nil {
			return err
		}
	}
	if !p.take(')') {
		return p.unexpected()
	}
	switch t {
	case Point:
		p.g.End(Points)
	case LineString:
		p.g.End(Line)
	case CircularString:
		p.g.EndArcs()
	default:
		p.g.Gather(t, first)
	}
	return nil
}

// vertex reads two to four numbers and keeps the first two.
func (p *wktParser) vertex() error {
	var xy [2]float64
	for i := 0; ; i++ {
		if c := p.peek(); i >= 2 && (c == ',' || c == ')') {
			p.g.Add(xy[0], xy[1])
			return nil
		}
		n := 0
		for n < len(p.rest) && p.rest[n] > ' ' && p.rest[n] != ',' && p.rest[n] != ')' {
			n++
		}
		token := p.rest[:n]
		p.rest = p.rest[n:]
		if n == 0 || i == 4 {
			return p.unexpected()
		}
		if i < 2 {
			var ok bool
			if xy[i], ok = plaintext.Float(token); !ok {
				return p.unexpected()
			}
		}
	}
}
