package stac_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestSearchesGoByCellsAndFacts(t *testing.T) {
	f := nodetest.New(t)
	// The box of the corners holds the middle, and their cells do not.
	corners, middle, wide := boxes("corners", "0,0,1,1", "9,9,10,10"), boxes("middle", "4,4,5,5"), boxes("wide", "3,3,7,7")
	middle.Facts = index.Facts{Kind: index.Lines, Mode: index.Bus, From: 2024_01_01, To: 2024_06_30}
	wide.Title, wide.Facts = "City parks", index.Facts{Kind: index.Areas, From: 2024_07_01}
	f.Source("a", corners, middle)
	f.Source("b", wide, boxes("fiji", "179,-17,-179,-16"), boxes("middle", "4,4,4.1,4.1"))
	s := serve(t, f.Center, web.Config{})
	const triangle = `{"type":"Polygon","coordinates":[[[0,0],[8.5,0],[0,8.5],[0,0]]]}`
	for request, want := range map[string]string{
		"/search":                             "a/corners a/middle b/fiji b/middle b/wide",
		"{}":                                  "a/corners a/middle b/fiji b/middle b/wide",
		"/search?bbox=2,2,8,8":                "b/wide a/middle b/middle",
		`{"bbox":[2,2,-5,8,8,100],"limit":1}`: "b/wide a/middle b/middle",
		"/collections/a/items?bbox=2,2,8,8&f=json":                           "a/middle",
		"/collections/b/items?collections=b&ids=middle":                      "b/middle",
		"/search?bbox=0.5,0.5,0.5,0.5":                                       "a/corners",
		"/search?bbox=170,-20,-170,0":                                        "b/fiji",
		"/search?bbox=20,20,30,30":                                           "",
		intersects(triangle):                                                 "b/wide a/corners a/middle b/middle",
		`{"limit":3,"intersects":` + triangle + "}":                          "b/wide a/corners a/middle b/middle",
		intersects(`{"type":"Point","coordinates":[0,0,12]}`):                "a/corners",
		intersects(`{"type":"MultiPoint","coordinates":[[-170,6],[179,6]]}`): "",
		intersects(`{"type":"LineString","coordinates":[[-170,6],[170,6]]}`): "b/wide",
		intersects(`{"type":"Polygon","coordinates":[[[-100,-20],[100,-20],[100,2],[-100,2],[-100,-20]]]}`):      "a/corners",
		intersects(`{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[-179.5,-16.5]}]}`): "b/fiji",

		"/search?datetime=2024-06-30T23:59:59Z":                "a/middle",
		"/search?datetime=2024-06-30T23:00:00-02:00":           "b/wide",
		"/search?datetime=2024-07-01t01:00:00.5+02:00":         "a/middle",
		"/search?datetime=../2023-12-31T00:00:00Z":             "",
		"/search?datetime=2024-06-30T00:00:00/&limit=1":        "a/middle b/wide",
		"/search?datetime=2024-06-30T12:00:00Z/2024-06-30":     "a/middle",
		`{"datetime":"2030-01-01T00:00:00Z","bbox":[0,0,9,9]}`: "b/wide",

		"/search?kind=lines,areas":                             "a/middle b/wide",
		`{"mode":["bus"],"sortby":[],"query":{}}`:              "a/middle",
		`{"words":"park","bbox":null,"collections":[]}`:        "b/wide",
		"/search?collections=b,a&bbox=4,4,4.05,4.05":           "b/middle a/middle b/wide",
		"/search?ids=middle,wide,middle,mid&limit=1":           "a/middle b/middle b/wide",
		`{"ids":["middle"],"collections":["b"]}`:               "b/middle",
		"/search?ids=middle,corners&kind=lines":                "a/middle",
		"/search?ids=middle,corners,wide&bbox=2,2,8,8&limit=2": "b/wide a/middle b/middle",
	} {
		if got := strings.Join(s.walk(request, nil), " "); got != want {
			t.Errorf("%s: got %q, want %q", request, got, want)
		}
		if counted := s.get(request).NumberMatched; counted == nil || *counted != len(strings.Fields(want)) {
			t.Errorf("%s: numberMatched is wrong in %.100s", request, s.get(request).body)
		}
	}
}

