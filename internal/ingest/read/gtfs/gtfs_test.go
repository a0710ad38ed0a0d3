package gtfs

import (
	"maps"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// feedWith returns a feed with some tables replaced. Route S follows a shape,
// and route T has only stops. Both are listed out of order.
func feedWith(changes map[string]string) map[string]string {
	tables := map[string]string{
		"routes.txt":     "\uFEFFroute_id, route_short_name, route_long_name\nS,1,Caf\xe9 Line\nT,2,2\n",
		"trips.txt":      "route_id,trip_id,shape_id\nS,s1,a\nS,s2,a\nT,t1,\nT,t2,absent\n",
		"shapes.txt":     "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\na,1,21,9\na,21,21,10\na,1,1,1\n",
		"stops.txt":      "stop_id,stop_lat,stop_lon\nx,1,1\ny,1,21\nz,21,21\nzero,0,0\n",
		"stop_times.txt": "trip_id,stop_id,stop_sequence\nt1,y,9\nt1,z,10\nt1,x,1\nt2,x,1\nt2,y,2\nt2,z,3\ns1,zero,1\n",
	}
	maps.Copy(tables, changes)
	return tables
}

const s, both = "S: 1/3 1 1 21 21", s + "; T: 1/3 1 1 21 21"

func TestRoutesAreDrawnInSequence(t *testing.T) {
	outcomes, err := readtest.Case{Parts: feedWith(nil)}.Run(t.Context(), Read)
	if err != nil || readtest.Summary(outcomes) != both {
		t.Fatalf("got %q, %v", readtest.Summary(outcomes), err)
	}
	for i, title := range []string{"1 Café Line", "2"} {
		if o := outcomes[i]; o.Title != title || o.Cells.Len() != 15+28 {
			t.Errorf("%s is titled %q and has %d cells, want %q and an L of 43", o.Name, o.Title, o.Cells.Len(), title)
		}
	}
}

func TestFaults(t *testing.T) {
	calls := func(rows string) map[string]string {
		return feedWith(map[string]string{"stop_times.txt": "trip_id,stop_id,stop_sequence,location_id\n" + rows})
	}
	zones := calls("t1,,1,zone\nt1,,2,zone\n")
	zones["locations.geojson"] = `{"features":[{"geometry":{"type":"Polygon","coordinates":[[[5,5],[6,5],[6,6],[5,5]]]},"id":"zone"}]}`
	readtest.Check(t, Read, []readtest.Case{
		{Name: "a stop at zero", Parts: calls("t1,y,1\nt1,zero,2\nt1,z,3\n"), Want: s + "; T: 1/2 21 1 21 21", Says: "0,0"},
		{Name: "an unknown stop", Parts: calls("t1,y,1\nt1,what,2\n"), Want: s + "; T: 1/1 21 1 21 1", Says: "1 point with no coordinates"},
		{Name: "no calls", Parts: calls(""), Want: s, Says: "trips have no shape"},
		{Name: "zones", Parts: zones, Want: s + "; T: 1/4 5 5 6 6"},
		{Name: "no trips", Parts: feedWith(map[string]string{"routes.txt": "route_id\nS\nT\nU\n"}), Want: both, Says: "the route has no trips"},
		{Name: "routes not listed", Parts: feedWith(map[string]string{"routes.txt": ""}), Want: both},
		{Name: "nothing linked", Parts: feedWith(map[string]string{"trips.txt": ""}), Want: "stops: 3/3 1 1 21 21; shapes: 1/3 1 1 21 21", Says: "no trip leads"},
		{Name: "missing column", Parts: feedWith(map[string]string{"trips.txt": "trip_id\n1\n"}), Says: "trips.txt: no column route_id"},
	})
}

func FuzzFeed(f *testing.F) {
	tables := feedWith(nil)
	f.Add(tables["trips.txt"], tables["shapes.txt"], tables["stops.txt"], tables["stop_times.txt"], `{"features":[{"id":"x","geometry":null}]}`)
	f.Fuzz(func(t *testing.T, trips, shapes, stops, calls, zones string) {
		readtest.Sound(t, Read, readtest.Case{Parts: map[string]string{
			"trips.txt": trips, "shapes.txt": shapes, "stops.txt": stops, "stop_times.txt": calls, "locations.geojson": zones,
		}})
	})
}
