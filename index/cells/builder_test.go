package cells_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

func path(coordinates ...float64) (points []cells.Point) {
	for i := 0; i < len(coordinates); i += 2 {
		points = append(points, cells.Point{Lon: coordinates[i], Lat: coordinates[i+1]})
	}
	return points
}

type drawing func(*cells.Builder) error

func line(coordinates ...float64) drawing {
	return func(b *cells.Builder) error { return b.AddLine(path(coordinates...)) }
}

func polygon(rings ...[]cells.Point) drawing {
	return func(b *cells.Builder) error { return b.AddPolygon(rings...) }
}

func box(west, south, east, north float64) drawing {
	return func(b *cells.Builder) error {
		return b.AddBox(cells.Point{Lon: west, Lat: south}, cells.Point{Lon: east, Lat: north})
	}
}

func draw(t rapid.TB, resolution int, shape cells.Shape, drawings ...drawing) *cells.Set {
	t.Helper()
	b, err := cells.NewBuilder(resolution, shape)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range drawings {
		if err := d(b); err != nil {
			t.Fatal(err)
		}
	}
	set, err := b.Set()
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// At resolution 5 a cell is 11.25° wide and 5.625° high.
func TestShapesGiveTheseCells(t *testing.T) {
	rect := func(x, y, w, h int) *cells.Set { return cellstest.Rect(5, x, y, w, h) }
	square, hole := path(1, 1, 100, 1, 100, 50, 1, 50), path(12, 6, 80, 6, 80, 40, 12, 40)
	for name, c := range map[string]struct {
		shape cells.Shape
		draw  []drawing
		want  *cells.Set
	}{
		"the far corner":             {draw: []drawing{line(180, 90)}, want: rect(31, 31, 1, 1)},
		"just past the edge":         {draw: []drawing{line(-180.009, -90.009)}, want: rect(0, 0, 1, 1)},
		"a longitude that wraps":     {draw: []drawing{line(190, 1)}, want: rect(0, 16, 1, 1)},
		"over the antimeridian":      {draw: []drawing{line(160, 1, -160, 1)}, want: rect(30, 16, 4, 1)},
		"from edge to edge":          {draw: []drawing{line(-180, 1, 180, 1)}, want: rect(0, 16, 32, 1)},
		"far, from the edge":         {draw: []drawing{line(-180, 1, 100, 1)}, want: rect(0, 16, 25, 1)},
		"on from 180 to 200":         {draw: []drawing{line(170, 1, 180, 1, 200, 1)}, want: rect(31, 16, 3, 1)},
		"over Greenwich in 0 to 360": {draw: []drawing{line(350, 1, 10, 1)}, want: rect(15, 16, 2, 1)},
		"up through a corner":        {draw: []drawing{line(-1, -1, 1, 1)}, want: rect(15, 15, 1, 1).Union(rect(16, 16, 1, 1))},
		"filled":                     {draw: []drawing{polygon(square)}, want: rect(16, 16, 9, 9)},
		"outline":                    {cells.Outline, []drawing{polygon(square)}, rect(16, 16, 9, 9).Difference(rect(17, 17, 7, 7))},
		"vertices":                   {cells.Points, []drawing{line(1, 1, 100, 1)}, rect(16, 16, 1, 1).Union(rect(24, 16, 1, 1))},
		"a hole":                     {draw: []drawing{polygon(square, hole)}, want: rect(16, 16, 9, 9).Difference(rect(18, 18, 5, 5))},
		"polygons add up":            {draw: []drawing{polygon(square), polygon(hole), polygon(square)}, want: rect(16, 16, 9, 9)},
		"filled over the antimeridian": {
			draw: []drawing{polygon(path(150, 1, -150, 1, -150, 30, 150, 30))}, want: rect(29, 16, 6, 6),
		},
		"round the north pole":         {draw: []drawing{polygon(path(0, 60, 120, 60, -120, 60))}, want: rect(0, 26, 32, 6)},
		"round the south pole":         {draw: []drawing{polygon(path(0, -60, 120, -60, -120, -60))}, want: rect(0, 0, 32, 6)},
		"westwards round the pole":     {draw: []drawing{polygon(path(0, -60, -120, -60, 120, -60))}, want: rect(0, 0, 32, 6)},
		"a band round the pole":        {draw: []drawing{polygon(path(0, 30, 120, 30, -120, 30), path(0, 60, 120, 60, -120, 60))}, want: rect(0, 21, 32, 6)},
		"Antarctica cut at the edges":  {draw: []drawing{polygon(path(-180, -60, 0, -60, 180, -60, 180, -90, -180, -90))}, want: rect(0, 0, 32, 6)},
		"a wide box":                   {draw: []drawing{box(-170, 1, 170, 30)}, want: rect(0, 16, 32, 6)},
		"a box over the antimeridian":  {draw: []drawing{box(150, 1, -150, 30)}, want: rect(29, 16, 6, 6)},
		"the whole globe, in 0 to 360": {draw: []drawing{box(0, -90, 360, 90)}, want: rect(0, 0, 32, 32)},
	} {
		t.Run(name, func(t *testing.T) { mustHold(t, name, draw(t, 5, c.shape, c.draw...), plainOf(c.want)) })
	}
}

func rings(maxLon float64) *rapid.Generator[[]cells.Point] {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) cells.Point {
		// Multiples of 45/32 fall on the edges and corners of cells.
		unit := rapid.SampledFrom([]float64{45.0 / 32, 1.0137}).Draw(t, "unit")
		limit := int(maxLon / unit)
		return cells.Point{
			Lon: unit * float64(rapid.IntRange(-limit, limit).Draw(t, "lon")),
			Lat: unit * float64(rapid.IntRange(-64, 64).Draw(t, "lat")),
		}
	}), 3, 7)
}

