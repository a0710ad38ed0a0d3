package web

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// withoutStats returns an answer less the part that differs from run to run.
func withoutStats(answer []byte) (fields map[string]any) {
	testkit.Must(0, json.Unmarshal(answer, &fields))
	delete(fields, "stats")
	return fields
}

func TestEachOptionReachesTheSearch(t *testing.T) {
	s := serveCity(t)
	const box = "-40.04,40.0,-40.0,40.03"
	query := testkit.Must(read.Box(box, demo.Resolution))
	options := func(task string, change func(*actors.Options)) map[string]any {
		o := actors.Options{Delta: actors.Distance{Value: 5}}
		if change(&o); task == "overlap" {
			return withoutStats(testkit.Must(json.Marshal(testkit.Must(s.node.Overlap(t.Context(), query, o)))))
		}
		return withoutStats(testkit.Must(json.Marshal(testkit.Must(s.node.Coverage(t.Context(), query, o)))))
	}
	for _, c := range []struct {
		tasks, parameters string
		change            func(*actors.Options)
	}{
		{"overlap coverage", "", func(*actors.Options) {}},
		{"overlap coverage", "&k=2", func(o *actors.Options) { o.K = 2 }},
		{"overlap coverage", "&resolution=14", func(o *actors.Options) { o.Resolution = 14 }},
		{"overlap coverage", "&source=parks&source=cycling", func(o *actors.Options) { o.Sources = []string{"parks", "cycling"} }},
		{"overlap coverage", "&match=L%C3%8DNE+harbour", func(o *actors.Options) { o.Match = "harbour line" }},
		{"overlap coverage", "&max-cells=800", func(o *actors.Options) { o.MaxCells = 800 }},
		{"overlap coverage", "&within=" + west, func(o *actors.Options) { o.Within = testkit.Must(read.Box(west, demo.Resolution)) }},
		{"overlap", "&rank=jaccard", func(o *actors.Options) { o.Rank = index.ByJaccard }},
		{"overlap", "&min-share=0.007", func(o *actors.Options) { o.MinShare = 0.007 }},
		{"coverage", "&delta=160", func(o *actors.Options) { o.Delta.Value = 160 }},
		{"coverage", "&delta=20km", func(o *actors.Options) { o.Delta = actors.Distance{Value: 20000, Metres: true} }},
	} {
		for task := range strings.FieldsSeq(c.tasks) {
			got := withoutStats([]byte(s.ask("POST /v1/"+task+"?bbox="+box+c.parameters, nil).ok()))
			if want := options(task, c.change); !reflect.DeepEqual(got, want) || len(got["results"].([]any)) == 0 {
				t.Errorf("%s%s:\n got %v\nwant %v", task, c.parameters, got, want)
			}
			if c.parameters != "" && reflect.DeepEqual(got, options(task, func(*actors.Options) {})) {
				t.Errorf("%s%s changes nothing, and so tests nothing", task, c.parameters)
			}
		}
	}
}

func TestWrongRequestsNameTheCause(t *testing.T) {
	s := serveCity(t)
	for parameters, words := range map[string]string{
		"kk=3": `unknown parameter "kk"`, "k=0": "from 1 to 1000", "k=1001": "parameter k", "k=two": `"two"`, "k=1&k=2": "more than once",
		"k=%zz": "not URL-encoded", "resolution=25": "from 1 to 24", "rank=best": "parameter rank", "min-share=50": "from 0 to 1",
		"min-share=NaN": "from 0 to 1", "max-cells=-1": "parameter max-cells", "timeout=30": "such as 500ms", "timeout=11m": "at most 10m",
		"format=xml": "json, csv, geojson", "delta=5": `unknown parameter "delta"`, "shape=blob": "parameter shape", "within=1,2,3": "not a box",
		"within=": "it is empty", "lon=x": "only to a query that is a file", "shape=points": "only to a query that is a file",
		harbour: "more than one query", "match=" + strings.Repeat("a", 2000): "1024",
	} {
		s.ask("POST /v1/overlap?bbox="+downtown+"&"+parameters, nil).fails(400, wire.Invalid, words)
	}
	s.ask("POST /v1/overlap", nil).fails(400, wire.Invalid, "there is no query")
	s.ask("POST /v1/overlap?bbox=0,95,1,96", nil).fails(400, wire.Invalid, "parameter bbox")
	s.ask("POST /v1/overlap?query-source=parks", nil).fails(400, wire.Invalid, "go together")
	s.ask("POST /v1/coverage?delta=-1&"+harbour, nil).fails(400, wire.Invalid, "delta")
	s.ask("POST /v1/coverage?delta=3miles&"+harbour, nil).fails(400, wire.Invalid, "parameter delta")
	s.ask("POST /v1/overlap?source=farms&"+harbour, nil).fails(404, wire.UnknownSource, "farms")
	s.ask("POST /v1/overlap?query-source=parks&query-dataset=moor", nil).fails(404, wire.UnknownDataset, "moor")
	s.ask("GET /v2/overlap", nil).fails(404, wire.NotFound, "/openapi.json")
	wrong := s.ask("GET /v1/overlap", nil)
	if wrong.fails(405, wire.WrongMethod, "takes POST"); wrong.header.Get("Allow") != "POST" {
		t.Errorf("Allow is %q", wrong.header.Get("Allow"))
	}
}

func TestADatasetAsTheQueryFindsItselfFirst(t *testing.T) {
	answer := decode[actors.OverlapAnswer](serveCity(t).ask("POST /v1/overlap?"+harbour, nil))
	if first := answer.Results[0]; first.Name != "gtfs.zip#1" || first.Jaccard != 1 || answer.QueryCells != first.Cells {
		t.Errorf("got %+v", answer)
	}
}

