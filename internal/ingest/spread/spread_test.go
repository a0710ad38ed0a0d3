package spread

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/testkit"
)

func shape(g *geom.Geometry, kind geom.Kind, xy ...float64) *geom.Geometry {
	for ; len(xy) > 0; xy = xy[2:] {
		g.Add(xy[0], xy[1])
	}
	g.End(kind)
	return g
}

func box(g *geom.Geometry, kind geom.Kind, west, south, east, north float64) *geom.Geometry {
	return shape(g, kind, west, south, east, south, east, north, west, north)
}

func cellsOf(resolution int, west, south, east, north float64) *cells.Set {
	b := testkit.Must(cells.NewBuilder(resolution, cells.Area))
	testkit.Must(0, b.AddBox(cells.Point{Lon: west, Lat: south}, cells.Point{Lon: east, Lat: north}))
	return testkit.Must(b.Set())
}

func spreadOne(resolution int, area, within *cells.Set, g *geom.Geometry) *cells.Weights {
	s := testkit.Must(New(resolution, area, within))
	s.Add(g, 1000)
	return testkit.Must(s.Weights())
}

func TestSharesAreThoseOnTheGround(t *testing.T) {
	const resolution, hair = 12, 1e-9
	sin := func(degrees float64) float64 { return math.Sin(degrees * math.Pi / 180) }
	east, south := cellsOf(resolution, 0, -90, 180, 90), cellsOf(resolution, -180, -90, 180, 45-hair)
	for name, c := range map[string]struct {
		g    *geom.Geometry
		part *cells.Set
		want float64
	}{
		"points":             {shape(new(geom.Geometry), geom.Points, -1, 1, 1, 1, 2, 2, 3, 3), east, 750},
		"a line":             {shape(new(geom.Geometry), geom.Line, -3, 50, 1, 50), east, 250},
		"a line with a bend": {shape(new(geom.Geometry), geom.Line, -2, 60, 0, 60, hair, 63), east, 750},
		"a tall box":         {box(new(geom.Geometry), geom.Shell, 1, 10, 2, 80), south, 1000 * (sin(45) - sin(10)) / (sin(80) - sin(10))},
		"a triangle":         {shape(new(geom.Geometry), geom.Shell, -1, 0, 1, 0, 1, 0.1), east, 750},
		"a hole":             {box(box(new(geom.Geometry), geom.Shell, -2, 0, 2, 1), geom.Hole, 0.5, 0.25, 1.5, 0.75), east, 1000 * 1.5 / 3.5},
		"two polygons":       {box(box(new(geom.Geometry), geom.Shell, -9, 0, -8, 1), geom.Shell, 5, 0, 8, 1), east, 750},
		"an area and a line": {box(shape(new(geom.Geometry), geom.Line, -9, 0, -8, 1), geom.Shell, 5, 0, 8, 1), east, 1000},
		"a flat polygon":     {shape(new(geom.Geometry), geom.Shell, -3, 5, 1, 5, -3, 5), east, 250},
		"a box across 180":   {box(new(geom.Geometry), geom.Shell, 177, 0, -179, 1), east, 750},
		"a box up to 190":    {box(new(geom.Geometry), geom.Shell, 150, 0, 190, 1), east, 750},
		"a line across 180":  {shape(new(geom.Geometry), geom.Line, -179, 5, 177, 5), east, 750},
		"a cap":              {shape(new(geom.Geometry), geom.Shell, 10, 85, 130, 85, -110, 85), east, 500},
	} {
		w := spreadOne(resolution, nil, nil, c.g)
		if got := w.Sum(c.part); math.Abs(got-c.want) > 0.05 || math.Abs(w.Total()-1000) > 1e-6 || w.Elsewhere() != 0 {
			t.Errorf("%s: %.3f of %.6f, and %v elsewhere; want %.3f of 1000", name, got, w.Total(), w.Elsewhere(), c.want)
		}
	}
}