func TestBadRequestsNameTheCause(t *testing.T) {
	f := nodetest.New(t)
	f.Source("a", strips("a", 3)...)
	s := serve(t, f.Center, web.Config{MaxUploadBytes: 1 << 16})
	ranked := testkit.Must(url.Parse(s.get("/search?limit=1&bbox=0,0,20,60").link("next").Href)).Query().Get("cursor")
	for request, words := range map[string]string{
		"/search?box=1,2,3,4":                `unknown parameter "box"`,
		`{"filter":{"op":"=","args":[]}}`:    `unknown parameter "filter"`,
		"/collections?bbox=1,2,3,4":          `unknown parameter "bbox"`,
		"/collections/a/items?collections=b": "parameter collections",
		"/search?bbox=1,2,3":                 "is not a box",
		"/search?bbox=1,4,3,2":               "lies north of",
		"/search?bbox=1,2,9,3,4,0":           "height",
		"/search?limit=0":                    "above zero",
		"/search?limit=NaN":                  "above zero",
		"/search?limit=1&limit=2":            "one value",
		`{"limit":1.5}`:                      "whole number",
		"/search?datetime=../..":             "a start or an end",
		"/search?datetime=yesterday":         "is not a time",
		"/search?kind=roads":                 "not one of",
		"/search?f=html":                     "parameter f",
		"/search?cursor=e30":                 "parameter cursor",
		"/search?cursor=" + ranked:           "parameter cursor",
		"[1]":                                "not a JSON object",
		`{"limit":`:                          "not a JSON object",
		"/search?datetime=2024-01-01T12:00:00Z/2024-01-01T11:00:00Z":           "ends before it starts",
		`{"bbox":[1,2,3,4],"intersects":{"type":"Point","coordinates":[1,2]}}`: "not both",
		intersects(`{"type":"Feature","geometry":null}`):                       "not a GeoJSON geometry",
		intersects(`{"type":"Polygon","coordinates":[[1,2]]}`):                 "not a GeoJSON geometry",
		intersects(`{"type":"Point","coordinates":[1,null]}`):                  "not a GeoJSON geometry",
		intersects(`{"type":"Point","coordinates":[50,110]}`):                  "not a longitude and latitude",
	} {
		s.fails(request, 400, words)
	}
	s.fails("/search?collections=a,z", 404, `"z"`)
	s.fails("/collections/z", 404, `"z"`)
	s.fails("/collections/z/items", 404, `"z"`)
	s.fails("/collections/a/items/a000", 404, `"a000"`)
	s.fails(`{"words":"`+strings.Repeat("x", 1<<16)+`"}`, 413, "limit")
}

func TestPagingHasNoGapOrRepeat(t *testing.T) {
	f := nodetest.New(t)
	a, b := strips("a", 700), strips("b", 450)
	f.Source("a", a...)
	f.Source("b", b...)
	s := serve(t, f.Center, web.Config{})
	var ranked []string
	for _, offset := range []int{0, actors.MaxK} {
		options := actors.Options{K: actors.MaxK, Offset: offset}
		for _, m := range testkit.Must(f.Center.Overlap(t.Context(), testkit.Must(read.Box("10,49,15,51", resolution)), options)).Results {
			ranked = append(ranked, m.Source+"/"+m.Name)
		}
	}
	if len(ranked) != len(a)+len(b) {
		t.Fatalf("the search has %d results", len(ranked))
	}
	for request, want := range map[string][]string{
		"/search?bbox=10,49,15,51&limit=9999": ranked, `{"bbox":[10,49,15,51],"limit":230}`: ranked, "/search?limit=350": slices.Sorted(slices.Values(ranked)),
	} {
		if got := s.walk(request, nil); !slices.Equal(got, want) {
			t.Errorf("%s has %d items, of %d, or another order", request, len(got), len(want))
		}
	}
	if page := s.get("/search?limit=100000"); page.NumberReturned != 500 {
		t.Errorf("the largest page has %d items", page.NumberReturned)
	}
}

