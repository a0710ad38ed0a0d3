package portal

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// mercator is a system in which the test's shapefile is misplaced unless its .prj is read.
const mercator = "EPSG:3857"

func TestABareShapefileComesWithItsSidecars(t *testing.T) {
	s := newSite(t)
	shp, shx := readtest.Shapefile(readtest.PointRecord(1113195, 6446276))
	s.set("/a.shp", shp, "/a.shx", shx, "/a.prj", mercator)
	s.load("http://portal.test/a.shp").expect("a.shp=1")
	s.set("/b.shp", shp, "/b.prj", "500")
	s.load("http://portal.test/b.shp").expect("", "b.prj: status 500")
}

func TestABucketIsReadAsAFolderIs(t *testing.T) {
	s, backend := newSite(t), s3mem.New()
	same(t, backend.CreateBucket("gis"), nil)
	put := func(key, content string) {
		testkit.Must(backend.PutObject("gis", key, map[string]string{"Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT"}, strings.NewReader(content), int64(len(content)), nil))
	}
	shp, shx := readtest.Shapefile(readtest.PointRecord(1113195, 6446276))
	for key, content := range map[string]string{
		"open/a.shp": shp, "open/a.shx": shx, "open/a.prj": mercator, "open/z/b ü.geojson": points(2), "open/report.pdf": "%PDF", "opener/c.geojson": points(1),
		"open/feed/routes.txt": "route_id,route_type\n1,3\n", "open/feed/trips.txt": "route_id,trip_id\n1,t\n",
		"open/feed/stops.txt": "stop_id,stop_lat,stop_lon\na,50,10\nb,50,10.1\n", "open/feed/stop_times.txt": "trip_id,stop_id,stop_sequence\nt,a,1\nt,b,2\n",
	} {
		put(key, content)
	}
	for i := range 1000 { // a listing's worth
		put(fmt.Sprintf("open/m/.%d", i), "x")
	}
	var downloads atomic.Int32
	var signer atomic.Value
	bucket := gofakes3.New(backend).Server()
	s.HandleFunc("store.test/", func(w http.ResponseWriter, r *http.Request) {
		if signer.Store(r.Header.Get("Authorization")); strings.HasPrefix(r.URL.Path, "/gis/open") {
			downloads.Add(1)
		}
		bucket.ServeHTTP(w, r)
	})
	s.env["AWS_ENDPOINT_URL"] = "http://store.test"
	d := s.load("s3://gis/open").expect("a.shp=1 feed#1=1 z/b ü.geojson=2", "report.pdf").dataset("feed#1")
	same(t, fmt.Sprint(d.Mode, signer.Load(), d.Stops.Len()), "bus2")

	s.env["AWS_SHARED_CREDENTIALS_FILE"], s.env["AWS_PROFILE"] = filepath.Join(t.TempDir(), "credentials"), "gis"
	same(t, os.WriteFile(s.env["AWS_SHARED_CREDENTIALS_FILE"], []byte("[gis]\naws_access_key_id = ANN\naws_secret_access_key = hunter2\n"), 0o600), nil)
	downloads.Store(0)
	put("open/z/b ü.geojson", points(3))
	d = s.load("s3://gis/open").expect("a.shp=1 feed#1=1 z/b ü.geojson=3", "report.pdf").dataset("feed#1")
	same(t, fmt.Sprint(downloads.Load(), strings.Contains(signer.Load().(string), "Credential=ANN/"), d.Stops.Len()), "1 true 2")

	s.load("s3://gis/open/a.shp").expect("a.shp=1")
	s.load("s3://absent").expect("", "(listing): list the bucket absent")
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestALargePortalIsHarvestedInBoundedMemory(t *testing.T) {
	const datasets, padding = 10_000, 16 << 10
	s := newSite(t)
	s.ckan(datasets, 1000, func(start int) int { return start })
	var downloads atomic.Int32
	spaces := []byte(strings.Repeat(" ", padding))
	s.HandleFunc("/files/{n}", func(w http.ResponseWriter, r *http.Request) {
		downloads.Add(1)
		_, _ = fmt.Fprintf(w, `{"type": "Point", "coordinates": [10.%s, 50]}%s`, r.PathValue("n"), spaces)
	})
	config, before, peak := s.config(), liveBytes(), int64(0)
	next := 0
	config.Progress = func(done, _ int, ended bool) {
		if done >= next || ended {
			peak, next = max(peak, liveBytes()-before), done+datasets/10
		}
	}
	same(t, len(s.loadWith("http://portal.test/data", config).Put), datasets)
	t.Logf("at most %d MB were live, for %d MB of files", peak>>20, datasets*padding>>20)
	if peak > datasets*padding/4 {
		t.Error("the files seem to be held in memory")
	}
	same(t, len(s.load("http://portal.test/data").Put), datasets)
	same(t, downloads.Load(), datasets)
}
