package main

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// servePortal returns the URL, with its password, of a catalogue that has one good link and one dead one.
func servePortal(t *testing.T) string {
	files := http.FileServer(http.Dir(folderOf(t, map[string]string{
		"line.geojson": eastwards(2, 5),
		"data.json": `{"dataset": [{"identifier": "line", "title": "A line", "license": "CC0", "distribution": [{"downloadURL": "line.geojson"}]},
			{"identifier": "gone", "distribution": [{"downloadURL": "gone.geojson"}]}]}`,
	})))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "hunter2" {
			http.Error(w, "the password "+password+" is wrong", http.StatusUnauthorized)
			return
		}
		files.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "//", "//ann:hunter2@", 1) + "/data.json"
}

func TestAURLStandsForAFolder(t *testing.T) {
	enterTown(t)
	address := servePortal(t)
	search := dits(t, inTown("overlap query.geojson --format csv --data "+address)...)
	if search.status != exitOK || !strings.Contains(search.stdout, "\n3,127.0.0.1,line,A line,5,") || !strings.Contains(search.stdout, "CC0") ||
		!strings.Contains(search.stderr, "skipped 127.0.0.1/gone") {
		t.Errorf("%+v", search)
	}
	inspection := dits(t, "inspect", address)
	if !strings.Contains(inspection.stdout, "line") || !strings.Contains(inspection.stdout+inspection.stderr, "status 404") {
		t.Errorf("%+v", inspection)
	}
	refused := dits(t, "overlap", "query.geojson", "--data", strings.Replace(address, "hunter2", "hunter2x", 1))
	if refused.status == exitOK || !strings.Contains(refused.stderr, "status 401") {
		t.Errorf("%+v", refused)
	}
	doctor := []string{"doctor", "--gossip", "127.0.0.1:0", "--state", t.TempDir(), "--source"}
	healthy, locked := dits(t, append(doctor, address)...), dits(t, append(doctor, strings.Replace(address, "hunter2", "hunter2x", 1))...)
	if !strings.Contains(healthy.stdout, "of the type dcat") || locked.status == exitOK || !strings.Contains(locked.stdout, "status 401") {
		t.Errorf("%+v\n%+v", healthy, locked)
	}
	for _, c := range []call{healthy, locked, search, inspection, refused, dits(t, "overlap", address, "--data", "parks"), dits(t, "inspect", address, "--source-type", "ckan")} {
		if strings.Contains(c.stdout+c.stderr, "hunter2") {
			t.Errorf("the password is in %+v", c)
		}
	}
}

func TestTheSettingsOfAHarvestReachIt(t *testing.T) {
	enterTown(t)
	address := servePortal(t)
	for _, command := range []string{"overlap", "coverage", "plan"} {
		if c := dits(t, command, "query.geojson", "--data", address, "--allow-private", "--source-type", "wfs"); !strings.Contains(c.stderr, "no capabilities of a WFS") {
			t.Errorf("%+v", c)
		}
	}
	file := filepath.Join(folderOf(t, map[string]string{"node.yaml": "source: postgres://db.example.org/gis\nallow-private: true\nrefresh: 1h\n"}), "node.yaml")
	s, err := settingsOf(nil, "--config", file)
	if err != nil || s.Portal == nil || s.Portal.URL() != "postgres://db.example.org/gis" || !s.Portal.Fetch.AllowPrivate || s.Portal.Refresh != time.Hour {
		t.Errorf("got %+v, %v", s.Portal, err)
	}
}

func TestAFoldersCatalogueWarningsAreShown(t *testing.T) {
	dir := folderOf(t, map[string]string{"line.geojson": eastwards(0, 3), "catalog.csv": "dataset,url,mode\nline.geojson,ftp://example.org/a,hovercraft\nmisspelt.geojson,,\n"})
	c := dits(t, "overlap", "--bbox", "0,0,1,1", "--data", dir)
	for _, words := range []string{"misspelt.geojson", "hovercraft", "the url of"} {
		if c.status != exitOK || strings.Count(c.stderr, words) != 1 {
			t.Errorf("want one warning of %s in %+v", words, c)
		}
	}
}
