package gtfs

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// town returns a feed with stops 0 to 9 a kilometre apart going north. Shape
// "out" passes them all, and "both" comes back too. Each trip is given as its
// route, its shape and its stops, of which one after a ! is only passed.
func town(trips ...string) map[string]string {
	lat := func(stop int) float64 { return 47.3001 + float64(stop)*0.008995 }
	tables := map[string]string{
		"agency.txt": "agency_id,agency_name\na,Town Buses\nb,Valley Rail\n",
		"routes.txt": "route_id,agency_id,route_short_name,route_long_name,route_type\nA,a,1,Hill,715\nB,b,1,Hill Express,0\n",
		"calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n" +
			"A,1,1,1,1,1,0,0,20240106,20240630\n",
		"calendar_dates.txt": "service_id,date,exception_type\nA,20240108,2\nB,20241224,1\nB,20241231,1\n",
		"trips.txt":          "route_id,service_id,trip_id,shape_id\n",
		"stops.txt":          "stop_id,stop_lat,stop_lon\n",
		"shapes.txt":         "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n",
		"stop_times.txt":     "trip_id,stop_id,stop_sequence,pickup_type,drop_off_type\n",
	}
	for i := range 10 {
		tables["stops.txt"] += fmt.Sprintf("%d,%f,8.5001\n", i, lat(i))
		tables["shapes.txt"] += fmt.Sprintf("out,%[1]f,8.5002,%[2]d\nboth,%[1]f,8.5002,%[2]d\nboth,%[1]f,8.5002,%[3]d\nswapped,8.5002,%[1]f,%[2]d\n", lat(i), i, 20-i)
	}
	for id, trip := range trips {
		words := strings.Fields(trip)
		tables["trips.txt"] += fmt.Sprintf("%[1]s,%[1]s,%[2]d,%[3]s\n", words[0], id, words[1])
		for i, stop := range words[2:] {
			tables["stop_times.txt"] += fmt.Sprintf("%d,%s,%d,1,%d\n", id, strings.TrimPrefix(stop, "!"), 1<<32-2+i, strings.Count(stop, "!"))
		}
	}
	return tables
}

func readTown(t *testing.T, o layer.Options, trips ...string) []layer.Outcome {
	o.Resolution = 18
	return testkit.Must(readtest.Case{Parts: town(trips...), Options: o}.Run(t.Context(), Read))
}

func TestARouteEndsWhereItsTripsDo(t *testing.T) {
	for trips, want := range map[string][3]float64{ // the first and the last kilometre, and the length
		"A out 0 4 9":             {0, 9, 9},
		"A out 0 2 4":             {0, 4, 4},
		"A out 3 5,B out 0 9":     {3, 5, 2},
		"A out 0 4,A out 2 7":     {0, 7, 5},
		"A out 7 5 3":             {3, 7, 4},
		"A both 0 9 0":            {0, 9, 18},
		"A both 0 2 4":            {0, 4, 4},
		"A both 2 9 5":            {2, 9, 11},
		"A out":                   {0, 9, 9},
		"A none 2 3 6,A none 2 3": {2, 6, 4},
		"A swapped 0 2 4":         {0, 4, 4},
	} {
		o := readTown(t, layer.Options{}, strings.Split(trips, ",")...)[0]
		for i, got := range []float64{(o.BBox[1] - 47.3001) / 0.008995, (o.BBox[3] - 47.3001) / 0.008995, o.Facts.LengthKm} {
			if math.Abs(got-want[i]) > 0.02 || (len(o.Warnings) > 0) != strings.Contains(trips, "swapped") {
				t.Errorf("%s: got %.3f for %v, and %q", trips, got, want, o.Warnings)
			}
		}
	}
}

func TestFactsAndStops(t *testing.T) {
	routes := readTown(t, layer.Options{}, "A out 0 !4 9", "B out 0 4 !9", "B out 4 !9")
	for i, want := range []index.Facts{
		{Mode: index.Bus, Operator: "Town Buses", From: 2024_01_09, To: 2024_06_28},
		{Mode: index.Tram, Operator: "Valley Rail", From: 2024_12_24, To: 2024_12_31},
	} {
		want.Kind, want.LengthKm, want.Features, want.Format = index.Lines, 9, 1, "gtfs"
		if o := routes[i]; o.Facts != want || o.Stops.Len() != 2 {
			t.Errorf("%s has %+v and %d stops, want %+v and 2", o.Name, o.Facts, o.Stops.Len(), want)
		}
	}
	stops := readTown(t, layer.Options{Shape: cells.Stops}, "A out 0 !4 9", "B out !0 !9")
	if !stops[0].Cells.Equal(routes[0].Stops) || stops[0].Facts != routes[0].Facts || !strings.Contains(fmt.Sprint(stops[1].Err), "no stop where") {
		t.Errorf("as stops: %+v", stops)
	}
}

func TestSplitJoinsTheRoutesOfALine(t *testing.T) {
	trips := []string{"A out 0 4", "A out 0 2", "B out 6 9"}
	got := readTown(t, layer.Options{Split: "Route_Short_Name"}, trips...)
	if f := got[0].Facts; len(got) != 1 || got[0].Name != "1" || got[0].Stops.Len() != 5 || f.Mode != index.Bus || f.From != 2024_01_09 || f.To != 2024_12_31 {
		t.Errorf("got %+v", got)
	}
	if got = readTown(t, layer.Options{Split: "colour"}, trips...); len(got) != 2 || got[0].Name != "A" {
		t.Errorf("by a column that it lacks: %+v", got)
	}
}

func TestModes(t *testing.T) {
	for routeType, want := range map[string]string{
		"1": "subway", "7": "cable", "11": "trolleybus", "109": "rail", "202": "bus", "401": "subway", "405": "monorail",
		"800": "trolleybus", "900": "tram", "1200": "ferry", "1400": "cable", "1100": "other", "9": "other", "": "",
	} {
		if got := modeOf([]byte(routeType)).String(); got != want {
			t.Errorf("type %q is %q, want %q", routeType, got, want)
		}
	}
}

func TestShapesAndStopsCheckEachOther(t *testing.T) {
	moved := func(stopLon, shapeLon, stopColumns string) map[string]string {
		tables := town("A out 0 4 9")
		tables["stops.txt"] = strings.NewReplacer("8.5001", stopLon, "stop_lat,stop_lon", stopColumns).Replace(tables["stops.txt"])
		tables["shapes.txt"] = strings.ReplaceAll(tables["shapes.txt"], "8.5002", shapeLon)
		tables["routes.txt"] = "route_id\nA\n"
		return tables
	}
	const want = "A: 1/10 108.5 47.3 108.5 47.381"
	readtest.Check(t, Read, []readtest.Case{
		{Name: "swapped stops", Parts: moved("108.5001", "108.5002", "stop_lon,stop_lat"), Want: want, Says: "swapped in stops.txt"},
		{Name: "a lost sign", Parts: moved("-108.5001", "108.5002", "stop_lat,stop_lon"), Want: want, Says: "over 50 km from the stops"},
	})
}
