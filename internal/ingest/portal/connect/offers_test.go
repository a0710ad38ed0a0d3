package connect

import (
	"bytes"
	"encoding/xml"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

var base = &url.URL{Scheme: "http", Host: "portal.test"}

var hash = regexp.MustCompile(`[0-9a-f]{8}$`)

func TestOffersOfTheSameDataAreOneEntry(t *testing.T) {
	for offers, want := range map[string]string{
		"Bus stops and routes (CSV)=/a.csv;Shapefile=/b.zip;=/c.geojson;Map=/d.pdf;Data dictionary=/e.csv": "d:/c.geojson,/b.zip,/a.csv",
		"Stops (CSV)=/a.csv;Routes (GeoJSON)=/b.geojson":                                                   "d/stops:/a.csv d/routes:/b.geojson",
		"Stops (CSV)=/a.csv;GeoJSON=/b.geojson":                                                            "d:/b.geojson,/a.csv",
		"Zone A=/a.csv;Zone=/b.geojson":                                                                    "d/zone-a:/a.csv d/zone:/b.geojson",
		"=/2001.csv;=/2002.csv;=/2001.geojson":                                                             "d/2001:/2001.geojson,/2001.csv d/2002:/2002.csv",
		"=/get?id=1&format=csv;=/get?id=2&format=csv;=/get?id=1&format=kml":                                "d/HASH:/get,/get d/HASH:/get",
		"=/a.geojson;again=/a.geojson":                                                                     "d:/a.geojson",
		"=/news.rss;=/feed?format=georss":                                                                  "d:/feed",
		"=/a.kml;=/a.kmz;=/x/MapServer/0/query":                                                            "d:/x/MapServer/0/query,/a.kml,/a.kmz",
	} {
		var all []offer
		for line := range strings.SplitSeq(offers, ";") {
			title, link, _ := strings.Cut(line, "=")
			all = append(all, offer{title: title, url: testkit.Must(base.Parse(link))})
		}
		var got []string
		new(Source).emitOffers(Entry{Name: "d", About: About{Title: "Bus stops and routes"}}, all, func(e Entry) {
			var paths []string
			for _, r := range e.Resources {
				paths = append(paths, r.Address.Path)
			}
			got = append(got, hash.ReplaceAllString(e.Name, "HASH")+":"+strings.Join(paths, ","))
		})
		if strings.Join(got, " ") != want {
			t.Errorf("%s\n got %s\nwant %s", offers, got, want)
		}
	}
}

// This only lists the catalogue: no link in it is fetched.
func TestTheSavedCatalogueOfPhiladelphia(t *testing.T) {
	data := testkit.Must(os.ReadFile(sharedtest.Path(t, "portals/dcat/philadelphia.data.json")))
	datasets, names, forms := 0, seen{}, map[string]int{}
	err := eachDCAT(bytes.NewReader(data), func(d *dcatDataset) error {
		datasets++
		new(Source).emitDCAT(d, base, names, func(e Entry) {
			if _, taken := forms[e.Name]; taken {
				t.Errorf("two entries are named %s", e.Name)
			}
			forms[e.Name] = len(e.Resources)
		})
		return nil
	})
	if err != nil || datasets != 402 {
		t.Fatalf("%d datasets; %v", datasets, err)
	}
	for name, want := range map[string]int{
		"west-philadelphia-promise-zone": 4, "philadelphia-crash-points/2011": 2, "philadelphia-crash-points/2012": 2,
		"pa-dot-state-roads": 3, "pa-dot-state-roads/pa-state-roads-administrative": 2,
	} {
		if forms[name] != want {
			t.Errorf("%s has %d forms, want %d", name, forms[name], want)
		}
	}
}

func FuzzListings(f *testing.F) {
	f.Add([]byte(`{"dataset": [{"title": [1, {"en": "x"}], "temporal": "2020/P1Y", "distribution": [{"downloadURL": "/a/MapServer/0", "format": "wfs"}, {"accessURL": "b.csv"}]}]}`))
	f.Add([]byte(`<FeatureCollection numberMatched="2"><member><a/></member><member/></FeatureCollection>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		source := New(fetch.Config{URL: base}, nil)
		_ = eachDCAT(bytes.NewReader(data), func(d *dcatDataset) error {
			source.emitDCAT(d, base, seen{}, func(e Entry) {
				if e.Name == "" || (len(e.Resources) == 0) == (e.Unreadable == "") || e.Facts.Days().Check() != nil {
					t.Errorf("%+v", e)
				}
			})
			return nil
		})
		if page, err := splitWFS(data, xml.NewDecoder(bytes.NewReader(data))); err == nil && page.start == "" {
			t.Errorf("%+v", page)
		}
		if name := fileName(string(data)); !filepath.IsLocal(name) || filepath.Base(name) != name || len(name) > 255 {
			t.Errorf("the file name %q", name)
		}
	})
}
