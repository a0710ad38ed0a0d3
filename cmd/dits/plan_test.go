package main

import (
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
)

// segment starts at 50° north.
func segment(lon, toLon, toLat float64) string {
	return fmt.Sprintf(`{"type":"LineString","coordinates":[[%v,50],[%v,%v]]}`, lon, toLon, toLat)
}

// inValley enters a place where most people live beyond a bridge that serves nobody.
func inValley(t *testing.T) {
	t.Chdir(folderOf(t, map[string]string{
		"mine.geojson":         segment(10, 10.02, 50),
		"east/bridge.geojson":  segment(10.02, 10.06, 50),
		"east/village.geojson": segment(10, 10, 50.02),
		"east/lane.geojson":    segment(10, 10, 49.99),
		"east/catalog.csv":     "dataset,cost\nbridge.geojson,7\nvillage.geojson,2\n",
		"west/railway.geojson": segment(10.01, 30, 40),
		"west/town.geojson":    segment(10.06, 10.06, 50.03),
		"people.csv":           "lon;lat;people;bad\n10,01;50;10;1\n10;50,015;200;-4\n10;49,99;30;1\n10,06;50,02;1.234,5;1\n11;50;1000;1\n30;40;5000;1\n",
		"far.csv":              "lon,lat\n-70,-30\n-70.1,-30\n",
	}))
}

const valleyPlan = "plan mine.geojson --weights people.csv --weight people "

func TestPlans(t *testing.T) {
	inValley(t)
	for options, want := range map[string]string{
		"-k 1 --local=false":                "railway.geojson +5000 to 0; 5010 of 7474.5, 0 with no cost",
		"-k 1":                              "village.geojson +200 to 0; 210 of 7474.5, 0 with no cost",
		"-k 2":                              "bridge.geojson +0 to 0; town.geojson +1234.5 to 1; 1244.5 of 7474.5, 0 with no cost",
		"-k 3 --budget 4":                   "village.geojson +200 to 0; lane.geojson +30 to 0; 240 of 7474.5, 0 with no cost",
		"-k 3 --budget 9 --cost catalog":    "village.geojson +200 to 0; 210 of 7474.5, 2 with no cost",
		"-k 2 --within 9.9,49.9,10.05,50.1": "village.geojson +200 to 0; lane.geojson +30 to 0; 240 of 240, 0 with no cost",
	} {
		plan, got := decoded[actors.PlanAnswer](t, dits(t, strings.Fields(valleyPlan+"--data east --data west --format json "+options)...)), ""
		for _, step := range plan.Results {
			got += fmt.Sprintf("%s +%v to %d; ", step.Name, step.Gain, step.LinksTo)
		}
		if got += fmt.Sprintf("%v of %v, %d with no cost", plan.Value, *plan.TotalWeight, plan.CostUnknown); got != want || !plan.Optimal {
			t.Errorf("%s:\n got %s\nwant %s", options, got, want)
		}
	}
}

func TestAPlanInEachFormat(t *testing.T) {
	inValley(t)
	for format, want := range map[string]string{
		"table":   `(?s)town.geojson.* #1 +10\.0(59|60)\d+,50\.00\d+ .*reaches 1,24\d of 7,47\d \(17%\); no plan does better\.\n$`,
		"csv":     `\n2,west,town.geojson,.*,1234.5,1244.5,1,10\.0(59|60)`,
		"geojson": `(?s)"role":"reach".*"role":"query".*"role":"route".*"role":"transfer".*"Point"`,
	} {
		if c := dits(t, strings.Fields(valleyPlan+"--data east --data west -k 2 --format "+format)...); !regexp.MustCompile(want).MatchString(c.stdout) {
			t.Errorf("%s: got %.2000s%s", format, c.stdout, c.stderr)
		}
	}
}

func TestBadWeightsAreNamed(t *testing.T) {
	inValley(t)
	for options, want := range map[string]string{
		"--weights people.csv --weight jobs": "jobs.*people",
		"--weights people.csv --weight bad":  "negative",
		"--weights far.csv":                  "none of the weight lies near the query",
		"--weights gone.csv":                 "no file or folder gone.csv",
		"--weight people":                    "--weights",
		"--budget -1":                        "budget",
		"--cost time":                        "length or catalog",
	} {
		if c := dits(t, strings.Fields("plan mine.geojson --data east "+options)...); c.status == exitOK || !regexp.MustCompile(want).MatchString(c.stderr) {
			t.Errorf("%s: status %d, %s", options, c.status, c.stderr)
		}
	}
}

func TestAServerPlansAsFoldersDo(t *testing.T) {
	inValley(t)
	sources := []inprocess.Source{{Name: "west"}}
	testkit.Must(bench.Read(t.Context(), []string{"west"}, read.Options{Resolution: 20}, func(_ string, d *index.Dataset) {
		sources[0].Put = append(sources[0].Put, d)
	}))
	running := testkit.Must(inprocess.Start(t.Context(), 20, sources, nil))
	server := testkit.Must(web.Listen(network.AnyLoopbackPort, web.Config{}))
	server.Serve(running.Node)
	t.Cleanup(func() {
		_ = server.Close(t.Context()) // it has ended, so idle connections are not waited for
		testkit.Must(0, running.Close())
	})
	var plans [2]actors.PlanAnswer
	for i, target := range []string{"--data west", "--server " + server.URL()} {
		plans[i] = decoded[actors.PlanAnswer](t, dits(t, strings.Fields("plan east/bridge.geojson --weights people.csv --weight people --format json "+target)...))
		plans[i].Stats = actors.Stats{}
	}
	if !reflect.DeepEqual(plans[0], plans[1]) || plans[0].Value != 1234.5 {
		t.Errorf("the folder gives %+v, and the server %+v", plans[0], plans[1])
	}
}

func TestBenchComparesPlansWithGreedyOnes(t *testing.T) {
	inValley(t)
	testkit.Must(0, os.Remove("west/railway.geojson"))
	report := decoded[bench.PlanReport](t, dits(t, strings.Fields("bench --data . --weights people.csv --weight people -k 3 --format json")...))
	// From the village or the lane, greedy takes the other first, and then cannot get across the bridge.
	if rows := report.Rows; len(rows) != 5 || rows[0].Optimal != 5 || rows[1].Method != "greedy" || rows[1].WorstShare > 0.5 || rows[4].Method != "budgeted-greedy" {
		t.Errorf("got %+v", rows)
	}
}
