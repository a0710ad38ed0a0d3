package export

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

var line = actors.Dataset{
	Facts:  index.Facts{Kind: index.Lines, Mode: index.Bus, To: 20240630, LengthKm: 21.4, Cost: new(0.0)},
	Source: "transit", Name: "gtfs.zip#1", Title: `Harbour, "north"`, Cells: 12, Km2: 0.00001, Keywords: "bus", Licence: "CC0", URL: "https://example.org/1",
}

func TestCSV(t *testing.T) {
	var out bytes.Buffer
	err := errors.Join(
		OverlapCSV(&out, &actors.OverlapAnswer{Results: []actors.Match{{Dataset: line, Overlap: 3, OverlapKm2: 1.5, Share: 0.25, Jaccard: 0.125}}}),
		CoverageCSV(&out, &actors.CoverageAnswer{
			Report: actors.Report{Partial: true}, Results: []actors.Step{{Dataset: line, Gain: 9, GainKm2: 2, Covered: 21, CoveredKm2: 4.5}},
		}),
		OverlapCSV(&out, &actors.OverlapAnswer{}))
	want := `rank,source,dataset,title,cells,km2,overlap,overlap_km2,share,jaccard,keywords,licence,url,partial,kind,mode,operator,from,to,length_km,features,format,cost,same_cells
1,transit,gtfs.zip#1,"Harbour, ""north""",12,0.00001,3,1.5,0.25,0.125,bus,CC0,https://example.org/1,false,lines,bus,,,2024-06-30,21.4,,,0,
rank,source,dataset,title,cells,km2,gain,gain_km2,covered,covered_km2,links_to,keywords,licence,url,partial,kind,mode,operator,from,to,length_km,features,format,cost,slack_m
1,transit,gtfs.zip#1,"Harbour, ""north""",12,0.00001,9,2,21,4.5,0,bus,CC0,https://example.org/1,true,lines,bus,,,2024-06-30,21.4,,,0,
rank,source,dataset,title,cells,km2,overlap,overlap_km2,share,jaccard,keywords,licence,url,partial,kind,mode,operator,from,to,length_km,features,format,cost,same_cells
`
	if err != nil || out.String() != want {
		t.Errorf("got %v\n%s\nwant\n%s", err, &out, want)
	}
}

