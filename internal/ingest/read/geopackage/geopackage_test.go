package geopackage

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

//nolint:misspell // the standard's names
const schema = `
CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
CREATE TABLE gpkg_contents (table_name, data_type, identifier);
CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
INSERT INTO gpkg_spatial_ref_sys VALUES (0, 'NONE', 0, 'undefined'), (1, 'EPSG', 4326, 'undefined'), (2, 'epsg', 27700, '');`

func blob(x, y float64) string {
	const withEnvelope = 3
	return fmt.Sprintf("x'%x'", readtest.Little([]byte{'G', 'P', 0, withEnvelope}, int32(1), [4]float64{}, uint8(1), int32(1), x, y))
}

func register(name string, system int) string {
	return fmt.Sprintf(`INSERT INTO gpkg_contents VALUES ('%s', 'features', NULL); INSERT INTO gpkg_geometry_columns VALUES ('%[1]s', 'g', %d);`, name, system)
}

func features(name string, system int, rows string) string {
	return register(name, system) + fmt.Sprintf(`CREATE TABLE [%s] (g); INSERT INTO [%[1]s] VALUES %s;`, name, rows)
}

// write runs a script, and returns the database and its log before closing it.
func write(t *testing.T, script string) (path, data, log string) {
	path = filepath.Join(t.TempDir(), "a #1 100%.gpkg")
	db, err := sql.Open("sqlite", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	if _, err := db.Exec("PRAGMA synchronous = OFF;" + script); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	pending, _ := os.ReadFile(path + "-wal")
	return path, string(content), string(pending)
}

func TestGeoPackages(t *testing.T) {
	const one = "1/1 1 2 1 2"
	near, far := "("+blob(1, 2)+")", "("+blob(530268, 179640)+")"
	file := func(script string) string { _, data, _ := write(t, script); return data }
	whole := file(schema + features(`a "b"`, 1, near) + features("grid", 2, far))
	_, edited, log := write(t, schema+features("a", 1, near)+"PRAGMA journal_mode = WAL; INSERT INTO a VALUES "+near)
	// With so small a cache, the edit reaches the file before it is committed.
	path, unfinished, _ := write(t, schema+features("a", 1, near)+"CREATE TABLE filler (b); PRAGMA cache_size = 1; BEGIN; UPDATE a SET g = "+far+
		"; INSERT INTO filler VALUES (zeroblob(2000000))")
	journal, _ := os.ReadFile(path + "-journal")
	readtest.Check(t, Read, []readtest.Case{
		{Name: "layers", Data: whole, Want: `a "b": ` + one + "; grid: 1/1 -0.125 51.501 -0.125 51.501"},
		{Name: "one layer fails alone", Data: file(schema + features("a", 1, near) + features("b", 0, far)), Want: "a: " + one, Says: "--crs"},
		{Name: "null and garbage", Data: file(schema + features("a", 1, near+", (NULL), (x'4750')")), Want: "a: " + one, Says: "1 feature with unreadable coordinates (first at feature 3)"},
		{Name: "view", Data: file(schema + features("a", 1, near) + register("v", 1) + "CREATE VIEW v AS SELECT g FROM a"), Want: "a: " + one + "; v: " + one},
		{Name: "tiles", Data: file(schema + "INSERT INTO gpkg_contents VALUES ('t', 'tiles', 't')"), Says: "a table of tiles"},
		{Name: "edits in the log", Data: edited, Parts: map[string]string{".gpkg-wal": log}, Want: "a: 2/2 1 2 1 2"},
		{Name: "an unfinished edit", Data: unfinished, Parts: map[string]string{".gpkg-journal": string(journal)}, Want: "a: " + one},
		{Name: "a system only in WKT2", Want: "a: 1/1 -0.125 51.501 -0.125 51.501", Data: file(schema + features("a", 0, far) +
			`ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 DEFAULT 'ID["EPSG",27700]'`)},
		{Name: "a local system", Says: "local system", Data: file(schema + features("a", 0, near) + `UPDATE gpkg_spatial_ref_sys SET definition = 'LOCAL_CS["Site"]'`)},
		{Name: "other database", Data: file("CREATE TABLE t (a)"), Says: "no GeoPackage"},
		{Name: "cut off", Data: whole[:len(whole)/2], Says: "damaged or cut off"},
	})
}

func TestReadingLeavesTheFolderAlone(t *testing.T) {
	path, _, _ := write(t, schema+features("a", 1, "("+blob(1, 2)+")"))
	outcomes, err := layer.Run(t.Context(), Read, layer.File{Path: path}, layer.Options{Resolution: 8})
	entries, _ := os.ReadDir(filepath.Dir(path))
	if got := readtest.Summary(outcomes); err != nil || got != "a: 1/1 1 2 1 2" || len(entries) != 1 {
		t.Errorf("read %q, %v, and left %v", got, err, entries)
	}
}
