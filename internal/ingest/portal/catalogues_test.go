package portal

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// saved returns a real portal's answer, with links that need no certificate. Like all others, they lead to the site.
func saved(t *testing.T, name string) string {
	return strings.ReplaceAll(string(testkit.Must(os.ReadFile(sharedtest.Path(t, "portals/"+name)))), "https://", "http://")
}

// ckan serves packages under a prefix, at most limit at a time. Shift moves where a page starts.
func (s *site) ckan(packages, limit int, shift func(start int) int) {
	s.set("/data", "<html>Welcome</html>")
	s.HandleFunc("/data/api/3/action/package_search", func(w http.ResponseWriter, r *http.Request) {
		results, start := []object{}, shift(whole(r, "start"))
		for i := start; i < min(packages, start+min(limit, whole(r, "rows"))) && r.FormValue("sort") == "id asc"; i++ {
			results = append(results, object{
				"id": fmt.Sprint(i), "name": fmt.Sprint("p", i), "metadata_modified": "2024-01-01T00:00:00",
				"resources": []object{{"url": fmt.Sprintf("/files/%d", i), "format": "geojson"}},
			})
		}
		reply(w, object{"success": true, "result": object{"count": packages, "results": results}})
	})
}

func TestCKANIsPagedAsItPages(t *testing.T) {
	for name, c := range map[string]struct {
		shift    func(int) int
		datasets string
		skipped  []string
	}{
		"a silent cap":      {func(start int) int { return start }, "p0=1 p1=1 p2=1 p3=1 p4=1", nil},
		"pages that repeat": {func(int) int { return 0 }, "p0=1 p1=1", []string{"same page again…may be more"}},
		"pages that meet":   {func(start int) int { return max(start-1, 0) }, "p0=1 p1=1 p2=1 p3=1 p4=1", nil},
		"a page that skips": {func(start int) int { return start * 2 }, "p0=1 p1=1 p4=1", []string{"counts 5 datasets, but gave only 3"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.ckan(5, 2, c.shift)
			s.HandleFunc("/files/", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, points(1)) })
			s.load("http://portal.test/data").expect(c.datasets, c.skipped...)
		})
	}
}

// servesAnyFile makes every link of a saved answer lead to one point, and counts them.
func (s *site) servesAnyFile(hosts ...string) {
	for _, host := range hosts {
		s.HandleFunc(host+"/", func(w http.ResponseWriter, r *http.Request) {
			s.set(r.URL.Path, points(1))
			s.serveFile(w, r)
		})
	}
}

func TestTheSavedAnswerOfCKAN(t *testing.T) {
	s := newSite(t)
	s.set("/api/3/action/package_search", saved(t, "ckan/package_search.json"))
	s.servesAnyFile("data.gov.au", "www.environment.gov.au")
	const basin = "murray-darling-basin-water-resource-plan-areas-surface-water"
	h := s.load("http://portal.test/api/3/action/package_search").expect(
		"4-integrated-marine-and-coastal-regionalisation-of-australia-imcra-v4-0-meso-scale-bioregions=1 " +
			"groundwater-sdl-resource-units=1 groundwater-sdl-resource-units-inactive=1 " + basin + "=1")
	d := h.dataset(basin)
	same(t, d.Licence+"|"+d.Operator+"|"+d.URL+"|"+d.Days().String(), "Creative Commons Attribution 4.0 International|Murray-Darling Basin Authority|http://portal.test/dataset/"+basin+"|")
	same(t, strings.Count(s.downloaded(), ".zip"), 3)
}

func TestTheSavedCatalogueOfSocrata(t *testing.T) {
	s := newSite(t)
	s.set("/", "<html></html>", "/data.json", saved(t, "dcat/socrata.data.json"))
	s.servesAnyFile("data.ny.gov")
	d := s.load("http://portal.test").expect("22ew-dxez=1").dataset("22ew-dxez")
	same(t, d.Operator+"|"+d.URL, "State of New York|http://data.ny.gov/d/22ew-dxez")
	if !strings.HasSuffix(s.downloaded(), "/api/views/22ew-dxez/rows.csv") || !strings.Contains(d.Keywords, "mortgage") {
		t.Errorf("%+v", d)
	}
}