func TestCoarseningEqualsDrawingCoarser(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := cells.Shape(rapid.IntRange(0, 2).Draw(t, "shape"))
		d := polygon(rings(360).Draw(t, "ring"))
		fine := draw(t, 10, shape, d)
		for resolution := 1; resolution < 10; resolution++ {
			if !fine.Coarsen(resolution).Equal(draw(t, resolution, shape, d)) {
				t.Fatalf("they differ at resolution %d", resolution)
			}
		}
	})
}

func TestFillEqualsOutlinePlusCentresInside(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := rapid.IntRange(1, 7).Draw(t, "resolution")
		ring := rings(89).Draw(t, "ring")
		want := plainOf(draw(t, resolution, cells.Outline, polygon(ring)))
		for id := range cells.ID(1) << (2 * resolution) {
			x, y := id.XY()
			centre, inside := cells.Corner(resolution+1, 2*x+1, 2*y+1), false
			for i, a := range ring {
				b := ring[(i+1)%len(ring)]
				if (a.Lat > centre.Lat) != (b.Lat > centre.Lat) && centre.Lon < a.Lon+(centre.Lat-a.Lat)/(b.Lat-a.Lat)*(b.Lon-a.Lon) {
					inside = !inside
				}
			}
			if inside {
				want[id] = true
			}
		}
		mustHold(t, "filled", draw(t, resolution, cells.Area, polygon(ring)), want)
	})
}

func TestALineHoldsItsPointsAndNoOtherCells(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ends := rings(89).Draw(t, "ends")
		a, b := ends[0], ends[1]
		set := draw(t, 8, cells.Area, line(a.Lon, a.Lat, b.Lon, b.Lat))
		if !set.Equal(draw(t, 8, cells.Area, line(b.Lon, b.Lat, a.Lon, a.Lat))) {
			t.Fatal("the direction matters")
		}
		for along := 0.000713; along < 1; along += 0.00731 {
			if point := draw(t, 8, cells.Area, line(a.Lon+along*(b.Lon-a.Lon), a.Lat+along*(b.Lat-a.Lat))); set.Overlap(point) != 1 {
				t.Fatalf("the point at %v is missing", along)
			}
		}
		if extent := set.Box(); set.Len() > int64(extent.MaxX-extent.MinX+extent.MaxY-extent.MinY+1) {
			t.Fatalf("%d cells are too many for a line across %v", set.Len(), extent)
		}
	})
}

func TestAFilledContinentCostsItsOutline(t *testing.T) {
	continent := polygon(path(-17, 15, 10, 37, 51, 11, 20, -35))
	filled, outline := draw(t, 16, cells.Area, continent), draw(t, 16, cells.Outline, continent)
	if entries := len(filled.Tiles()) + len(filled.Runs()); filled.Len() < 150e6 || entries > 2*len(outline.Tiles()) {
		t.Errorf("%d cells in %d entries, for an outline of %d tiles", filled.Len(), entries, len(outline.Tiles()))
	}
}

func TestBadGeometryIsRefused(t *testing.T) {
	scatter := func(b *cells.Builder) (err error) {
		b.MaxTiles = 10
		for i := 0.0; i < 20 && err == nil; i++ {
			err = b.AddPoint(cells.Point{Lon: i})
		}
		return err
	}
	for name, c := range map[string]struct {
		draw drawing
		want error
	}{
		"a latitude of 91":    {line(0, 0, 0, 91), cells.ErrOffGlobe},
		"a longitude of 361":  {polygon(path(0, 0, 361, 0, 1, 1)), cells.ErrOffGlobe},
		"not a number":        {line(math.NaN(), 0), cells.ErrOffGlobe},
		"a continent at 24":   {polygon(path(-17, 15, 10, 37, 51, 11, 20, -35)), cells.ErrTooLarge},
		"more than the limit": {scatter, cells.ErrTooLarge},
	} {
		b, _ := cells.NewBuilder(24, cells.Area)
		if err := c.draw(b); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
