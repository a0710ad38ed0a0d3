package filegdb

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// rows is the first table that is not the geodatabase's own, as GDAL numbers them.
const rows = "a00000009.gdbtable"

// written returns the files of a geodatabase that GDAL makes of a table of WKT, after any further commands.
func written(t testing.TB, table string, commands ...[]string) map[string]string {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		sharedtest.Missing(t, "ogr2ogr")
	}
	dir := t.TempDir()
	testkit.Must(0, os.WriteFile(filepath.Join(dir, "t.csv"), []byte(table), 0o600))
	for _, command := range commands {
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Dir = dir
		if said, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, said)
		}
	}
	parts := map[string]string{}
	for _, name := range testkit.Must(filepath.Glob(filepath.Join(dir, "t.gdb", "*.gdbtabl?"))) {
		parts[filepath.Base(name)] = string(testkit.Must(os.ReadFile(name)))
	}
	return parts
}

func convert(kind, system string) []string {
	return []string{"ogr2ogr", "-f", "OpenFileGDB", "t.gdb", "t.csv", "-nlt", kind, "-a_srs", system}
}

func TestRead(t *testing.T) {
	points := "WKT,n\nPOINT(530268 179640),a\nPOINT(1 1),b\n,c\n"
	edited := written(t, points, convert("POINT", "EPSG:27700"), []string{"ogrinfo", "t.gdb", "-dialect", "sqlite", "-sql", "DELETE FROM t WHERE n = 'b'"})
	changed := func(name, data string) map[string]string {
		parts := maps.Clone(edited)
		if parts[name] = data; data == "" {
			delete(parts, name)
		}
		return parts
	}
	readtest.Check(t, Read, []readtest.Case{
		{Name: "projected, deleted and null", Parts: edited, Want: "t: 1/1 -0.125 51.501 -0.125 51.501", Says: "1 feature with no coordinates (first at feature 3)"},
		{Name: "cut off", Parts: changed(rows, edited[rows][:len(edited[rows])-2]), Says: "damaged or cut off"},
		{Name: "a missing table", Parts: changed(rows, ""), Says: "is missing"},
		{Name: "compressed", Parts: changed(rows+".cdf", "?"), Says: "a compressed table"},
		{Name: "attributes", Parts: written(t, "a,b\n1,2\n", convert("NONE", "EPSG:4326")), Says: "a table of attributes"},
		{Name: "several points", Parts: written(t, "WKT;n\nMULTIPOINT(1 2,-3 4);a\n", convert("MULTIPOINT", "EPSG:4326")), Want: "t: 1/2 -3 2 1 4"},
		{
			Name: "an arc with heights", Parts: written(t, "WKT;n\nCIRCULARSTRING Z(10 0 1,13 9 2,19 3 3);a\n", convert("MULTICURVEZ", "EPSG:4326")),
			Want: "t: 1/60 8.449 0 19.053 9.053", // round 13.75, 3.75, with a radius of 5.303
		},
	})
}

func TestHolesStayEmpty(t *testing.T) {
	count := func(holes string) int64 {
		table := "WKT;n\nMULTIPOLYGON(((0 0,40 0,40 40,0 40,0 0)" + holes + "),((50 0,60 0,60 9,50 0)));a\n"
		return readtest.Case{Parts: written(t, table, convert("MULTIPOLYGON", "EPSG:4326"))}.Cells(t, Read)
	}
	// The hole is 14.2 cells by 28.4, of which 13 by 27 or 28 lie wholly in it.
	if got := count("") - count(",(10 10,30 10,30 30,10 30,10 10)"); got < 13*27 || got > 13*28 {
		t.Errorf("the hole has %d cells", got)
	}
}

func TestCurvesThatGDALDoesNotWrite(t *testing.T) {
	for _, c := range []struct {
		curve []byte
		north float64
	}{
		{readtest.Little(uint8(1), 20.0, 0.0, int32(0)), 10},
		{readtest.Little(uint8(1), 20.0, 0.0, int32(8)), 0},
		{readtest.Little(uint8(4), 10.0, 8.0, 30.0, 8.0), 6},
	} {
		// A line with curves from 10,0 to 30,0, and the one curve, which starts at its first point.
		s := shape{grid: grid{scale: 1}, limits: layer.Limits{}.WithDefaults()}
		err := s.parse(append([]byte{0xb2, 0x80, 0x80, 0x80, 2, 2, 1, 1, 0, 0, 0, 0, 10, 0, 20, 0, 0}, c.curve...))
		var top cells.Point
		for _, v := range s.Vertices {
			top.Lat = max(top.Lat, v.Lat)
		}
		if err != nil || len(s.Vertices) < 30 || top.Lat < c.north-0.01 || top.Lat > c.north+0.01 {
			t.Errorf("%x has %d vertices up to %v, and %v", c.curve, len(s.Vertices), top.Lat, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	parts := written(f, "WKT;n\nCURVEPOLYGON(CIRCULARSTRING(1 1,3 3,5 1,3 0,1 1));a\nPOLYGON((1 2,3 4,5 2,1 2));\n", convert("MULTISURFACE", "EPSG:4326"))
	const index = "a00000009.gdbtablx"
	f.Add([]byte(parts[rows]), []byte(parts[index][:32]))
	f.Fuzz(func(t *testing.T, table, indexStart []byte) {
		changed := maps.Clone(parts)
		changed[rows], changed[index] = string(table), string(indexStart)+parts[index][32:]
		readtest.Sound(t, Read, readtest.Case{Parts: changed})
	})
}
