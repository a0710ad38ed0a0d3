package crs

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

const (
	projectionTolerance = 0.01 // metres
	shiftTolerance      = 10
)

func readRows(tb testing.TB, name string) [][]string {
	tb.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	var rows [][]string
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		rows = append(rows, strings.Split(strings.TrimSpace(line), "\t"))
	}
	return rows
}

func mustParse(tb testing.TB, text string) *System {
	tb.Helper()
	s, err := Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func checkPosition(t *testing.T, s *System, x, y, wantLon, wantLat, tolerance float64) {
	t.Helper()
	lon, lat := s.ToWGS84(x, y)
	if off := math.Hypot((lon-wantLon)*math.Cos(wantLat*degree), lat-wantLat) * 111320; !(off <= tolerance) {
		t.Errorf("%s puts %v, %v at %v, %v: %.3f m from %v, %v", s.Name(), x, y, lon, lat, off, wantLon, wantLat)
	}
}

// checkAgainstGDAL compares s with what gdaltransform gave for a code.
func checkAgainstGDAL(t *testing.T, s *System, code string) {
	t.Helper()
	unshifted, checked := *s, false
	unshifted.shifter = nil
	for _, r := range readRows(t, "points.tsv") {
		if r[0] == code {
			checkPosition(t, &unshifted, number(r[1]), number(r[2]), number(r[3]), number(r[4]), projectionTolerance)
			checkPosition(t, s, number(r[1]), number(r[2]), number(r[5]), number(r[6]), shiftTolerance)
			checked = true
		}
	}
	if !checked {
		t.Fatalf("no reference points for %s", code)
	}
	if s.Warning() != "" {
		t.Errorf("%s warns: %s", code, s.Warning())
	}
}

func TestCodesMatchGDAL(t *testing.T) {
	for _, r := range readRows(t, "points.tsv") {
		checkAgainstGDAL(t, mustParse(t, r[0]), r[0])
	}
}

func TestDialectsMatchGDAL(t *testing.T) {
	for _, r := range readRows(t, "texts.tsv") {
		t.Run(r[0]+" "+r[1], func(t *testing.T) {
			s := mustParse(t, r[2])
			checkAgainstGDAL(t, s, r[0])
			// ESRI's dialect has no axis order, and the twin has the usual one.
			if s.Name() != r[0] && (r[0] != "EPSG:32661" || s.Name() != "EPSG:5041") {
				t.Errorf("named %s", s.Name())
			}
		})
	}
}

// PROJ 9.1 leaves out the turn of the older Belgian formula and is 741 m off,
// so the reference is the newer definition of the same grid.
func TestBothBelgianDefinitionsAgree(t *testing.T) {
	lon, lat := mustParse(t, "31370").ToWGS84(250000, 50000)
	checkPosition(t, mustParse(t, "31300"), 250000, 50000, lon, lat, 0.1)
}

func TestEveryCodeIsUsableOrRefused(t *testing.T) {
	usable := 0
	for code := range systemsByCode() {
		_, err := fromCode(code)
		if err == nil {
			usable++
		} else if _, ok := errors.AsType[*UnsupportedError](err); !ok {
			t.Errorf("%s: %v", code, err)
		}
	}
	if usable < 8000 {
		t.Errorf("only %d codes are usable", usable)
	}
}

func TestKinds(t *testing.T) {
	for code, want := range map[int]struct{ identity, geographic, warns bool }{
		4326: {true, true, false}, 4979: {true, true, false}, 4269: {true, true, false},
		4258: {true, true, false}, 4283: {true, true, false}, 4490: {true, true, false},
		4267: {false, true, false}, 4807: {false, true, false},
		4121: {false, true, false}, // on GRS80, but 200 m from WGS84
		4291: {false, true, false}, // withdrawn, with its shifts
		4022: {true, true, true},   // an ellipsoid with no datum
		3857: {false, false, false}, 7405: {false, false, false},
	} {
		s, err := FromEPSG(code)
		if err != nil {
			t.Fatal(err)
		}
		if s.IsWGS84() != want.identity || s.Geographic() != want.geographic || (s.Warning() != "") != want.warns {
			t.Errorf("%d: IsWGS84 %v, Geographic %v, Warning %q; want %+v", code, s.IsWGS84(), s.Geographic(), s.Warning(), want)
		}
		if lon, lat := s.ToWGS84(359.1, 0.1); want.identity && (lon != 359.1 || lat != 0.1) {
			t.Errorf("%d changed a position to %v, %v", code, lon, lat)
		}
	}
}

func TestImpossiblePositions(t *testing.T) {
	for _, c := range []struct {
		code string
		x, y float64
	}{
		{"32617", 1e8, 0}, {"32617", 5e5, 1e8}, {"32617", math.NaN(), 0}, {"3857", 1e9, 0},
		{"3857", 0, math.Inf(1)}, {"3031", -math.MaxFloat64, 0}, {"3035", 2e7, 2e7}, {"2154", 7e5, 3e7},
		{"5070", 0, -2e7}, {"4267", 10, 91}, {"4267", 5e5, 40},
		{"3068", 2e6, 0}, {"3068", 1e6, 3.5e6}, {"3068", 5e4, 5e6}, // Cassini, far to the east and near or past the pole
		{"5513", -1043000, -743000}, {"5514", 743000, 1043000}, // Krovak, with the other variant's signs
	} {
		if lon, lat := mustParse(t, c.code).ToWGS84(c.x, c.y); !math.IsNaN(lon) || !math.IsNaN(lat) {
			t.Errorf("%s puts %v, %v at %v, %v", c.code, c.x, c.y, lon, lat)
		}
	}
}

func TestEdgesOfTheWorld(t *testing.T) {
	web := mustParse(t, "3857")
	checkPosition(t, web, 20037508.35, 0, 180, 0, projectionTolerance)
	checkPosition(t, web, -20037508.35, 0, -180, 0, projectionTolerance)
	checkPosition(t, mustParse(t, "3031"), 0, 0, 0, -90, projectionTolerance)
	checkPosition(t, mustParse(t, "6931"), 0, 0, 0, 90, projectionTolerance)
	// A shift of a few metres must not carry the edge to the other side.
	for _, edge := range []float64{-180, 180} {
		if lon, _ := mustParse(t, "4322").ToWGS84(edge, -17); math.Abs(lon-edge) > 0.01 {
			t.Errorf("WGS72 longitude %v became %v", edge, lon)
		}
	}
}

func ExampleParse() {
	grid, err := Parse("EPSG:27700")
	if err != nil {
		panic(err)
	}
	lon, lat := grid.ToWGS84(530000, 180000)
	fmt.Printf("%.4f %.4f\n", lon, lat)
	// Output: -0.1284 51.5040
}

func BenchmarkToWGS84(b *testing.B) {
	for _, code := range []string{"3857", "26985", "32617", "27700"} {
		s := mustParse(b, code)
		b.Run(code, func(b *testing.B) {
			for b.Loop() {
				s.ToWGS84(430000, 180000)
			}
		})
	}
}
