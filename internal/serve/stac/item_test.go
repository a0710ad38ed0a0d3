package stac_test

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/stac"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestAnItemHasItsFactsAndLinks(t *testing.T) {
	f := nodetest.New(t)
	route := boxes("feeds/city.zip#1", "10,50,11,51")
	route.Title, route.Keywords, route.Licence, route.URL = "Harbour Line", "bus, night; city centre", "CC-BY-4.0", "https://example.org/city feed.zip"
	route.Facts = index.Facts{Kind: index.Lines, Mode: index.Bus, Operator: "Metro", From: 2024_01_08, LengthKm: 21, Features: 2, Format: "gtfs", Cost: new(0.0)}
	f.Source("city transit", route, boxes("plain", "179,-17,-179,-16"))
	page := serve(t, f.Center, web.Config{}).get("/collections/city%20transit/items")
	described, plain := page.Features[0], page.Features[1]
	for key, want := range map[string]any{
		"title": "Harbour Line", "keywords": []any{"bus", "night", "city centre"}, "licence": "CC-BY-4.0", "url": "https://example.org/city%20feed.zip",
		"kind": "lines", "mode": "bus", "operator": "Metro", "from": "2024-01-08", "to": nil, "features": 2.0, "format": "gtfs", "cost": 0.0,
		"cells": float64(route.Cells.Len()), "start_datetime": "2024-01-08T00:00:00Z", "end_datetime": "9999-12-31T23:59:59Z",
	} {
		if got := described.Properties[key]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %#v, want %#v", key, got, want)
		}
	}
	if !strings.Contains(page.body, `"length_km":21.0,`) || described.Assets["data"].Href != described.Properties["url"] {
		t.Errorf("the page is %s", page.body)
	}
	if keys := func(it item) []string { return slices.Sorted(maps.Keys(it.Properties)) }; !slices.Equal(keys(plain), keys(described)) {
		t.Errorf("one item has %v, and the other %v", keys(plain), keys(described))
	}
	if plain.Properties["kind"] != nil || plain.Properties["cost"] != nil || plain.Properties["title"] != "plain" {
		t.Errorf("an item with no facts has %v", plain.Properties)
	}
	if box := plain.BBox; box[0] < 178.9 || box[0] > 179 || box[2] < -179 || box[2] > -178.9 {
		t.Errorf("the box across the antimeridian is %v", box)
	}
}

func TestEveryItemIsAtItsOwnLink(t *testing.T) {
	f := nodetest.New(t)
	var datasets []*index.Dataset
	for _, name := range []string{"a", "a/b.zip#1", "a//../b?c=100%", "São Paulo, 2024", "x\ue000", "x\ud7ff", "x ", "<b>+"} {
		datasets = append(datasets, boxes(name, "10,50,11,51"))
	}
	f.Source("a/b c", datasets...)
	s := serve(t, f.Center, web.Config{})
	collection := s.ok(s.get("/").link("child"))
	items := s.ok(collection.link("items")).Features
	if len(items) != len(datasets) {
		t.Fatalf("%d items", len(items))
	}
	for _, it := range items {
		if alone := s.ok(it.link("self")); !reflect.DeepEqual(alone.item, it) || s.ok(it.link("collection")).ID != "a/b c" {
			t.Errorf("%q is %s at its link", it.ID, alone.body)
		}
		s.ok(link{Href: it.Assets["cells"].Href})
	}
	s.get("/collections/a%2Fb%20c/items/a/b.zip%231") // as a proxy or OWSLib may send it
}

func TestAFootprintIsSmallAndHoldsAllCells(t *testing.T) {
	var board []cells.ID
	for i := range 100 * 100 {
		board = append(board, cells.At(2000+2*(i%100), 3000+2*(i/100)))
	}
	datasets := []*index.Dataset{{Name: "board", Cells: testkit.Must(cells.FromIDs(resolution, board...))}, boxes("simple", "10,50,11,51", "12,50,13,50.5")}
	f := nodetest.New(t)
	f.Source("a", datasets...)
	for i, it := range serve(t, f.Center, web.Config{}).get("/search").Features {
		result := testkit.Must(read.Stream(t.Context(), "", strings.NewReader(string(it.Geometry)), read.Options{Resolution: resolution}))
		want, exact := datasets[i].Cells, it.Properties["geometry_resolution"] == float64(resolution)
		if drawn := result.Datasets[0]; len(it.Geometry) > 16<<10 || drawn.Cells.Overlap(want) != want.Len() || exact != (it.ID == "simple") ||
			!slices.Equal(it.BBox, drawn.BBox[:]) {
			t.Errorf("%s: %d bytes in %v hold %d of %d cells, at %v", it.ID, len(it.Geometry), it.BBox, drawn.Cells.Overlap(want), want.Len(), it.Properties["geometry_resolution"])
		}
	}
}

func TestTheTokenAndThePublicURLApplyEverywhere(t *testing.T) {
	const public = "https://hub.example.org/dits"
	f := nodetest.New(t)
	f.Source("a", strips("a", 2)...)
	s := serve(t, f.Center, web.Config{Token: "secret", PublicURL: public + "/"})
	stranger := s
	stranger.token = ""
	for _, e := range stac.Endpoints() {
		l := link{Method: e.Method, Href: s.url + strings.NewReplacer("{$}", "", "{collectionId}", "a", "{featureId...}", "a0000").Replace(e.Pattern)}
		if strings.HasSuffix(l.Href, "/items") || strings.HasSuffix(l.Href, "/search") {
			l.Href += "?limit=1"
		}
		if refused := stranger.ask(l); refused.status != 401 {
			t.Errorf("%s without the token: %d", l.Href, refused.status)
		}
		d := s.ok(l)
		if got := d.header.Get("Content-Type"); got != e.MediaType {
			t.Errorf("%s has the type %s", l.Href, got)
		}
		for _, href := range regexp.MustCompile(`"(?:href|url)":"(.*?)"`).FindAllStringSubmatch(d.body, -1) {
			below, isPublic := strings.CutPrefix(href[1], public+"/")
			if !isPublic {
				t.Fatalf("%s links to %s", l.Href, href[1])
			}
			s.ok(link{Href: fmt.Sprint(s.url, "/", strings.ReplaceAll(below, `\u0026`, "&"))})
		}
	}
}
