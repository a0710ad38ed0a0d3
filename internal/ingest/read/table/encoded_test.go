package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// polyline writes latitudes and longitudes as one is encoded.
func polyline(scale float64, values ...float64) (text string) {
	var last [2]int
	for i, v := range values {
		n := (int(v*scale) - last[i%2]) << 1
		if last[i%2] = int(v * scale); n < 0 {
			n = ^n
		}
		for ; n >= 32; n >>= 5 {
			text += string(rune(n&31 | 32 + 63))
		}
		text += string(rune(n + 63))
	}
	return text
}

func TestGeometryInACell(t *testing.T) {
	const two, line = "2/2 -0.142 48.858 2.294 51.501", "1/3 -0.142 48.858 2.294 51.501"
	path := []float64{51.501, -0.142, 50, 1, 48.858, 2.294}
	readtest.Check(t, ReadDelimited, []readtest.Case{
		{Name: "geopoints", Data: "id,house\n1,51.501 -0.142 20.5 4.0\n2,48.858 2.294 0 0\n", Want: two},
		{Name: "a geotrace", Data: "id,walk\n1,51.501 -0.142 0 0;50 1 0 0; 48.858 2.294 0 0;\n", Want: line},
		{Name: "a box is no geopoint", Data: "id,extent\n1,51.501 0.142 51.602 0.253\n", Says: "no coordinate columns"},
		{Name: "geohashes", Data: "GeoHash,n\nu4pruydqqvj,1\nU4PRUYDQQ,2\n", Want: "2/2 10.407 57.649 10.407 57.649"},
		{Name: "a header that could be a geohash", Data: "gh,n\nu4pruydqqvj,1\n", Want: "1/1 10.407 57.649 10.407 57.649"},
		{Name: "a short geohash is a box", Data: "geohash,n\nezs42,1\n", Want: "1/4 -5.625 42.583 -5.581 42.627"},
		{Name: "degrees outrank a geohash", Data: "geohash,lat,lon\ngcp,51.501,-0.142\nu09,48.858,2.294\n", Want: two},
		{Name: "a polyline", Data: "id,summary_polyline\n1," + polyline(1e5, path...) + "\n", Want: line},
		{Name: "a polyline of six decimals", Data: "id,shape\n1," + polyline(1e6, path...) + "\n", Want: line},
		{Name: "words are no polyline", Data: "id,shape\n1,RECTANGLES\n2,Triangle\n", Says: "no coordinate columns"},
		{Name: "an array", Data: "id;coordinates\n1;[[-0.142,51.501],[1,50],[2.294,48.858]]\n", Want: line},
		{Name: "an array of tuples", Data: "id;lat_lon\n1;[(51.501, -0.142), (50, 1), (48.858, 2.294)]\n", Want: line},
		{Name: "an array under any name", Data: "id;path\n1;[[-0.142,51.501],[1,50],[2.294,48.858]]\n", Want: line, Says: "as in GeoJSON"},
		{Name: "H3", Data: "cell,n\n8928308280fffff,1\n", Says: `"cell" has H3 indexes`},
		{Name: "a pair that is not quoted", Data: "location,n\n(51.501, -0.142),1\n(48.858, 2.294),2\n", Want: two},
		{Name: "a bare pair that is not quoted", Data: "n,latlong\n1,51.501, -0.142\n2,48.858, 2.294\n", Want: two},
		{Name: "a pair over two named columns", Data: "lat,lon\n(51.501, -0.142)\n(48.858, 2.294)\n", Want: two},
		{Name: "a pair over a spare column", Data: "location,,n\n(51.501, -0.142),1\n(48.858, 2.294),2\n", Want: two},
		{Name: "geopoints with no accuracy", Data: "id,gps\n1,51.501 -0.142 20.5\n2,48.858 2.294 0\n", Want: two},
		{Name: "the tuples of KML", Data: "id;coordinates\n1;-0.142,51.501,0 1,50,0 2.294,48.858,0\n", Want: line},
		{Name: "a line of objects", Data: "id;path\n1;[{'lat': 51.501, 'lng': -0.142}, {'lat': 50, 'lng': 1}, {'lat': 48.858, 'lng': 2.294}]\n", Want: line},
		{Name: "a polyline named route", Data: "id,route\n1," + polyline(1e5, path...) + "\n", Want: line},
		{Name: "names of routes", Data: "id,route\n1,northEastCorridor\n2,Circle\n", Says: "no coordinate columns"},
		{Name: "a pair in either order", Data: "id;coordinates\n1;(51.501, -0.142)\n2;(48.858, 2.294)\n", Want: two, Says: "if the longitude comes first"},
		{Name: "WKT that is not quoted", Data: "wkt,n\nLINESTRING(-0.142 51.501,1 50,2.294 48.858),1\n", Want: line},
		{Name: "an order that another column tells", Data: "lon_rounded;location\n0;(-0.142, 51.501)\n2;(2.294, 48.858)\n", Want: two},
	})
}