func TestExportsHaveTheResultsOfTheJSON(t *testing.T) {
	s := serveCity(t)
	for _, task := range []string{"overlap", "coverage"} {
		request := "POST /v1/" + task + "?k=3&within=" + west + "&" + harbour
		want := decode[struct{ Results []actors.Dataset }](s.ask(request, nil)).Results
		table, drawing := s.ask(request+"&format=csv", nil), s.ask(request+"&format=geojson", nil)
		rows := testkit.Must(csv.NewReader(strings.NewReader(table.ok())).ReadAll())[1:]
		features := decode[struct {
			Features []struct {
				Properties map[string]any
				Geometry   struct{ Type string }
			}
		}](drawing).Features
		if len(want) != 3 || len(rows) != 3 || len(features) != 3 || table.header.Get(wire.PartialHeader) != "false" ||
			table.header.Get("Content-Type") != "text/csv; charset=utf-8" || drawing.header.Get("Content-Type") != "application/geo+json" {
			t.Fatalf("%s: %d results, %d rows with %v, and %d features with %v", task, len(want), len(rows), table.header, len(features), drawing.header)
		}
		for i, d := range want {
			if f := features[i]; rows[i][2] != d.Name || f.Properties["dataset"] != d.Name || f.Properties["geometry_note"] != "" || f.Geometry.Type != "MultiPolygon" {
				t.Errorf("%s: %s is exported as %v and %v", task, d.Name, rows[i], f)
			}
		}
	}
}

func TestAMissingSourceIsNamed(t *testing.T) {
	c := newCity(t, actors.Config{})
	s := serve(t, c.Center, Config{})
	c.Freeze("cycling")
	defer c.Heal()
	r := s.ask("POST /v1/overlap?timeout=100ms&source=cycling&bbox="+downtown, nil)
	if answer := decode[actors.OverlapAnswer](r); !answer.Partial || r.header.Get(wire.PartialHeader) != "true" ||
		answer.Sources[0].Status != actors.Failed || answer.Sources[0].Reason == "" || answer.Results == nil {
		t.Errorf("got %v %s", r.header, r.body)
	}
	if answer := decode[actors.OverlapAnswer](s.ask("POST /v1/overlap?resolution=21&bbox="+downtown, nil)); !answer.Partial || answer.Sources[0].Status != actors.TooCoarse {
		t.Errorf("got %+v", answer)
	}
	if metrics := s.ask("GET /metrics", nil).ok(); !strings.Contains(metrics, `dits_searches_total{outcome="partial",task="overlap"} 2`) {
		t.Errorf("the metrics are\n%s", metrics)
	}
}

func TestTheSearchIDIsInTheLog(t *testing.T) {
	log, lines := logtest.NewNullLogger()
	log.SetLevel(logrus.DebugLevel)
	s := serve(t, newCity(t, actors.Config{Log: log}).Center, Config{Log: log})
	id := decode[actors.OverlapAnswer](s.ask("POST /v1/overlap?"+harbour, nil)).Stats.SearchID
	for _, line := range lines.AllEntries() {
		if id != "" && line.Data["search"] == id {
			return
		}
	}
	t.Errorf("no line has the id %q", id)
}

func TestHostileTextStaysText(t *testing.T) {
	const hostile = "=cmd|<img src=x>\x1b[2J\r\nSet-Cookie: a=b\u202e"
	f := nodetest.New(t)
	f.Source("strangers", &index.Dataset{Name: "../a&b=c#?%.csv", Title: hostile, Cells: testkit.Must(read.Box(downtown, 16))})
	log, lines := logtest.NewNullLogger()
	log.SetLevel(logrus.DebugLevel)
	s := serve(t, f.Center, Config{Log: log})
	request := "POST /v1/overlap?query-source=strangers&query-dataset=..%2Fa%26b%3Dc%23%3F%25.csv"
	if r := s.ask(request, nil); !strings.Contains(decode[actors.OverlapAnswer](r).Results[0].Title, "<img src=x>") || bytes.ContainsAny(r.body, "<\x1b") {
		t.Errorf("the JSON is %q", r.body)
	}
	if table := s.ask(request+"&format=csv", nil).ok(); !strings.Contains(table, ",'=cmd|") || strings.ContainsAny(table, "\x1b\r\u202e") {
		t.Errorf("the CSV is %q", table)
	}
	r := s.submit("POST /v1/overlap", [3]string{"file", "é\u202e\"<b>.csv", "lon,lat\n-40,40\n-40,north\n"})
	var warning string
	if header := r.header.Get(wire.WarningHeader); json.Unmarshal([]byte(header), &warning) != nil ||
		strings.ContainsFunc(header, func(r rune) bool { return r < ' ' || r > '~' }) || warning != decode[overlapAnswer](r).Warnings[0] {
		t.Errorf("the warning is %q, and the answer %s", header, r.body)
	}
	s.ask("GET /%0A%1B[2J", nil).fails(404, wire.NotFound, "no route")
	s.ask("POST /v1/overlap?lon=%0A%1B[2J&lat=y", strings.NewReader("x,y\n1,2\n")).fails(400, wire.Invalid, "cannot be read")
	if len(lines.AllEntries()) != 2 {
		t.Fatalf("the log has %v", lines.AllEntries())
	}
	for _, line := range lines.AllEntries() {
		if cause := line.Data["cause"].(string); strings.ContainsAny(cause, "\n\x1b") {
			t.Errorf("the log has %q", cause)
		}
	}
}
