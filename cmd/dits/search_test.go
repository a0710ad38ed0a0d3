package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// eastwards is a line through that many cells at resolution 8, from that many columns east of Greenwich.
func eastwards(from, length int) string {
	const width = 360.0 / 256
	return fmt.Sprintf(`{"type":"LineString","coordinates":[[%v,0.3],[%v,0.3]]}`, (float64(from)+0.5)*width, (float64(from+length)-0.5)*width)
}

func enterTown(t *testing.T) {
	t.Chdir(folderOf(t, map[string]string{
		"query.geojson": eastwards(0, 10), "area.geojson": eastwards(0, 25),
		"transit/tight.geojson": eastwards(1, 8), "transit/next.geojson": eastwards(12, 9), "transit/budget.csv": "year,sum\n1,2\n",
		"transit/catalog.csv": "dataset,title,keywords\ntight.geojson,\"=1+1 \x1b[2JLínea\",bus\n",
		"parks/long.geojson":  eastwards(-60, 70), "parks/beyond.geojson": eastwards(21, 12),
	}))
}

func inTown(args string) []string {
	return strings.Fields(args + " --data transit --data parks --resolution 8")
}

func TestSearchOptions(t *testing.T) {
	enterTown(t)
	for args, want := range map[string]string{
		"overlap query.geojson":                               "long:10 tight:8",
		"overlap - -k 1":                                      "long:10",
		"overlap query.geojson --rank jaccard":                "tight:8 long:10",
		"overlap query.geojson --min-share 0.9":               "long:10",
		"overlap query.geojson --max-cells 69":                "tight:8",
		"overlap query.geojson --source transit":              "tight:8",
		"overlap query.geojson --match LINEA":                 "tight:8",
		"overlap query.geojson --shape points":                "long:1",
		"overlap --bbox 0.1,0.1,2,0.2":                        "long:2 tight:1",
		"overlap --bbox 170,0.1,-80,0.2":                      "long:4",
		"coverage query.geojson":                              "long:60 next:9 beyond:12",
		"coverage query.geojson --delta 2":                    "long:60",
		"coverage query.geojson --delta 300km":                "long:60",
		"coverage query.geojson --delta 320km":                "long:60 next:9 beyond:12",
		"coverage query.geojson --within area.geojson":        "next:9 beyond:4",
		"coverage query.geojson --within 0.1,0.1,20,0.2 -k 1": "next:3",
	} {
		answer := decoded[struct {
			Results []struct {
				Dataset       string
				Overlap, Gain int
			}
		}](t, call{args: inTown(args + " --format json"), stdin: eastwards(0, 10)}.do(t))
		var got []string
		for _, r := range answer.Results {
			got = append(got, fmt.Sprint(strings.TrimSuffix(r.Dataset, ".geojson"), ":", r.Overlap+r.Gain))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", args, got, want)
		}
	}
}

func TestEveryFormatKeepsATitleAsText(t *testing.T) {
	enterTown(t)
	for format, want := range map[string]string{"table": `=1+1 \x1b[2JLínea`, "json": `=1+1 \u001b[2JLínea`, "csv": `'=1+1`, "geojson": `=1+1 \u001b[2JLínea`} {
		c := dits(t, inTown("overlap query.geojson --format "+format)...)
		if c.status != exitOK || !strings.Contains(c.stdout, want) || strings.Contains(c.stdout, "\x1b") {
			t.Errorf("%s: status %d, %q", format, c.status, c.stdout)
		}
		if !strings.HasPrefix(c.stderr, "warning: skipped transit/budget.csv: ") || strings.Count(c.stderr, "\n") != 1 {
			t.Errorf("%s: standard error has more or less than the skipped file: %q", format, c.stderr)
		}
	}
}

func TestAnEmptyAnswerIsCompleteAndSaysWhatToTry(t *testing.T) {
	enterTown(t)
	far := "overlap --bbox 100,50,101,51"
	if c := dits(t, inTown(far)...); c.status != exitOK || !strings.Contains(c.stdout, "No source has data near the query") {
		t.Errorf("status %d, %q", c.status, c.stdout)
	}
	if c := dits(t, inTown(far+" --format json")...); !strings.Contains(c.stdout, `"results": []`) {
		t.Errorf("got %s", c.stdout)
	}
}