func TestWhatOnlyLooksLikePlaces(t *testing.T) {
	scattered := func(x, y, spread float64) string {
		random, table := rand.New(rand.NewPCG(1, 2)), "x,y\n"
		for range 30 {
			table += fmt.Sprintf("%.5f,%.5f\n", x+2*spread*random.Float64(), y+spread*random.Float64())
		}
		return table
	}
	beside := func(column, table string) string { return strings.ReplaceAll(table, "\n", ","+column+"\n") }
	for data, doubted := range map[string]bool{
		scattered(0, 0, 1): true, scattered(-20, -10, 20): true, scattered(13, 52, 0.2): false, scattered(-125, 25, 25): false, scattered(-140, -60, 140): false,
		scattered(20, 30, 10): true, scattered(0.6, 0.7, 0.1): true, beside("city", scattered(20, 30, 10)): false, beside("cluster", scattered(-140, -60, 140)): true,
	} {
		outcomes, err := readtest.Case{Data: data}.Run(t.Context(), ReadDelimited)
		if err != nil || strings.Contains(fmt.Sprint(outcomes[0].Warnings), "check that they are coordinates") != doubted {
			t.Errorf("%.40q: %v, %+v", data, err, outcomes)
		}
	}
}

func TestTablesThatMislead(t *testing.T) {
	const trips = "2/4 -0.142 48.858 2.294 51.501"
	readtest.Check(t, ReadDelimited, []readtest.Case{
		{Name: "trips", Data: "StartLat,StartLng,EndLat,EndLng\n51.501,-0.142,50.5,1.5\n50.5,1.5,48.858,2.294\n", Want: trips},
		{Name: "trips as pairs", Data: "pick_up_location;drop_off_location\n(51.501, -0.142);(50.5, 1.5)\n(50.5, 1.5);(48.858, 2.294)\n", Want: trips},
		{Name: "numbered ends", Data: "lat1,lon1,lat2,lon2\n51.501,-0.142,50.5,1.5\n50.5,1.5,48.858,2.294\n", Want: trips},
		{Name: "only the end is named", Data: "lat,lon,end_lat,end_lon\n51.501,-0.142,50.5,1.5\n50.5,1.5,48.858,2.294\n", Want: trips},
		{Name: "a trip with no start", Data: "from_lat,from_lon,to_lat,to_lon\n51.501,-0.142,50.5,1.5\n,,48.858,2.294\n", Want: "2/3" + trips[3:], Says: "dropped 1 trip end"},
		{Name: "a station named Total", Data: "brand,lat,lon\nA,49.20001,4.00001\nB,49.30001,4.10001\nTotal,49.25231,4.05157\n", Want: "3/3 4 49.2 4.1 49.3"},
		{Name: "a mean named Total", Data: "brand,lat,lon\nA,49.20001,4.00001\nB,49.30003,4.10003\nTotal,49.25002,4.05002\n", Want: "2/2 4 49.2 4.1 49.3"},
		{Name: "one column twice", Data: "lat,lon\n51.501,51.501\n51.502,51.502\n51.503,51.503\n", Want: "3/3 51.501 51.501 51.503 51.503", Says: "the same value"},
		{Name: "marks of thousands", Data: "lat;lon\n51.501.234;-1.142.345\n48.858.111;2.294.222\n", Says: "marks of thousands"},
		{Name: "no header", Data: "a,35.68951,139.69171\nb,34.69374,135.50218\n", Want: "2/2 135.502 34.694 139.692 35.69", Says: "longitude in column 3"},
		{Name: "no header, and spaces", Data: "139.69171 35.68951 Old Edo\n135.50218 34.69374\n", Want: "2/2 135.502 34.694 139.692 35.69", Says: "no header"},
		{Name: "no header, and no order", Data: "51.50123 0.14234 a\n48.85812 2.29456 b\n", Says: "choose columns by number"},
		{
			Name: "the northing first", Data: "X,Y\n5710000,699000\n5711000,700000\n", Options: layer.Options{CRS: "EPSG:32630"},
			Want: "2/2 -0.132 51.506 -0.117 51.515", Says: "the northing came before the easting",
		},
	})
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{
		"u4pruydqqvj", polyline(1e5, 51.5, -0.1, 50, 1, 48.8, 2.2), "51.501 -0.142 0 0;50 1 0 0", "[[[1,2],[3,4],[5,2],[1,2]]]", "1.234,5.678,0",
		`[{'lat': 5, 'lng': 1}]`, "40°26′46″N 79d58m56sW", "(1.234,5)", "c(1, 2)", "0101000000000000000000f03f0000000000000040",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		for _, name := range []string{"geohash", "polyline", "coordinates"} {
			readtest.Sound(t, ReadDelimited, readtest.Case{Data: name + "\tn\n" + value + "\t1\n"})
		}
		if q := Quantity([]byte(value)); math.IsInf(q.WithPoint, 0) || math.IsInf(q.WithComma, 0) {
			t.Errorf("the amount is %+v", q)
		}
	})
}
