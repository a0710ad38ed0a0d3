package cells_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// greatCircle returns the distance in metres on a sphere of the Earth's mean radius.
func greatCircle(a, b cells.Point) float64 {
	const degree = math.Pi / 180
	vector := func(p cells.Point) [3]float64 {
		return [3]float64{math.Cos(p.Lat*degree) * math.Cos(p.Lon*degree), math.Cos(p.Lat*degree) * math.Sin(p.Lon*degree), math.Sin(p.Lat * degree)}
	}
	u, v := vector(a), vector(b)
	return 2 * 6_371_007.2 * math.Asin(min(1, math.Hypot(u[0]-v[0], math.Hypot(u[1]-v[1], u[2]-v[2]))/2))
}

func cellOf(resolution int, p cells.Point) *cells.Set {
	builder := testkit.Must(cells.NewBuilder(resolution, cells.Area))
	testkit.Must(0, builder.AddPoint(p))
	return testkit.Must(builder.Set())
}

func TestMetresMissNoLinkAndAddOnlyTheSlack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			resolution := rapid.IntRange(6, 24).Draw(t, "resolution")
			a := cells.Point{
				Lon: rapid.SampledFrom([]float64{179.999, -31.2, 0}).Draw(t, "lon"),
				Lat: rapid.SampledFrom([]float64{0, -30.04, 47.3, 78.2, 89.99, -89.999}).Draw(t, "lat"),
			}
			scale := rapid.SampledFrom([]float64{1e-4, 1e-2, 1, 100}).Draw(t, "scale")
			b := cells.Point{
				Lon: math.Remainder(a.Lon+scale*rapid.Float64Range(-1, 1).Draw(t, "east"), 360),
				Lat: min(max(a.Lat+scale*rapid.Float64Range(-1, 1).Draw(t, "north"), -90), 90),
			}
			// The query is at the equator: a link goes by its own latitude.
			here, there, query, apart := cellOf(resolution, a), cellOf(resolution, b), cellOf(resolution, cells.Point{}), greatCircle(a, b)
			if !here.Linked(there, cells.Metres(apart, query)) {
				t.Fatalf("%v and %v, %v m apart, are not linked", a, b, apart)
			}
			delta := apart * rapid.Float64Range(0, 1).Draw(t, "share")
			reach := cells.Metres(delta, query)
			if slack := reach.Slack(here.Box().Union(there.Box()), resolution); here.Linked(there, reach) && apart > delta+slack {
				t.Fatalf("%v and %v, %v m apart, are linked by %v m with a slack of %v", a, b, apart, delta, slack)
			}
		}
	})
}

func TestBuffersAndLinksAgreeCellByCell(t *testing.T) {
	const resolution = 6
	rapid.Check(t, func(t *rapid.T) {
		set, other := cellstest.Sets(resolution).Draw(t, "set"), cellstest.Sets(resolution).Draw(t, "other")
		reach := cellstest.Reaches().Draw(t, "reach")
		if reach.Aspect != 0 {
			reach = cells.Metres(rapid.SampledFrom([]float64{0, 1e5, 7e5, 3e6}).Draw(t, "metres"), set)
		}
		outside := cellstest.Rect(resolution, 0, 0, 64, 64).Difference(set)
		var grown, shrunk []cells.ID
		for id := range cells.ID(1 << (2 * resolution)) {
			cell := cellstest.Of(resolution, id)
			if set.Linked(cell, reach) {
				grown = append(grown, id)
			}
			if set.Overlap(cell) > 0 && !outside.Linked(cell, reach) {
				shrunk = append(shrunk, id)
			}
		}
		buffer := testkit.Must(set.Buffer(reach))
		if !buffer.Equal(cellstest.Of(resolution, grown...)) || !testkit.Must(set.Shrink(reach)).Equal(cellstest.Of(resolution, shrunk...)) {
			t.Fatalf("the buffer has %d cells of %d, or the shrunk set differs", buffer.Len(), len(grown))
		}
		if set.Linked(other, reach) != (buffer.Overlap(other) > 0) {
			t.Fatal("a link and the buffer disagree")
		}
		if dx, dy := reach.ExtentAt(set.Box(), resolution); buffer.Clip(set.Grow(dx, dy)).Len() != buffer.Len() {
			t.Fatalf("the buffer goes past the extent %d, %d", dx, dy)
		}
	})
}

func TestAroundGoesFromCentreToCentre(t *testing.T) {
	const resolution = 6
	centre := func(id cells.ID) cells.Point {
		x, y := id.XY()
		return cells.Corner(resolution+1, 2*x+1, 2*y+1)
	}
	rapid.Check(t, func(t *rapid.T) {
		stops := slices.Collect(cellstest.Sets(resolution).Draw(t, "set").All())
		stops = stops[:min(len(stops), 6)]
		metres := rapid.SampledFrom([]float64{0, 4e5, 1.1e6, 5e6}).Draw(t, "metres")
		var want []cells.ID
		for id := range cells.ID(1 << (2 * resolution)) {
			if slices.ContainsFunc(stops, func(stop cells.ID) bool { return greatCircle(centre(id), centre(stop)) <= metres }) {
				want = append(want, id)
			}
		}
		if got := testkit.Must(cellstest.Of(resolution, stops...).Around(metres)); !got.Equal(cellstest.Of(resolution, want...)) {
			t.Fatalf("got %d cells, want %d", got.Len(), len(want))
		}
	})
}

func TestWindows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := rapid.IntRange(1, 8).Draw(t, "resolution")
		side, set := 1<<resolution, cellstest.Sets(resolution).Draw(t, "set")
		x, y := rapid.IntRange(0, side-1).Draw(t, "x"), rapid.IntRange(0, side-1).Draw(t, "y")
		w, h := rapid.IntRange(1, side).Draw(t, "w"), rapid.IntRange(1, side-y).Draw(t, "h")
		window := cells.Window{Box: cells.Box{MinX: int32(x), MinY: int32(y), MaxX: int32(x + w - 1), MaxY: int32(y + h - 1)}, Resolution: resolution}
		if want := cellstest.Rect(resolution, x, y, w, h); !window.Valid() || !window.Set().Equal(want) || set.CountIn(window) != set.Overlap(want) {
			t.Fatalf("%v has %d cells, %d of them in the set", window, window.Set().Len(), set.CountIn(window))
		}
		for _, around := range []cells.Window{set.Bounds(), set.Surroundings()} {
			if !around.Valid() || set.CountIn(around) != set.Len() {
				t.Fatalf("%v does not hold the set", around)
			}
		}
	})
}

func TestSurroundings(t *testing.T) {
	// At the equator a cell of resolution 16 is 611 m wide and 305 m high.
	for name, c := range map[string]struct {
		set           *cells.Set
		columns, rows int32
	}{
		"a point gets 50 km":       {cellstest.Rect(16, 100, 32768, 1, 1), 1 + 2*82, 1 + 2*164},
		"over the antimeridian":    {cellstest.Rect(16, 65530, 32768, 12, 1), 12 + 2*82, 1 + 2*164},
		"a line gets its diagonal": {cellstest.Rect(16, 5000, 32768, 1, 1000), 1 + 2*501, 1000 + 2*1001},
	} {
		if w := c.set.Surroundings(); w.MaxX-w.MinX+1 != c.columns || w.MaxY-w.MinY+1 != c.rows {
			t.Errorf("%s: got %v, want %d × %d", name, w, c.columns, c.rows)
		}
	}
}