func TestCSVHasNoFormulas(t *testing.T) {
	for _, hostile := range []string{"=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "a\n=1", "＝1", `",=1`, "\x1b[2J", "javascript:alert(1)"} {
		d := actors.Dataset{Source: hostile, Name: hostile, Title: hostile, Keywords: hostile, Licence: hostile, URL: hostile}
		d.Operator, d.Format = hostile, hostile
		var out bytes.Buffer
		if err := OverlapCSV(&out, &actors.OverlapAnswer{Results: []actors.Match{{Dataset: d, SameCells: &[]actors.Dataset{d}}}}); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&out).ReadAll()
		if err != nil || len(rows) != 2 {
			t.Fatalf("%q: %d rows, %v", hostile, len(rows), err)
		}
		for i, field := range rows[1] {
			if strings.IndexAny(strings.TrimSpace(field), "=+-@＝") == 0 || strings.ContainsAny(field, "\t\r\n\x1b") || rows[0][i] == "url" && field != "" {
				t.Errorf("%q: column %s is %q", hostile, rows[0][i], field)
			}
		}
	}
}

// shelf has cells by a dataset's name. Its source "down" never answers.
type shelf struct {
	sets  map[string]*cells.Set
	asked []string
}

func (s *shelf) Cells(_ context.Context, id actors.DatasetID, _, _ int) (*cells.Set, error) {
	if s.asked = append(s.asked, id.Name); id.Source == "down" {
		return nil, fmt.Errorf("down is %w", actors.ErrUnavailable)
	}
	return s.sets[id.Name], nil
}

type collection struct {
	Type     string
	Partial  bool
	Covered  int64
	Features []struct {
		Properties map[string]any
		Geometry   json.RawMessage
	}
}

func parse(t *testing.T, err error, out *bytes.Buffer) (c collection) {
	t.Helper()
	if err = errors.Join(err, json.Unmarshal(out.Bytes(), &c)); err != nil || c.Type != "FeatureCollection" {
		t.Fatalf("%v in %s", err, out)
	}
	return c
}

func TestGeoJSONOwnsUpToWhatItCannotDraw(t *testing.T) {
	block := cellstest.Rect(8, 10, 10, 4, 3)
	source := &shelf{sets: map[string]*cells.Set{"same": block, "changed": cellstest.Rect(8, 10, 10, 5, 3), "coarse": block.Coarsen(7)}}
	answer := &actors.OverlapAnswer{Report: actors.Report{Resolution: 8, Partial: true}}
	cases := [][3]string{
		{"up", "same", ""}, {"up", "changed", "has changed since the search"}, {"up", "coarse", "drawn at resolution 7"},
		{"down", "first", "no geometry: down is unavailable"}, {"down", "second", "no geometry: down is unavailable"},
	}
	for _, c := range cases {
		answer.Results = append(answer.Results, actors.Match{Dataset: actors.Dataset{Source: c[0], Name: c[1], Title: "</script>\"\n", Cells: 12}})
	}
	var out bytes.Buffer
	got := parse(t, OverlapGeoJSON(t.Context(), &out, source, answer, Focus{}), &out)
	if !got.Partial || len(got.Features) != len(cases) || slices.Contains(source.asked, "second") {
		t.Fatalf("after asking for %v: %s", source.asked, &out)
	}
	for i, f := range got.Features {
		note, _ := f.Properties["geometry_note"].(string)
		if !strings.Contains(note, cases[i][2]) || (note == "") != (i == 0) || f.Properties["title"] != "</script>\"\n" ||
			!bytes.Equal(f.Geometry, AppendGeometry(nil, source.sets[cases[i][1]])) {
			t.Errorf("%s: %v %s", cases[i][1], f.Properties, f.Geometry)
		}
	}
	if info := ogrinfo(t, out.Bytes(), "-al", "-so"); !strings.Contains(info, "Feature Count: 5") || !strings.Contains(info, "Multi Polygon") {
		t.Errorf("GDAL sees:\n%s", info)
	}
}

func TestGeoJSONIsCutToTheArea(t *testing.T) {
	source := &shelf{sets: map[string]*cells.Set{line.Name: cellstest.Rect(8, 10, 10, 40, 3)}}
	answer := &actors.CoverageAnswer{Report: actors.Report{Resolution: 8}, Covered: 21, Results: []actors.Step{{Dataset: line, Gain: 9}}}
	var out bytes.Buffer
	got := parse(t, CoverageGeoJSON(t.Context(), &out, source, answer, Focus{Within: cellstest.Rect(8, 0, 0, 14, 50)}), &out)
	if f := got.Features[0]; got.Covered != 21 || f.Properties["gain"] != 9.0 || f.Properties["geometry_note"] != "" ||
		!bytes.Equal(f.Geometry, AppendGeometry(nil, cellstest.Rect(8, 10, 10, 4, 3))) {
		t.Errorf("got %s", &out)
	}
}

func TestGeoJSONCutsAWorldLayerToTheQuerysSurroundings(t *testing.T) {
	var scattered []cells.ID
	for x := 0; x < 4096; x += 8 {
		for y := 1500; y < 2600; y += 8 {
			scattered = append(scattered, cells.At(x, y))
		}
	}
	world, query := cellstest.Of(12, scattered...), cellstest.Rect(12, 2000, 2000, 9, 9)
	answer := &actors.OverlapAnswer{Report: actors.Report{Resolution: 12}, Results: []actors.Match{{Dataset: actors.Dataset{Name: "world", Cells: world.Len()}}}}
	var out bytes.Buffer
	got := parse(t, OverlapGeoJSON(t.Context(), &out, &shelf{sets: map[string]*cells.Set{"world": world}}, answer, Focus{Query: query}), &out)
	if f := got.Features[0]; f.Properties["geometry_note"] != "cut to the query's surroundings" ||
		!bytes.Equal(f.Geometry, AppendGeometry(nil, world.Intersect(query.Surroundings().Set()))) {
		t.Errorf("got %.600s", &out)
	}
}

func TestGeoJSONOfNoResults(t *testing.T) {
	var out bytes.Buffer
	if got := parse(t, OverlapGeoJSON(t.Context(), &out, &shelf{}, &actors.OverlapAnswer{}, Focus{}), &out); got.Features == nil || len(got.Features) > 0 {
		t.Errorf("got %s", &out)
	}
}

func TestGeoJSONStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	source, down := new(shelf), actors.Match{Dataset: actors.Dataset{Source: "down"}}
	var out bytes.Buffer
	if err := OverlapGeoJSON(ctx, &out, source, &actors.OverlapAnswer{Results: []actors.Match{down, down}}, Focus{}); !errors.Is(err, context.Canceled) || out.Len() > 0 {
		t.Errorf("got %v and %s", err, &out)
	}
}
