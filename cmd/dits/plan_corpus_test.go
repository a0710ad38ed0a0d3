package main

import (
	"archive/zip"
	"encoding/csv"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// records reads a table without any of the product's readers.
func records(files fs.FS, name string) (all []map[string]string) {
	rows := testkit.Must(csv.NewReader(strings.NewReader(strings.TrimPrefix(string(testkit.Must(fs.ReadFile(files, name))), "\uFEFF"))).ReadAll())
	for _, row := range rows[1:] {
		record := map[string]string{}
		for i, column := range rows[0] {
			record[column] = row[i]
		}
		all = append(all, record)
	}
	return all
}

type position struct{ lon, lat float64 }

func positionOf(lon, lat string) position {
	return position{testkit.Must(strconv.ParseFloat(lon, 64)), testkit.Must(strconv.ParseFloat(lat, 64))}
}

// within is right to a centimetre over a walk.
func (p position) within(metres float64, stops []position) bool {
	const metresPerDegree = 6371008.8 * math.Pi / 180
	east := math.Cos(p.lat * math.Pi / 180)
	return slices.ContainsFunc(stops, func(o position) bool { return math.Hypot((p.lon-o.lon)*east, p.lat-o.lat) <= metres/metresPerDegree })
}

func stopsByRoute(t *testing.T, feeds ...string) map[string][]position {
	stops := map[string][]position{}
	for _, feed := range feeds {
		files := testkit.Must(zip.OpenReader(feed))
		places, routes := map[string]position{}, map[string]string{}
		for _, stop := range records(files, "stops.txt") {
			places[stop["stop_id"]] = positionOf(stop["stop_lon"], stop["stop_lat"])
		}
		for _, trip := range records(files, "trips.txt") {
			routes[trip["trip_id"]] = feed + "#" + trip["route_id"]
		}
		for _, call := range records(files, "stop_times.txt") {
			if route, place := routes[call["trip_id"]], places[call["stop_id"]]; !slices.Contains(stops[route], place) {
				stops[route] = append(stops[route], place)
			}
		}
		if err := files.Close(); err != nil {
			t.Fatal(err)
		}
	}
	return stops
}

func TestPlansForPortoAlegreHoldOnExactGeometry(t *testing.T) {
	type best struct {
		Query, Weight string
		K             int
		Value         float64 `json:"best_value"`
	}
	cases, folder := expected[best](t, "expected/plans.json"), sharedtest.Path(t, "corpus/csv-points/brazil")
	t.Chdir(sharedtest.Path(t, "corpus/transit/porto-alegre"))
	stops, hexagons := stopsByRoute(t, testkit.Must(fs.Glob(os.DirFS("."), "*.zip"))...), records(os.DirFS(folder), "poa_hexgrid.csv")
	for _, c := range cases {
		plan := decoded[actors.PlanAnswer](t, dits(t, "plan", c.Query, "--data", ".", "-k", strconv.Itoa(c.K),
			"--weights", folder+"/poa_hexgrid.csv", "--weight", c.Weight, "--format", "json"))
		served := slices.Clone(stops[c.Query])
		for _, step := range plan.Results {
			if !slices.ContainsFunc(stops[step.Name], func(p position) bool { return p.within(400+plan.SlackM, served) }) {
				t.Errorf("%s: %s is not linked", c.Query, step.Name)
			}
			served = append(served, stops[step.Name]...)
		}
		recount := 0.0
		for _, h := range hexagons {
			if weight, err := strconv.ParseFloat(h[c.Weight], 64); err == nil && positionOf(h["lon"], h["lat"]).within(400, served) {
				recount += weight
			}
		}
		t.Logf("%s: the value is %.0f, the bound %.0f and the recount %.0f, of a best of %.0f", c.Query, plan.Value, plan.Bound, recount, c.Value)
		if recount < 0.97*c.Value || math.Abs(plan.Value/recount-1) > 0.03 || plan.Bound > 1.02*plan.Value || plan.SlackM > 100 || plan.Stats.RoundTrips > 4 {
			t.Errorf("%s: got %+v", c.Query, plan)
		}
	}
}