func TestPagingHoldsWhileDatasetsComeAndGo(t *testing.T) {
	// The new datasets rank, and sort, before all the old ones. There are more of them than one search returns.
	var early []*index.Dataset
	var earlyNames []string
	for i := range actors.MaxK + 200 {
		early, earlyNames = append(early, boxes(fmt.Sprint("0-", i), "10,50,19,50.2")), append(earlyNames, fmt.Sprint("0-", i))
	}
	for _, request := range []string{"/search?limit=7", "/search?limit=7&bbox=10,49,20,51"} {
		f := nodetest.New(t)
		source := f.Source("a", strips("a", 40)...)
		s := serve(t, f.Center, web.Config{})
		want, pages := s.walk(request, nil), 0
		got := s.walk(request, func(page document) {
			changes := []actors.Change{{Put: early[:1]}, {Put: early}, {Delete: earlyNames[1:]}, {Delete: []string{page.Features[len(page.Features)-1].ID}}}
			if err := source.Update(changes[min(pages, len(changes)-1)]); err != nil {
				t.Fatal(err)
			}
			held := source.Load().Datasets
			nodetest.Eventually(t, func() error {
				if counted := *s.get(request).NumberMatched; counted != held {
					return fmt.Errorf("the data center counts %d of %d", counted, held)
				}
				return nil
			})
			pages++
		})
		if len(want) != 40 || !slices.Equal(got, want) {
			t.Errorf("%s:\n got %v\nwant %v", request, got, want)
		}
	}
}

func TestAMissingSourceIsAnErrorUnlessAllowed(t *testing.T) {
	f := nodetest.New(t)
	f.Source("a", strips("a", 3)...)
	lost := f.Source("lost", append(strips("l", 1), boxes("far", "-60,-30,-59,-29"))...)
	f.Source("other", boxes("o", "100,0,101,1"))
	s := serve(t, f.Center, web.Config{})
	f.Crash(lost)
	nodetest.Eventually(t, func() error {
		if d := s.get("/collections/lost"); !strings.Contains(d.body, "cannot be searched") {
			return fmt.Errorf("the collection is %s", d.body)
		}
		return nil
	})
	for _, request := range []string{
		"/search?limit=1", "/search?limit=1&bbox=10,49,20,51", "/search?ids=a0000", "/collections/lost/items", "/collections/lost/items/far?allow-partial=true", "{}",
	} {
		s.fails(request, 503, `source "lost" is missing`)
	}
	for _, request := range []string{"/collections/a/items", "/search?bbox=100,0,101,1"} {
		if page := s.get(request); page.Partial || len(page.Features) == 0 || page.header.Get("Dits-Partial") != "false" {
			t.Errorf("%s does not need the source, but is %.200s", request, page.body)
		}
	}
	for _, request := range []string{"/search?allow-partial=true&limit=2&collections=a,lost", `{"allow-partial":true,"limit":2,"bbox":[10,49,20,51]}`} {
		names := s.walk(request, func(page document) {
			if !page.Partial || len(page.Missing) != 1 || page.Missing[0].Name != "lost" || page.header.Get("Dits-Partial") != "true" {
				t.Errorf("%s: %.300s", request, page.body)
			}
		})
		if len(names) != 3 {
			t.Errorf("%s has %v", request, names)
		}
	}
}

func TestAPageNeedsOnlyOneSearchAtATime(t *testing.T) {
	f := nodetest.Empty(t)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, MaxSearches: 1})
	f.Source("a", strips("a", 50)...)
	if page := serve(t, f.Center, web.Config{}).get("/search"); len(page.Features) != 50 {
		t.Errorf("the page has %d items", len(page.Features))
	}
}
