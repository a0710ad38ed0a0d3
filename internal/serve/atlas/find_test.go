package atlas

import (
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

func holds(box []float64, lon, lat float64) bool {
	return box[1] <= lat && lat <= box[3] && math.Mod(lon-box[0]+360, 360) <= math.Mod(box[2]-box[0]+360, 360)
}

func TestTheBestPlaceComesFirst(t *testing.T) {
	for _, c := range []struct {
		query, want string
		lon, lat    float64
	}{
		{"porto alegre", "Porto Alegre/Brazil", -51.2, -30.05},
		{"PORTO  AL", "Porto Alegre/Brazil", -51.2, -30.05},
		{"porto", "Porto/Portugal", -8.61, 41.15},
		{"sao paulo", "São Paulo/Brazil", -46.63, -23.55},
		{"Tromso", "Tromsø/Norway", 18.96, 69.65},
		{"portland", "Portland/United States", -122.68, 45.52},
		{"Portland, Maine", "Portland/United States", -70.26, 43.66},
		{"portland me usa", "Portland/United States", -70.26, 43.66},
		{"london, can", "London/Canada", -81.24, 42.98},
		{"washington", "Washington, D.C./United States", -77.03, 38.9},
		{"Washington DC", "Washington, D.C./United States", -77.03, 38.9},
		{"new york", "New York City/United States", -73.98, 40.75},
		{"saint louis, mo", "St. Louis/United States", -90.2, 38.63},
		{"janeiro", "Rio de Janeiro/Brazil", -43.2, -22.9},
		{"München", "Munich/Germany", 11.58, 48.14},
		{"munchen, deutschland", "Munich/Germany", 11.58, 48.14},
		{"cologne", "Köln/Germany", 6.96, 50.94},
		{"roma", "Rome/Italy", 12.5, 41.9},
		{"Ciudad de México", "Mexico City/Mexico", -99.13, 19.43},
		{"東京", "Tokyo/Japan", 139.7, 35.69},
		{"МОСКВА", "Moscow/Russia", 37.62, 55.75},
		{"nyc", "New York City/United States", -73.98, 40.75},
		{"monaco", "Monaco/Monaco", 7.42, 43.735},
		{"california", "California/United States", -120, 37},
		{"brasil", "Brazil/Brazil", -60, -3},
		{"UK", "United Kingdom/United Kingdom", -6, 54.6},
		{"fiji", "Fiji/Fiji", 180, -16.8},
		{"-30.03, -51.2", "-30.03, -51.2/", -51.2, -30.03},
		{"77.04°W 38.9°n", "38.9, -77.04/", -77.04, 38.9},
		{"(−16.8; 180)", "-16.8, 180/", -179.999, -16.8},
	} {
		places := testkit.Must(Find(c.query, 3))
		if len(places) == 0 || len(places) > 3 || places[0].Name+"/"+places[0].Country != c.want || !holds(places[0].Box, c.lon, c.lat) {
			t.Errorf("%q found %v, want %s at %v, %v", c.query, places, c.want, c.lon, c.lat)
		}
	}
}

func TestACountrysBoxLeavesOutLandsOverseas(t *testing.T) {
	if box := testkit.Must(Find("France", 1))[0].Box; !holds(box, 9.1, 42.1) || holds(box, -20, 42) {
		t.Errorf("France is %v, want Corsica and no ocean", box)
	}
	if box := testkit.Must(Find("Norway", 1))[0].Box; !holds(box, 25.8, 71.1) || holds(box, 15.6, 78.2) {
		t.Errorf("Norway is %v, want the North Cape and not Svalbard", box)
	}
	if box := testkit.Must(Find("Russia", 1))[0].Box; !holds(box, -175, 66) || holds(box, 0, 60) {
		t.Errorf("Russia is %v, want a box across the antimeridian", box)
	}
}

func TestWhatIsNoPlaceFindsNothing(t *testing.T) {
	for _, query := range []string{"", " ,. ", "qqqq", "Portland, Brazil", "\xff"} {
		if places, err := Find(query, 10); places == nil || len(places) > 0 || err != nil {
			t.Errorf("%q found %v, %v", query, places, err)
		}
	}
	for _, query := range []string{"151.2, -33.9", "10, 181", "10N 20S", strings.Repeat("9", 400) + ",1"} {
		if places, err := Find(query, 10); err == nil || !strings.Contains(err.Error(), "latitude") {
			t.Errorf("%q found %v, %v", query, places, err)
		}
	}
}

func TestTheTablesAreWholeAndSmall(t *testing.T) {
	kinds := map[string]int{}
	for _, e := range gazetteer() {
		kinds[e.Kind]++
		if box := onGlobe(e.Box); e.Name == "" || e.Country == "" || !(box[1] < box[3]) || box[0] == box[2] {
			t.Errorf("%+v is incomplete", e.Place)
		}
	}
	if kinds["town"] < 45000 || kinds["region"] < 3000 || kinds["country"] < 240 {
		t.Errorf("there are only %v", kinds)
	}
	var size int64
	for _, file := range append(testkit.Must(fs.ReadDir(Tables, ".")), testkit.Must(fs.ReadDir(otherNames, "."))...) {
		size += testkit.Must(file.Info()).Size()
	}
	if size > 1_900_000 {
		t.Errorf("the tables add %d bytes to the binary", size)
	}
}