func TestMistakesGetOneLineAndTheRightStatus(t *testing.T) {
	enterTown(t)
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"overlap absent.geojson --data parks", exitError, "there is no file or folder absent.geojson"},
		{"overlap query.geojson --data prks", exitError, "there is no folder prks"},
		{"overlap query.geojson --data query.geojson", exitError, "is a file"},
		{"overlap transit/budget.csv --data parks", exitError, "year, sum"},
		{"overlap query.geojson --data parks --resolution 8 --source prks", exitError, "the sources are: parks"},
		{"overlap query.geojson", exitUsage, "--data FOLDER, or --server URL"},
		{"overlap --data parks", exitUsage, "QUERY"},
		{"overlap query.geojson --data parks transit", exitUsage, "repeat --data"},
		{"overlap query.geojson --data parks -k 0", exitUsage, "1 to 1000"},
		{"overlap query.geojson --data parks --resolution 25", exitUsage, "1 to 24"},
		{"overlap query.geojson --data parks --min-share 50", exitUsage, "0 to 1"},
		{"overlap --bbox 1,2,3 --data parks", exitUsage, "west,south,east,north"},
		{"coverage query.geojson --data parks --delta 3miles", exitUsage, "400m"},
		{"ovelrap", exitUsage, "overlap"},
		{"members", exitUsage, "--server URL"},
		{"node", exitUsage, "--source FOLDER, --center"},
		{"simulate absent.yaml", exitError, "absent.yaml"},
	} {
		got := dits(t, strings.Fields(c.args)...)
		if first, _, _ := strings.Cut(got.stderr, "\n"); got.status != c.status || got.stdout != "" || !strings.Contains(first, c.want) {
			t.Errorf("%s: status %d, %q; want %d, %q", c.args, got.status, got.stderr, c.status, c.want)
		}
	}
}

func TestCorpusAnswersAreThoseOfGDALsRasters(t *testing.T) {
	var cases []struct {
		Query      string
		QueryCells int64 `json:"query_cells"`
		Overlap    []actors.Match
	}
	data, err := os.ReadFile(sharedtest.Path(t, "expected/corpus.json"))
	if err != nil || json.Unmarshal(data, &cases) != nil || len(cases) == 0 {
		t.Fatal("cannot read the expected answers", err)
	}
	t.Chdir(sharedtest.Path(t, "corpus"))
	// GDAL differs from an exact trace where a line grazes a corner.
	near := func(got, want int64) bool { return math.Abs(float64(got-want)) <= 0.01*float64(want)+3 }
	// GDAL draws whole shapes, and those of these routes run over 1 km past their trips.
	endsEarly := map[string]int64{"los-angeles/gtfs_rail.zip#802": 83, "los-angeles/gtfs_rail.zip#805": 26, "los-angeles/gtfs_rail.zip#807": 32}
	options := read.Options{Resolution: 16}
	federation, err := (&app{stderr: io.Discard}).federate(t.Context(), target{dirs: []string{"transit", "neighbourhoods"}}, options)
	if err != nil {
		t.Fatal(err)
	}
	defer federation.Close()
	for _, c := range cases {
		query, err := read.Select(t.Context(), c.Query, nil, options)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := federation.Overlap(t.Context(), query.Cells, actors.Options{K: 100})
		if err != nil {
			t.Fatal(err)
		}
		if !near(answer.QueryCells, c.QueryCells) {
			t.Errorf("%s has %d cells, want %d", c.Query, answer.QueryCells, c.QueryCells)
		}
		for rank, want := range c.Overlap {
			want.Cells = cmp.Or(endsEarly[want.Name], want.Cells)
			at := slices.IndexFunc(answer.Results, func(m actors.Match) bool { return m.Source == want.Source && m.Name == want.Name })
			if at < 0 || !near(answer.Results[at].Overlap, want.Overlap) || !near(answer.Results[at].Cells, want.Cells) || !near(answer.Results[rank].Overlap, want.Overlap) {
				t.Errorf("%s: want %+v at %d in %+v", c.Query, want, rank, answer.Results)
			}
		}
	}
}
