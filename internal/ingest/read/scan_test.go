package read

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
)

func scanned(t *testing.T, root string) string {
	t.Helper()
	units, unreadable, err := Scan(root)
	if err != nil {
		t.Fatal(err)
	}
	r := Result{Skipped: unreadable}
	for _, u := range units {
		r.Datasets = append(r.Datasets, Dataset{Name: u.Name})
	}
	return names(r)
}

func TestScan(t *testing.T) {
	root := folder(t, joined(feed("x/feed/"), files{
		"a.SHP": gridSHP, "A.shx": gridSHX, "a.prj": "EPSG:27700", "a.dbf": "", "a.cpg": "", "a.shp.xml": "", "b.pdf": "",
		"catalog.csv": "", "x/catalog.csv": "", "x/feed/extra.json": "", "README.md": "", "LICENSE": "", "licence-zones.csv": "",
		".git/a.csv": "", "__MACOSX/a.csv": "", "._a.csv": "", "~$a.xlsx": "", "Thumbs.db": "",
	}))
	for path, want := range map[string]string{
		".":                "a.SHP b.pdf licence-zones.csv x/catalog.csv x/feed x/feed/extra.json",
		"x/feed":           "extra.json feed",
		"a.SHP":            "a.SHP",
		"a.dbf":            "a.SHP",
		"catalog.csv":      "catalog.csv",
		"x/feed/Trips.TXT": "Trips.TXT",
	} {
		if got := scanned(t, filepath.Join(root, path)); got != want {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
	if set, _, err := selectCells(t.Context(), filepath.Join(root, "a.SHP"), nil, coarse); err != nil || set.Len() != 1 {
		t.Errorf("a shapefile named alone did not find its .prj: %v", err)
	}
	if _, _, err := Scan(filepath.Join(root, "absent")); err == nil {
		t.Error("a missing root is no error")
	}
}

func TestStampFollowsSidecars(t *testing.T) {
	root := folder(t, files{"a.shp": gridSHP, "b.csv": csvText})
	before, _, _ := Scan(root)
	testkit.Must(0, os.WriteFile(filepath.Join(root, "a.prj"), []byte("EPSG:27700"), 0o600))
	after, _, _ := Scan(root)
	if before[0].Stamp == after[0].Stamp || before[1].Stamp != after[1].Stamp || after[0].Size != before[0].Size+10 {
		t.Errorf("before %v, after %v", before, after)
	}
}

func TestRules(t *testing.T) {
	outline := cells.Outline
	rules := Rules{
		{Pattern: "*.csv", Lon: "e", Lat: "n", CRS: "EPSG:27700"},
		{Pattern: "zones/**/*.csv", Geometry: "g", Shape: &outline},
		{Pattern: "drafts", Exclude: true},
	}
	if err := rules.Validate(); err != nil {
		t.Error(err)
	}
	for name, want := range map[string]Options{
		"a.json":        coarse,
		"x/A.CSV":       {Resolution: 8, Lon: "e", Lat: "n", CRS: "EPSG:27700"},
		"zones/x/a.csv": {Resolution: 8, Geometry: "g", CRS: "EPSG:27700", Shape: outline},
	} {
		if got, excluded := rules.Apply(name, coarse); got != want || excluded {
			t.Errorf("%s: got %+v, excluded %v", name, got, excluded)
		}
	}
	for _, bad := range []Rule{{}, {Pattern: "["}, {Pattern: "*", Lon: "x"}, {Pattern: "*", Lon: "x", Lat: "y", Geometry: "g"}, {Pattern: "*", CRS: "what"}} {
		if (Rules{bad}).Validate() == nil {
			t.Errorf("%+v is valid", bad)
		}
	}

	units, _, _ := Scan(folder(t, files{"a.csv": "e,n\n530268,179640\n", "b.json": jsonText, "x/drafts/c.json": jsonText}))
	var read []string
	testkit.Must(0, All(t.Context(), units, coarse, rules, func(_ Unit, r Result) { read = append(read, names(r)) }))
	if slices.Sort(read); strings.Join(read, " ") != "a.csv b.json" {
		t.Errorf("read %q", read)
	}
}
