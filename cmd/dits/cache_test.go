package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestTheCacheNeverChangesWhatIsPrinted(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"stops.csv":   "lon,lat,line\n4.1,52.1,a\n4.2,52.2,b\n4.3,oops,b\n",
		"grid.csv":    "x,y\n500000,5800000\n",
		"notes.csv":   "who,what\nme,nothing\n",
		"cut.geojson": `{"type":"LineString","coordinates":[[4.0,52.0],`,
	})
	in, cacheDir := func(name string) string { return filepath.Join(dir, name) }, t.TempDir()
	write := func(name, content string) error { return os.WriteFile(in(name), []byte(content), 0o600) }
	last := ""
	compare := func(what, flags string, changes bool, err error) {
		testkit.Must(0, err)
		c := call{args: append([]string{"overlap", "--format=csv", "--data", dir}, strings.Fields(flags)...)}
		want := c.do(t)
		c.cacheDir = cacheDir
		for range 2 {
			if c = c.do(t); c.status != exitOK || c.stdout != want.stdout || c.stderr != want.stderr {
				t.Fatalf("%s:\n got %s%s\nwant %s%s", what, c.stdout, c.stderr, want.stdout, want.stderr)
			}
		}
		if changed := c.stdout+c.stderr != last; changed != changes {
			t.Errorf("%s: the output has changed: %v\n%s%s", what, changed, c.stdout, c.stderr)
		}
		last = c.stdout + c.stderr
	}
	const box = "--bbox=2,51,5,53 --resolution=12 "
	compare("at first", box, true, nil)
	for _, flags := range []string{"--resolution=14", "--split=line", "--track", "--limit=field-bytes=9", ""} {
		compare(flags, box+flags, true, nil)
	}
	written := testkit.Must(os.Stat(in("stops.csv"))).ModTime()
	compare("the same size and time", box, true,
		errors.Join(write("stops.csv", "lon,lat,line\n4.1,52.1,a\n9.2,52.2,b\n4.3,oops,b\n"), os.Chtimes(in("stops.csv"), written, written)))
	compare("a new sidecar", box, true, write("grid.prj", "EPSG:32631"))
	compare("a changed sidecar", box, true, write("grid.prj", "EPSG:32632"))
	compare("a catalogue", box, true, write("catalog.csv", "dataset,title\nstops.csv,Stops\n"))
	compare("a rename", box, true, os.Rename(in("stops.csv"), in("halts.csv")))
	for _, record := range testkit.Must(filepath.Glob(filepath.Join(cacheDir, "*"))) {
		testkit.Must(0, os.Truncate(record, 100))
	}
	compare("a damaged cache", box, false, nil)
	compare("a query with a warning", in("halts.csv")+"#a --split=line", true, nil)
	cacheDir = in("halts.csv")
	compare("a cache that cannot be written", box, true, nil)
	compare("a file that is now cut off", box, true, write("halts.csv", ""))
}

func TestTheCacheCanBeTurnedOff(t *testing.T) {
	search := []string{"overlap", "--bbox=4,52,5,53", "--data", folderOf(t, map[string]string{"stops.csv": "lon,lat\n4.1,52.1\n"})}
	for i, c := range []call{{args: search}, {args: append(search, "--no-cache")}, {args: search, env: []string{"DITS_NO_CACHE=1"}}} {
		c.cacheDir = t.TempDir()
		c = c.do(t)
		if records := testkit.Must(os.ReadDir(c.cacheDir)); c.status != exitOK || (len(records) > 0) != (i == 0) {
			t.Errorf("%v with %v: status %d, and the cache has %v", c.args, c.env, c.status, records)
		}
	}
}
