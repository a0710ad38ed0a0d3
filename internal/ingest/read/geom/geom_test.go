package geom

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/twpayne/go-geom/encoding/ewkb"
	"github.com/twpayne/go-geom/encoding/wkb"
	"github.com/twpayne/go-geom/encoding/wkt"
)

// outline writes each part as its kind's letter and its number of vertices.
func outline(g *Geometry) string {
	var parts []string
	for i, part := range g.Parts {
		parts = append(parts, fmt.Sprintf("%c%d", "PLSH"[part.Kind], len(g.Part(i))))
	}
	return strings.Join(parts, " ")
}

// standard is text that go-geom reads too.
var standard = map[string]string{
	"POINT (1 2)":                                "P1",
	"POINT ZM (1 2 3 4)":                         "P1",
	"LINESTRING M (1 2 9, 3 4 9)":                "L2",
	"MULTIPOINT (1 2, 3 4)":                      "P1 P1",
	"MULTIPOINT Z ((1 2 3), (3 4 5))":            "P1 P1",
	"MULTILINESTRING ((1 2, 3 4), (5 6, 7 8e0))": "L2 L2",
	"MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1)), ((0 0, -1 0, -1 -1, 0 0)))": "S4 H4 S4",
	"GEOMETRYCOLLECTION (POINT (1 2), GEOMETRYCOLLECTION (POLYGON ((0 0, 1 0, 1 1, 0 0))))":  "P1 S4",
	"POLYGON EMPTY": "",
}

var lenient = map[string]string{
	"pointz(1 2 3)":                    "P1",
	"LINESTRING(1 2,3 4 5,6 7 8 9)":    "L3",
	"POLYGON((0 0,1 0,1 1))":           "S3",
	"MULTIPOINT(EMPTY,(1 2))":          "P1",
	"SRID=4326;POINT(1 2)":             "P1",
	"TIN(((0 0 0,1 0 0,0 1 0,0 0 0)))": "S4",
	"CIRCULARSTRING(0 0,1 1,2 2)":      "L3",
	"MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE((0 0,1 0),(1 0,1 1,0 0)),(0 0,1 0,0 0)))": "S5 H3",
}

func TestWKT(t *testing.T) {
	for _, cases := range []map[string]string{standard, lenient} {
		for input, want := range cases {
			var g Geometry
			if err := g.ParseWKT([]byte(input), 9); err != nil || outline(&g) != want {
				t.Errorf("%s: got %q, %v; want %q", input, outline(&g), err, want)
			}
			for n := range len(input) {
				if g.Reset(); g.ParseWKT([]byte(input[:n]), 9) == nil {
					t.Errorf("%q was accepted, though cut off", input[:n])
				}
			}
		}
	}
	for _, input := range []string{"POINT(1)", "POINT(1,2)", "POINT(1 2) x", "POINT(1 2 3 4 5)", "SPOT(1 2)", "(1 2)"} {
		if new(Geometry).ParseWKT([]byte(input), 9) == nil {
			t.Errorf("%q was accepted", input)
		}
	}
	if err := new(Geometry).ParseWKT([]byte(strings.Repeat("GEOMETRYCOLLECTION(", 99)), 9); !errors.Is(err, ErrTooDeep) {
		t.Errorf("deep nesting gave %v", err)
	}
}

// encodings returns the text as an independent library writes it in binary.
func encodings(tb testing.TB, input string) [][]byte {
	parsed, err := wkt.Unmarshal(input)
	if err != nil {
		tb.Fatal(err)
	}
	iso, errISO := wkb.Marshal(parsed, binary.BigEndian)
	extended, errExtended := ewkb.Marshal(parsed, binary.LittleEndian)
	if err := errors.Join(errISO, errExtended); err != nil {
		tb.Fatal(err)
	}
	return [][]byte{iso, extended}
}

func TestWKBEqualsWKT(t *testing.T) {
	for input := range standard {
		var want Geometry
		if err := want.ParseWKT([]byte(input), 9); err != nil {
			t.Fatal(err)
		}
		for _, data := range encodings(t, input) {
			var got Geometry
			if err := got.ParseWKB(data, 9); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s: got %v, %v; want %v", input, got, err, want)
			}
			if err := new(Geometry).ParseWKB(data[:len(data)-1], 9); !errors.Is(err, ErrCutOff) {
				t.Errorf("%s, cut off, gave %v", input, err)
			}
		}
	}
}

func TestWKBThatClaimsFourBillionPoints(t *testing.T) {
	var g Geometry
	if err := g.ParseWKB([]byte("\x01\x02\x00\x00\x00\xff\xff\xff\xff"), 9); !errors.Is(err, ErrCutOff) || cap(g.Vertices) > 0 {
		t.Errorf("got %v after allocating %d vertices", err, cap(g.Vertices))
	}
}

func TestArcsFollowTheirCircle(t *testing.T) {
	for input, want := range map[string][2]float64{ // the lowest and highest y
		"CIRCULARSTRING(-1 0, 0 1, 1 0)":  {0, 1},
		"CIRCULARSTRING(-1 0, 0 -1, 1 0)": {-1, 0},
		"CIRCULARSTRING(1 0, -1 0, 0 -1)": {-1, 1},
		"CIRCULARSTRING(1 0, -1 0, 1 0)":  {-1, 1},
	} {
		var g Geometry
		if err := g.ParseWKT([]byte(input), 9); err != nil {
			t.Fatal(err)
		}
		low, high := 0.0, 0.0
		for _, p := range g.Vertices {
			if low, high = min(low, p.Lat), max(high, p.Lat); math.Abs(math.Hypot(p.Lon, p.Lat)-1) > 1e-9 {
				t.Errorf("%s: %v is off the circle", input, p)
			}
		}
		if math.Abs(low-want[0])+math.Abs(high-want[1]) > 0.01 {
			t.Errorf("%s spans %v to %v, want %v", input, low, high, want)
		}
	}
}

func FuzzSpatiaLite(f *testing.F) {
	var seed []byte // a collection of one compressed line
	for _, v := range []any{[39]byte{0, 1}, []uint32{5, 1}, uint8(0x69), []uint32{1_000_002, 3}, 1.0, 2.0, []float32{1, 1}, 5.0, 6.0} {
		seed, _ = binary.Append(seed, binary.LittleEndian, v)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var g Geometry
		if err := g.ParseSpatiaLite(data); err == nil && g.Start(len(g.Parts)) != len(g.Vertices) || 8*len(g.Vertices) > len(data) {
			t.Errorf("%d bytes gave %+v", len(data), g)
		}
	})
}

func FuzzGeometry(f *testing.F) {
	for input := range standard {
		f.Add([]byte(input))
		f.Add(encodings(f, input)[1])
	}
	for input := range lenient {
		f.Add([]byte(input))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, parse := range []func(*Geometry, []byte, int) error{(*Geometry).ParseWKT, (*Geometry).ParseWKB} {
			var g Geometry
			if parse(&g, data, 20) == nil && (g.Start(len(g.Parts)) != len(g.Vertices) || strings.HasPrefix(outline(&g), "H")) {
				t.Errorf("parts %q do not cover %d vertices", outline(&g), len(g.Vertices))
			}
		}
	})
}
