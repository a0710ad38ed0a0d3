package web

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestPagesListEveryDatasetOnce(t *testing.T) {
	s := serveCity(t)
	var want, got []string
	for _, source := range testkit.Must(demo.Generate()).Sources {
		for _, d := range source.Put {
			want = append(want, source.Name+"/"+d.Name)
		}
	}
	slices.Sort(want)
	for after := ""; len(got) <= len(want); {
		page := decode[actors.Listing](s.ask("GET /v1/datasets?limit=3"+after, nil))
		for _, d := range page.Datasets {
			got = append(got, d.Source+"/"+d.Name)
		}
		if page.Next == nil || len(page.Datasets) != 3 {
			break
		}
		after = "&after-source=" + page.Next.Source + "&after-dataset=" + url.QueryEscape(page.Next.Name)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	for parameters, count := range map[string]int{"source=parks": 6, "match=circle": 2, "source=parks&match=circle": 0} {
		if page := decode[actors.Listing](s.ask("GET /v1/datasets?"+parameters, nil)); len(page.Datasets) != count || page.Datasets == nil {
			t.Errorf("%s: got %v", parameters, page.Datasets)
		}
	}
	s.ask("GET /v1/datasets?after-source=parks", nil).fails(400, wire.Invalid, "go together")
	s.ask("GET /v1/datasets?source=farms", nil).fails(404, wire.UnknownSource, "farms")
}

func TestCellsOfADatasetAndOfASource(t *testing.T) {
	s := serveCity(t)
	const request = "GET /v1/cells?source=transit&dataset=gtfs.zip%231"
	whole := testkit.Must(s.node.Cells(t.Context(), actors.DatasetID{Source: "transit", Name: "gtfs.zip#1"}, 0, 0))
	get := func(parameters string) reply { return s.ask(request+"&format=cells"+parameters, nil) }
	if !get("").cells().Equal(whole) || !get("&resolution=24").cells().Equal(whole) || !get("&resolution=12").cells().Equal(whole.Coarsen(12)) {
		t.Error("the cells differ from the source's")
	}
	if cut := get("&within=" + west).cells(); !cut.Equal(whole.Intersect(testkit.Must(read.Box(west, demo.Resolution)))) || cut.Len() == whole.Len() {
		t.Errorf("%d cells are within the box", cut.Len())
	}
	if few := get("&max-tiles=4").cells(); len(few.Tiles()) > 4 || !few.Equal(whole.Coarsen(few.Resolution())) {
		t.Errorf("got %d tiles at resolution %d", len(few.Tiles()), few.Resolution())
	}
	if f := decode[cellsFeature](s.ask(request, nil)); f.Type != "Feature" || f.Properties.Cells != whole.Len() || !strings.Contains(string(f.Geometry), "MultiPolygon") {
		t.Errorf("got %+v", f.Properties)
	}
	if occupied := s.ask("GET /v1/occupancy?source=transit&format=cells", nil).cells(); !whole.Clip(occupied).Equal(whole) {
		t.Error("the source's occupancy lacks cells of its dataset")
	}
	s.ask("GET /v1/cells?source=transit", nil).fails(400, wire.Invalid, "dataset: it is required")
	s.ask(request+"00", nil).fails(404, wire.UnknownDataset, "gtfs.zip#100")
	s.ask("GET /v1/occupancy?source=farms", nil).fails(404, wire.UnknownSource, "farms")
}

func TestAVanishedMemberIsListedUntilForgotten(t *testing.T) {
	c := newCity(t, actors.Config{})
	s := serve(t, c.Center, Config{})
	lists := func(want string) {
		t.Helper()
		nodetest.Eventually(t, func() error {
			var got []string
			for _, m := range decode[wire.Members](s.ask("GET /v1/members", nil)).Members {
				got = append(got, fmt.Sprint(m.Name, " ", m.Status, " ", m.Datasets))
			}
			if strings.Join(got, ", ") != want {
				return fmt.Errorf("the members are %q", got)
			}
			return nil
		})
	}
	lists("center alive 0, cycling alive 6, parks alive 6, transit alive 24")
	s.ask("DELETE /v1/members/parks", nil).fails(404, wire.UnknownSource, "has vanished")
	c.Crash(c.sources["parks"])
	lists("center alive 0, cycling alive 6, parks failed 6, transit alive 24")
	if missing := decode[actors.Listing](s.ask("GET /v1/datasets", nil)).Missing; len(missing) != 1 || missing[0].Name != "parks" {
		t.Errorf("the listing lacks %v", missing)
	}
	s.ask("GET /v1/cells?source=parks&dataset=mill-common.geojson", nil).fails(503, wire.Unavailable, "parks")
	nodetest.Eventually(t, func() error {
		if r := s.ask("DELETE /v1/members/parks", nil); r.status != 204 {
			return errors.New(string(r.body))
		}
		return nil
	})
	lists("center alive 0, cycling alive 6, transit alive 24")
}

func TestASourceServesOnlyHealthAndMetrics(t *testing.T) {
	f := nodetest.Empty(t)
	node := f.Start(actors.Config{Name: "parks", Source: new(index.Config)})
	s := serve(t, node, Config{Token: "secret"})
	token := []string{"Authorization", "Bearer secret"}
	s.ask("GET /healthz?probe=1", nil).ok()
	s.ask("GET /readyz", nil).fails(503, wire.Unavailable, "ask with the token")
	s.ask("GET /readyz", nil, token...).fails(503, wire.Unavailable, "still indexing")
	testkit.Must(0, node.Update(actors.Change{Put: []*index.Dataset{{Name: "a", Cells: testkit.Must(read.Box(downtown, 16))}}, Skipped: 2}))
	s.ask("GET /readyz", nil).ok()
	metrics := s.ask("GET /metrics", nil, token...).ok()
	for _, line := range []string{"dits_source_datasets 1", "dits_source_skipped_files 2", "dits_ready 1", `dits_http_errors_total{code="unavailable"} 2`} {
		if !strings.Contains(metrics, "\n"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
	s.ask("GET /", nil).fails(404, wire.NotCenter, "--center")
	s.ask("POST /v1/overlap", nil).fails(404, wire.NotCenter, "--center")
	testkit.Must(0, f.Stop(t.Context(), node))
	s.ask("GET /healthz", nil, token...).fails(503, wire.Unavailable, "stopping")
}

func TestAStuckSourceIsNotReady(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{Stuck: func(time.Time) error { return errors.New("the drive hangs") }})
	s.ask("GET /readyz", nil).fails(503, wire.Unavailable, "the drive hangs")
	if metrics := s.ask("GET /metrics", nil).ok(); !strings.Contains(metrics, "\ndits_ready 0\n") {
		t.Errorf("the metrics say that it is ready:\n%s", metrics)
	}
}
