package read

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func TestWeightsOfTables(t *testing.T) {
	table := func(values ...string) string {
		return "lon;lat;Pop;name\n10.5;50.5;" + strings.Join(values, ";a\n10.6;50.5;") + ";b\n"
	}
	for _, c := range []struct {
		data, column string
		want         float64
		says         string
	}{
		{table("3", "4"), "", 2, ""},
		{table("3", "4.5", "1e2"), "pop", 107.5, ""},
		{table("1.234,5", "2 000"), "Pop", 3234.5, ""},
		{table("1,234", "1,000,000"), "Pop", 1001234, ""},
		{table("1,234", "0,5"), "Pop", 1.734, ""},
		{table("1.234", "1.000.000"), "Pop", 1001234, ""},
		{table("1.234", "7"), "Pop", 8.234, ""},
		{table("1,234", "7"), "Pop", 1241, `such as "1,234" were read as 1234`},
		{"lon;lat;Pop\n10,51;50,51;1.234\n", "Pop", 1234, "were read as 1234"},
		{table("3", "", "NA"), "Pop", 3, `no value in the column "Pop", and so no weight, for 2 rows (first at row 3)`},
		{table("3", "-4"), "Pop", 0, `row 3 has "-4" in the column "Pop", which is negative`},
		{table("3", "4", "5-10"), "Pop", 0, `row 4 has "5-10" in the column "Pop", which is not a number`},
		{table("3"), "people", 0, `no column "people"; those of numbers are: Pop`},
		{"lon,lat,pop,POP\n10.5,50.5,1,2\n", "Pop", 0, `ambiguous: it could be "pop" (attribute 3), "POP" (attribute 4)`},
		{"lon,lat,pop,POP\n10.5,50.5,1,2\n", "POP", 2, ""},
		{"lon,lat,pop\n10.51,50.51,1\n0,0,50\n", "pop", 1, "0,0"},
		{"wkt,pop\n\"MULTIPOINT(1 2,3 4)\",5\n", "pop", 5, ""},
	} {
		w, warnings, err := StreamWeights(t.Context(), "people.csv", strings.NewReader(c.data), WeightOptions{Options: Options{Resolution: 12}, Column: c.column})
		got, said := 0.0, strings.Join(warnings, "; ")
		if err != nil {
			said = err.Error()
		} else {
			got = w.Total()
		}
		if math.Abs(got-c.want) > 1e-9 || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%q by %q: %v and %q, want %v and %q", c.data, c.column, got, said, c.want, c.says)
		}
	}
}

func TestWeightsKeepToAreaAndWithin(t *testing.T) {
	const blocks = `{"type":"FeatureCollection","properties":{"pop":9},"features":[
		{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[[-45,1],[135,1],[135,2],[-45,2]]]},"properties":{"pop":1.234}},
		{"type":"Feature","properties":{"pop":"7"},"geometry":{"type":"Point","coordinates":[100,1]}}]}`
	o := WeightOptions{Options: Options{Resolution: 10, Split: "pop", Shape: cells.Outline}, Column: "pop"}
	o.Area, o.Within = testkit.Must(Box("-90,0,44.99,10", 10)), testkit.Must(Box("0,0,179,10", 10))
	w, warnings, err := Weights(t.Context(), "-", strings.NewReader(blocks), o)
	if err != nil || len(warnings) > 0 || math.Abs(w.Sum(o.Area)-1.234/4) > 1e-6 || math.Abs(w.Elsewhere()-7-1.234/2) > 1e-6 {
		t.Fatalf("got %+v, %q, %v", w, warnings, err)
	}
}

func TestWeightColumns(t *testing.T) {
	const table = "name,lat,lon,people,change,jobs,date,blank\na,50.5,10.5,\"1,200\",-3,,20240101,\nb,50.6,10.5,7,2,0.5,20240102,\n"
	got, err := WeightColumns(t.Context(), "", strings.NewReader(table), Options{})
	if want := []string{"people", "jobs"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestThePeopleOfPortoAlegre(t *testing.T) {
	o := WeightOptions{Options: Options{Resolution: 20}, Column: "population", Area: testkit.Must(Box("-51.24,-30.06,-51.2,-30.02", 20))}
	w, _, err := Weights(t.Context(), sharedtest.Path(t, "corpus/csv-points/brazil/poa_hexgrid.csv"), nil, o)
	if err != nil || w.Total() != 812_935 || w.Sum(o.Area) == 0 || w.Sum(o.Area)+w.Elsewhere() != w.Total() {
		t.Fatalf("got %v, %v", w, err)
	}
}