func TestDCATAsPublishersWriteIt(t *testing.T) {
	s := newSite(t)
	building := 2
	s.HandleFunc("/export", func(w http.ResponseWriter, _ *http.Request) {
		if building--; building >= 0 {
			w.WriteHeader(http.StatusAccepted)
			return
		}
		_, _ = io.WriteString(w, points(2))
	})
	s.HandleFunc("/resource/abcd-1234.geojson", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, points(min(max(whole(r, "$limit"), 1000), 1200)))
	})
	s.set("/", "<html></html>", "/1.csv", points(1), "/2.csv", points(2), "/2.geojson", points(2), "/api/feed/dcat-us/1.1.json", "\ufeff"+`{"@type": "dcat:Catalog", "dataset": [
		{"identifier": "http://hub.test/item.html?id=f00&sublayer=3", "title": 2024, "keyword": "trees", "theme": ["parks", 7, null], "spatial": null,
		 "license": "CC0", "publisher": {"name": "City"}, "temporal": "2020-03/2021-05-06T10:00:00Z", "landingPage": "javascript:alert(1)",
		 "distribution": {"accessURL": "/export", "format": "GeoJSON"}},
		{"identifier": "rows", "title": {"fr": "Arbres"}, "distribution": [{"downloadURL": "/resource/abcd-1234.geojson"}]},
		{"identifier": "crashes", "title": "Crashes", "distribution": [{"title": "2001 CSV", "downloadURL": "/1.csv"},
		 {"title": "2002 (CSV)", "downloadURL": "/2.csv"}, {"title": "2002 GeoJSON", "downloadURL": "/2.geojson"}]},
		{"identifier": "report", "distribution": [{"downloadURL": "/r", "format": "PDF"}, {"accessURL": "/page"}]},
		{"title": "Bare", "distribution": "none"}]}`)
	h := s.load("http://portal.test/").expect("crashes/2001=1 crashes/2002=2 f00_3=2 rows=1200", "bare: it has no link", "report: …format that is read: PDF")
	h.about("f00_3", "2024|trees, parks, 7|CC0|http://portal.test/export|City|2020-03-01/2021-05-06|geojson")
	same(t, h.dataset("crashes/2002").Title+"|"+h.dataset("rows").Title, "Crashes: 2002 GeoJSON|Arbres")
}

func TestTheSavedStaticSTAC(t *testing.T) {
	s := newSite(t)
	root := sharedtest.Path(t, "portals/stac/static")
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			s.set("/"+name, saved(t, filepath.Join("stac/static", name)))
		}
		return err
	})
	same(t, err, nil)
	s.set("/catalog.json", strings.Replace(s.files["/catalog.json"], `"root"`, `"child"`, 1)) // a loop
	h := s.load("http://portal.test/catalog.json")
	same(t, fmt.Sprint(len(h.Put), h.Portal.Skipped()), "8 []")
	const name = "area-1-1/area-1-1-imagery"
	h.about(name, "||other|http://portal.test/country-1/area-1-1/area-1-1-imagery/area-1-1-imagery.json||2019-10-04|stac")
	same(t, h.dataset(name).Kind, index.Raster)

	s.downloaded()
	s.set("/country-2/catalog.json", "500")
	h = s.load("http://portal.test/catalog.json")
	same(t, fmt.Sprint(len(h.Put), h.Change.Skipped, strings.Contains(s.downloaded(), "imagery")), "8 1 false")
}

func TestTheSavedSTACAPIIsShortOfItsCount(t *testing.T) {
	s := newSite(t)
	s.set("/api/stac/v1/", saved(t, "stac/planetary-computer-root.json"), "/api/stac/v1/search", saved(t, "stac/sample-item-collection.json"),
		"/stac/LPCLOUD/collections/HLSL30.v1.5/items", `{"features": []}`)
	h := s.load("http://portal.test/api/stac/v1/")
	same(t, len(h.Put), 10)
	same(t, h.dataset("HLSL30.v1.5/G1994512890-LPCLOUD").From.String(), "2021-01-01")
	same(t, h.Portal.Skipped()[0].Reason, "the server counts 324,132 items, but gave only 10; there may be more datasets than were listed")
}

func TestSTACAPIsArePagedByTheirLinks(t *testing.T) {
	for _, refusesSearch := range []bool{false, true} {
		s := newSite(t)
		s.set("/", `{"stac_version": "1.0.0", "links": [{"rel": "search", "href": "search", "method": "POST"}, {"rel": "data", "href": "collections"}]}`,
			"/collections", `{"collections": [{"id": "c", "title": "Scenes", "license": "CC-BY-4.0", "providers": [{"name": "Agency"}]}]}`)
		items := func(from int, next object) object {
			page := object{"features": features(from, min(from+2, 5)), "context": object{"matched": 5}}
			for _, item := range page["features"].([]object) {
				item["collection"], item["properties"] = "c", object{"datetime": nil, "start_datetime": "2020-01-01T00:00:00Z", "end_datetime": "2020-02-01T00:00:00Z"}
			}
			if from+2 < 5 {
				page["links"] = []object{next}
			}
			return page
		}
		s.HandleFunc("POST /search", func(w http.ResponseWriter, r *http.Request) {
			var body struct{ Limit, Token int }
			if json.NewDecoder(r.Body).Decode(&body) != nil || body.Limit == 0 || refusesSearch {
				w.WriteHeader(http.StatusUnprocessableEntity)
				return
			}
			reply(w, items(body.Token, object{"rel": "next", "href": "search", "method": "POST", "merge": true, "body": object{"token": body.Token + 2}}))
		})
		if refusesSearch {
			s.HandleFunc("GET /collections/c/items", func(w http.ResponseWriter, r *http.Request) {
				reply(w, items(whole(r, "token"), object{"rel": "next", "href": fmt.Sprint("?token=", whole(r, "token")+2)}))
			})
		}
		s.load("http://portal.test/").expect("c/0=1 c/1=1 c/2=1 c/3=1 c/4=1").about("c/4", "|Scenes|CC-BY-4.0||Agency|2020-01-01/2020-02-01|stac")
	}
}
