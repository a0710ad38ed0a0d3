package shapefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

const wgs84 = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]`

func file(name, want, says string, records ...[]byte) readtest.Case {
	shp, shx := readtest.Shapefile(records...)
	return readtest.Case{Name: name, Data: shp, Parts: map[string]string{".shx": shx, ".prj": wgs84}, Want: want, Says: says}
}

// with replaces a sidecar, or with "" removes it.
func with(c readtest.Case, ext, data string) readtest.Case {
	if c.Parts[ext] = data; data == "" {
		delete(c.Parts, ext)
	}
	return c
}

func cases() []readtest.Case {
	const one = "1/1 1 2 1 2"
	a, b, far := readtest.PointRecord(1, 2), readtest.PointRecord(3, 4), readtest.PointRecord(530268, 179640)
	secondDeleted := string(readtest.Little(int32(3), int32(2), int16(12), int16(2))) + " a*b"
	_, firstOnly := readtest.Shapefile(a)
	_, three := readtest.Shapefile(a, b, a)
	skipsSecond := three[:108] + three[116:]
	skipsSecond = skipsSecond[:27] + string([]byte{58}) + skipsSecond[28:]
	box := [4]float64{}
	return []readtest.Case{
		file("points", "2/2 1 2 3 4", "", a, b),
		file("Z and M", "2/3 1 2 5 6", "", readtest.Little(int32(11), 1.0, 2.0, 8.0, 9.0), append(readtest.PartsRecord(23, []float64{3, 4, 5, 6}), make([]byte, 32)...)),
		file("multipoint", "1/2 1 2 3 4", "", readtest.Little(int32(8), box, int32(2), []float64{1, 2, 3, 4})),
		file("multipatch", "1/6 1 1 2 2", "", readtest.Little(int32(31), box, []int32{1, 4, 0, triangleStrip}, []float64{1, 1, 2, 1, 1, 2, 2, 2})),
		file("null and empty", one, "dropped 3 features", a, readtest.Little(int32(0)), readtest.PointRecord(math.NaN(), math.NaN()), readtest.PointRecord(-math.MaxFloat64, 0)),
		file("four billion points", "", "record 1, at offset 148: the record is shorter", readtest.Little(int32(8), box, uint32(math.MaxUint32))),
		file("unknown type", "", "unknown shape type 77", readtest.Little(int32(77))),
		with(file("no index", "2/2 1 2 3 4", "", a, b), ".shx", ""),
		with(file("index cut off", "3/3 1 2 3 4", "", a, b, a), ".shx", three[:110]),
		with(file("index out of date", one, "more records than the .shx lists", a, b), ".shx", firstOnly),
		with(file("dead space", "2/2 1 2 1 2", "", a, b, a), ".shx", skipsSecond),
		with(file("deleted", one, "", a, b), ".dbf", secondDeleted),
		with(with(file("deleted, no index", one, "", a, b), ".dbf", secondDeleted), ".shx", ""),
		with(file("no system", one, "WGS84 was assumed", a), ".prj", ""),
		with(file("no system, not degrees", "", "name it with --crs", a, a, far), ".prj", ""),
		with(file("projected", "1/1 -0.125 51.501 -0.125 51.501", "", far), ".prj", "\uFEFFEPSG:27700\r\n"),
		file("false system", "", "do not fit EPSG:4326", far),
	}
}

func TestRingsOfAMultipatch(t *testing.T) {
	outer, inner := []float64{1, 1, 21, 1, 21, 21, 1, 21}, []float64{6, 6, 16, 6, 16, 16, 6, 16}
	for first, want := range map[int32]int64{firstRing: 15*29 - 6*13, laterRing: 15 * 29} {
		shp, _ := readtest.Shapefile(readtest.Little(int32(31), [4]float64{}, []int32{2, 8, 0, 4, first, laterRing}, outer, inner))
		if got := (readtest.Case{Data: shp}).Cells(t, Read); got != want {
			t.Errorf("a ring after one of type %d: %d cells, want %d", first, got, want)
		}
	}
}

// dbf returns a table of one field, named "day", of the given type.
func dbf(kind byte, values ...string) string {
	const width = 10
	data := readtest.Little([4]byte{3}, int32(len(values)), int16(65), int16(1+width), [20]byte{}, [11]byte{'d', 'a', 'y'}, kind, int32(0), [16]byte{width}, byte('\r'))
	for _, value := range values {
		data = fmt.Appendf(data, " %s%s", value, strings.Repeat(" ", width-len(value)))
	}
	return string(data)
}

func TestAttributes(t *testing.T) {
	shp, shx := readtest.Shapefile(readtest.PointRecord(1, 2), readtest.PointRecord(3, 4))
	exchanged := shx[:100] + shx[108:] + shx[100:108] // as an editor leaves a shape that has grown
	for _, c := range []struct{ shx, dbf, cpg, want string }{
		{shx, dbf('D', "20240301", "00000000"), "", "2024-03-01 at 1, (empty) at 3, "},
		{exchanged, dbf('N', "7.000", "8.50"), "", "8.5 at 1, 7 at 3, "},
		{shx, dbf('C', "\xe4\xe0", "007"), "1251", "да at 1, 007 at 3, "},
		{shx, dbf('C', "a", "b")[:80], "", "a at 1, (empty) at 3, "},
	} {
		got, parts := "", map[string]string{".shx": c.shx, ".dbf": c.dbf, ".cpg": c.cpg}
		outcomes, err := readtest.Case{Data: shp, Parts: parts, Options: layer.Options{Split: "DAY"}}.Run(t.Context(), Read)
		for _, o := range outcomes {
			got += fmt.Sprintf("%s at %v, ", o.Value, o.BBox[0])
		}
		if err != nil || got != c.want {
			t.Errorf("got %q, %v; want %q", got, err, c.want)
		}
	}
}

func FuzzTable(f *testing.F) {
	shp, _ := readtest.Shapefile(readtest.PointRecord(1, 2), readtest.PointRecord(3, 4))
	f.Add(dbf('D', "20240301", ""), "UTF-8")
	f.Fuzz(func(t *testing.T, table, page string) {
		readtest.Sound(t, Read, readtest.Case{Data: shp, Parts: map[string]string{".dbf": table, ".cpg": page}, Options: layer.Options{Split: "day"}})
	})
}

func TestShapefiles(t *testing.T) { readtest.Check(t, Read, cases()) }

func TestEveryTruncationIsDamage(t *testing.T) {
	for _, c := range []readtest.Case{cases()[0], with(cases()[0], ".shx", "")} {
		for whole := c.Data; len(c.Data) > 0; {
			c.Data = c.Data[:len(c.Data)-1]
			if _, err := c.Run(t.Context(), Read); !errors.Is(err, layer.ErrDamaged) {
				t.Fatalf("%d of %d bytes gave %v", len(c.Data), len(whole), err)
			}
		}
	}
}

func clockwise(low, high float64) []float64 {
	return []float64{low, low, low, high, high, high, high, low, low, low}
}

// anticlockwise mirrors the square in its diagonal.
func anticlockwise(low, high float64) []float64 {
	ring := clockwise(low, high)
	slices.Reverse(ring)
	return ring
}

func TestRings(t *testing.T) {
	cells := func(records ...[][]float64) int64 {
		var stored [][]byte
		for _, rings := range records {
			stored = append(stored, readtest.PartsRecord(typePolygon, rings...))
		}
		return file("", "", "", stored...).Cells(t, Read)
	}
	type rings = [][]float64
	const holed = 15*29 - 6*13
	for name, c := range map[string]struct{ got, want int64 }{
		"as specified":       {cells(rings{clockwise(1, 21), anticlockwise(6, 16)}), holed},
		"hole first":         {cells(rings{anticlockwise(6, 16), clockwise(1, 21)}), holed},
		"reversed":           {cells(rings{anticlockwise(1, 21), clockwise(6, 16)}), holed},
		"wound alike":        {cells(rings{clockwise(1, 21), clockwise(6, 16)}), holed},
		"overlapping shells": {cells(rings{clockwise(1, 21), clockwise(11, 31)}), cells(rings{clockwise(1, 21)}, rings{clockwise(11, 31)})},
		"island in a hole": {
			cells(rings{clockwise(1, 41), clockwise(15, 25), anticlockwise(6, 36)}),
			cells(rings{clockwise(1, 41), anticlockwise(6, 36)}, rings{clockwise(15, 25)}),
		},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d cells, want %d", name, c.got, c.want)
		}
	}
}

func FuzzShapefile(f *testing.F) {
	for _, c := range append(cases(), file("", "", "", readtest.PartsRecord(typePolygon, clockwise(1, 21), anticlockwise(6, 16)))) {
		f.Add(c.Data, c.Parts[".shx"], c.Parts[".dbf"])
	}
	f.Fuzz(func(t *testing.T, shp, shx, dbf string) {
		readtest.Sound(t, Read, readtest.Case{Data: shp, Parts: map[string]string{".shx": shx, ".dbf": dbf}})
	})
}
