package web

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const census = "name,lon,lat,people,change\nnorth,10.01,10.08,120,-3\nsouth,10.07,10.02,30,4\nabroad,50,50,9000,0\n"

func TestWeightsGiveTheirColumnsAndDots(t *testing.T) {
	s, file := serveCity(t), [3]string{wire.WeightsField, "census.csv", census}
	if got := decode[weightsAnswer](s.submit("POST /v1/weights", file)).Columns; !slices.Equal(got, []string{"people"}) {
		t.Errorf("the columns are %q", got)
	}
	for column, want := range map[string][][]float64{
		"&weight=people": {{10.01, 10.08, 120}, {10.07, 10.02, 30}},
		"":               {{10.01, 10.08, 1}, {10.07, 10.02, 1}},
	} {
		got := decode[weightsAnswer](s.submit("POST /v1/weights?bbox=10,10,10.1,10.1"+column, file)).Dots
		slices.SortFunc(got, slices.Compare)
		near := func(a, b []float64) bool { return math.Hypot(a[0]-b[0], a[1]-b[1]) < 0.0005 && a[2] == b[2] }
		if !slices.EqualFunc(got, want, near) {
			t.Errorf("%q gives the dots %v, want %v", column, got, want)
		}
	}
	s.submit("POST /v1/weights?bbox=10,10,11,11&weight=jobs", file).fails(400, wire.Invalid, "jobs")
	s.submit("POST /v1/weights?weight=people", file).fails(400, wire.Invalid, "only with bbox")
	s.ask("POST /v1/weights", nil).fails(400, wire.Invalid, "there is no file")
	s.ask("POST /v1/weights", strings.NewReader("year,amount\n2020,3\n")).fails(400, wire.Invalid, "the weights cannot be read")
}

func TestAnAreasDotsAreFewAndKeepItsWeight(t *testing.T) {
	const district = "wkt,people\n\"POLYGON ((179.9 60,-179.9 60,-179.9 60.1,179.9 60.1,179.9 60))\",50000\n"
	answer := decode[weightsAnswer](serveCity(t).ask("POST /v1/weights?bbox=179.88,59.99,-179.88,60.11&weight=people", strings.NewReader(district)))
	var sum float64
	for _, dot := range answer.Dots {
		if sum += dot[2]; math.Abs(dot[0]) < 179.89 {
			t.Fatalf("the dot %v is outside the district", dot)
		}
	}
	// The district is 11.1 km square.
	squares := (11120 / answer.SpacingM) * (11120 / answer.SpacingM)
	if n := float64(len(answer.Dots)); math.Abs(sum-50000) > 0.01 || n > mostDots || n < 1000 || math.Abs(n/squares-1) > 0.1 {
		t.Errorf("%v dots, %v m apart, weigh %v", n, answer.SpacingM, sum)
	}
}
