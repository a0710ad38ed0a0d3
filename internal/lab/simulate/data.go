package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
)

// deal gives each source its datasets.
func (s Scenario) deal(ctx context.Context, random *rand.Rand) ([][]*index.Dataset, error) {
	hands := make([][]*index.Dataset, s.allSources())
	if len(s.Data.Folders) == 0 {
		return hands, s.generate(hands, random)
	}
	var datasets []*index.Dataset
	_, err := bench.Read(ctx, s.Data.Folders, read.Options{Resolution: s.Resolution}, func(source string, d *index.Dataset) {
		if datasets = append(datasets, d); len(s.Data.Folders) > 1 {
			d.Name = source + "/" + d.Name
		}
	})
	if err != nil {
		return nil, err
	}
	for turn, i := range random.Perm(len(datasets)) {
		hands[turn%len(hands)] = append(hands[turn%len(hands)], datasets[i])
	}
	return hands, nil
}

// citiesPerRegion is how many cities lie within a few hundred kilometres of each other.
const citiesPerRegion = 5

// generate makes sources that cover one city, a region or the world. Several share each city, and large cities draw more.
func (s Scenario) generate(hands [][]*index.Dataset, random *rand.Rand) error {
	g := generator{random}
	var regions [][]cells.Point
	for cities := range slices.Chunk(make([]cells.Point, s.Data.Cities), citiesPerRegion) {
		middle := cells.Point{Lon: 340*random.Float64() - 170, Lat: 100*random.Float64() - 42}
		for i := range cities {
			cities[i] = g.near(middle, 1.2)
		}
		regions = append(regions, cities)
	}
	for source := range hands {
		region := regions[random.IntN(len(regions))]
		cities := []cells.Point{g.city(region)}
		// Spread evenly, so that sources which join late are of all kinds too.
		switch _, kind := math.Modf(float64(source) * math.Phi); {
		case kind >= 1-s.Data.Worldwide:
			cities = slices.Concat(regions...)
		case kind >= 1-s.Data.Worldwide-s.Data.Regional:
			cities = region
		}
		for i := range s.Data.Datasets {
			builder, err := cells.NewBuilder(s.Resolution, cells.Area)
			if err != nil {
				return err
			}
			kind, drawErr := g.draw(builder, cities)
			set, err := builder.Set()
			if err = errors.Join(drawErr, err); err != nil {
				return err
			}
			hands[source] = append(hands[source], &index.Dataset{Name: fmt.Sprintf("%s/%s-%04d.geojson", kind, kind, i), Cells: set})
		}
	}
	return nil
}

type generator struct{ *rand.Rand }

// near returns a point whose distance, in degrees, has about that spread.
func (g generator) near(p cells.Point, spread float64) cells.Point {
	return cells.Point{Lon: p.Lon + spread*g.NormFloat64(), Lat: p.Lat + spread*g.NormFloat64()}
}

func (g generator) city(cities []cells.Point) cells.Point {
	return cities[min(g.IntN(len(cities)), g.IntN(len(cities)))]
}

// draw makes a route, a district or a list of places in one city, or now and then a list across all of them.
func (g generator) draw(b *cells.Builder, cities []cells.Point) (kind string, err error) {
	city := g.city(cities)
	switch roll := g.Float64(); {
	case roll < 0.5:
		path, heading := []cells.Point{g.near(city, 0.06)}, 2*math.Pi*g.Float64()
		for range 10 + g.IntN(40) {
			last := path[len(path)-1]
			heading += 0.3 * g.NormFloat64()
			path = append(path, cells.Point{Lon: last.Lon + 0.008*math.Cos(heading), Lat: last.Lat + 0.006*math.Sin(heading)})
		}
		return "routes", b.AddLine(path)
	case roll < 0.7:
		middle, radius := g.near(city, 0.08), 0.008+0.03*g.Float64()
		ring := make([]cells.Point, 9)
		for i := range ring {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / 9)
			ring[i] = g.near(cells.Point{Lon: middle.Lon + radius*cos, Lat: middle.Lat + radius*sin}, radius/6)
		}
		return "districts", b.AddPolygon(ring)
	default:
		for range 20 + g.IntN(300) {
			if roll > 0.95 {
				city = g.city(cities)
			}
			err = errors.Join(err, b.AddPoint(g.near(city, 0.07)))
		}
		return "places", err
	}
}