func randomShape(random *rand.Rand) *geom.Geometry {
	g, x, y := new(geom.Geometry), 10+random.Float64(), 50+random.Float64()
	for corner := range 9 {
		sin, cos := math.Sincos(float64(corner) * 2 * math.Pi / 9)
		radius := 0.05 + random.Float64()/2
		g.Add(x+radius*cos, y+radius*sin)
	}
	g.End(geom.Kind(random.IntN(3)))
	return g
}

func TestAnAreaChangesOnlyWhatIsKept(t *testing.T) {
	const resolution = 14
	random := rand.New(rand.NewPCG(1, 2))
	area, coarseWithin := cellsOf(resolution, 10.2, 50.2, 10.6, 50.5), cellsOf(resolution-3, 10.4, 49, 12, 50.8)
	within := cells.Union(resolution, cellsOf(resolution, 9, 48, 13, 52)).Clip(coarseWithin)
	for range 60 {
		g := randomShape(random)
		all, part := spreadOne(resolution, nil, nil, g), spreadOne(resolution, area, coarseWithin, g)
		// Blocks that are not looked into are weighed by the latitude of their centre.
		near := func(a, b float64) bool { return math.Abs(a-b) < 1 }
		if kept := part.Total() - part.Elsewhere(); !near(kept, all.Sum(area.Intersect(within))) || !near(kept, part.Sum(area)) || !near(part.Total(), all.Sum(within)) {
			t.Fatalf("%v: kept %v of %v, want %v of %v", g, kept, part.Total(), all.Sum(area.Intersect(within)), all.Sum(within))
		}
	}
}

func TestWeightLiesOnlyInTheCellsThatAreDrawn(t *testing.T) {
	const resolution = 14
	random := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		g, b := randomShape(random), testkit.Must(cells.NewBuilder(resolution, cells.Area))
		if g.Parts[0].Kind == geom.Shell {
			testkit.Must(0, b.AddPolygon(g.Vertices))
		} else {
			testkit.Must(0, b.AddLine(g.Vertices))
		}
		if got := spreadOne(resolution, nil, nil, g).Sum(testkit.Must(b.Set())); math.Abs(got-1000) > 1e-6 {
			t.Fatalf("%v: its own cells weigh %v", g, got)
		}
	}
}

func TestPixelsAddUpToTheirRaster(t *testing.T) {
	const resolution, pixel = 15, 1.0 / 120
	area := cellsOf(resolution, 10.2, 50.2, 10.3, 50.3)
	s := testkit.Must(New(resolution, area, cellsOf(resolution, 0, 0, 11.25-1e-9, 89)))
	for x := range 300 {
		for y := range 60 {
			s.AddBox(10+float64(x)*pixel, 50+float64(y)*pixel, 10+float64(x+1)*pixel, 50+float64(y+1)*pixel, 2)
		}
	}
	w := testkit.Must(s.Weights())
	cellInPixels := 360.0 * 180 / (1 << (2 * resolution)) / pixel / pixel
	if want := 2 * cellInPixels * float64(area.Len()); math.Abs(w.Sum(area)/want-1) > 1e-3 || math.Abs(w.Total()-2*150*60) > 1e-3 {
		t.Errorf("%v of %v, want %v of %v", w.Sum(area), w.Total(), want, 2*150*60)
	}
	for want, b := range map[Placement][4]float64{Near: {10, 50, 10.25, 50.25}, Elsewhere: {5, 20, 6, 21}, Outside: {20, 20, 21, 21}} {
		if got := s.Locate(b[0], b[1], b[2], b[3]); got != want {
			t.Errorf("%v is placed %v, want %v", b, got, want)
		}
	}
}

func BenchmarkPixelsOfACountry(b *testing.B) {
	const side, pixel = 2000, 1.0 / 1200
	area := cellsOf(20, 10.2, 50.2, 10.4, 50.35)
	for b.Loop() {
		s := testkit.Must(New(20, area, nil))
		for i := range side * side {
			x, y := 10+float64(i%side)*pixel, 50+float64(i/side)*pixel
			s.AddBox(x, y, x+pixel, y+pixel, float64(1+i%7))
		}
		testkit.Must(s.Weights())
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*side*side), "ns/pixel")
}
