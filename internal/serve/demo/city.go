// Package demo generates a small city, so that dits can be tried with no files
// and no network. Nothing in it is real: it lies in the middle of the Atlantic.
package demo

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/inprocess"
)

// Resolution gives cells of about 30 m × 20 m, fine enough for a walk to a stop.
const Resolution = 20

// City is three organisations' datasets, and a planner's question.
type City struct {
	Sources []inprocess.Source
	// Query is a planned bus line, which no source has, and Stops has its stops.
	Query, Stops *cells.Set
	// People is a CSV table of points, with residents and jobs.
	People []byte
	// Example is a dataset that makes a good first search.
	Example actors.DatasetID
}

// spot is a place in kilometres east and north of the city centre.
type spot struct{ x, y float64 }

func (s spot) point() cells.Point { return cells.Point{Lon: -40 + s.x/85.2, Lat: 40 + s.y/111.2} }

func (s spot) distance(to spot) float64 { return math.Hypot(to.x-s.x, to.y-s.y) }

func (s spot) towards(to spot, share float64) spot {
	return spot{s.x + share*(to.x-s.x), s.y + share*(to.y-s.y)}
}

func polar(angle, distance float64) spot {
	return spot{distance * math.Cos(angle), distance * math.Sin(angle)}
}

func points(spots []spot) (path []cells.Point) {
	for _, s := range spots {
		path = append(path, s.point())
	}
	return path
}

type generator struct {
	random *rand.Rand
	err    error
}

// Generate returns the same city every time.
func Generate() (*City, error) {
	g := &generator{random: rand.New(rand.NewPCG(2025, 4))}
	avenues := make([][]spot, 8)
	for i := range avenues {
		avenues[i] = g.road(spot{}, float64(i)*math.Pi/4+0.2, 7+3*g.random.Float64())
	}
	cycling, parks := g.cycling(avenues), g.parks()
	planned, suburbs := append(through(avenues[4][:9], avenues[0][:7]), g.road(avenues[0][6], 1.2, 3)...), g.suburbs()
	city := &City{
		Sources: []inprocess.Source{
			{Name: "transit", Change: actors.Change{Put: g.transit(avenues, suburbs)}},
			{Name: "cycling", Change: actors.Change{Put: cycling}},
			{Name: "parks", Change: actors.Change{Put: parks}},
		},
		Query: g.draw(line(planned)), Stops: g.draw(stops(planned)), People: g.people(suburbs),
		Example: actors.DatasetID{Source: "transit", Name: "gtfs.zip#1"},
	}
	return city, g.err
}

func (g *generator) cycling(avenues [][]spot) (datasets []*index.Dataset) {
	for i, title := range []string{"Canal Path", "Ridge Trail", "Old Railway", "Coast Path", "Orchard Way"} {
		avenue := avenues[i*3%len(avenues)]
		route := slices.Concat(avenue[4:10], g.road(avenue[9], float64(i*3)*math.Pi/4+1.3, 6+4*g.random.Float64()))
		datasets = append(datasets, g.path(slug(title)+".gpx", title, "gpx", route))
	}
	const docks = 160
	return append(datasets, g.dataset("docks.csv", "Bike share docks", index.Facts{Kind: index.Points, Features: docks, Format: "csv"}, func(b *cells.Builder) (err error) {
		for range docks {
			err = errors.Join(err, b.AddPoint(spot{1.8 * g.random.NormFloat64(), 1.8 * g.random.NormFloat64()}.point()))
		}
		return err
	}))
}

func (g *generator) parks() (datasets []*index.Dataset) {
	for i, title := range []string{"Castle Gardens", "Mill Common", "North Woods", "Lakeside Park", "Salt Marsh", "Heath Reserve"} {
		middle, radius := polar(float64(i)*1.1+0.5, 2.2+1.6*float64(i)), 0.45+0.12*float64(i)
		var edge []spot
		for step := range 14 {
			offset := polar(float64(step)*math.Pi/7, radius*(0.8+0.4*g.random.Float64()))
			edge = append(edge, spot{middle.x + offset.x, middle.y + offset.y})
		}
		facts := index.Facts{Kind: index.Areas, Features: 1, Format: "geojson"}
		datasets = append(datasets, g.dataset(slug(title)+".geojson", title, facts, func(b *cells.Builder) error { return b.AddPolygon(points(edge)) }))
	}
	return datasets
}

// road wanders off in about one direction, with a bend every half kilometre.
func (g *generator) road(from spot, angle, length float64) []spot {
	road := []spot{from}
	for range int(2 * length) {
		step := polar(angle+0.3*g.random.NormFloat64(), 0.5)
		from = spot{from.x + step.x, from.y + step.y}
		road = append(road, from)
	}
	return road
}

// through goes in along one avenue and out along another.
func through(in, out []spot) (route []spot) {
	for i := range in {
		route = append(route, in[len(in)-1-i])
	}
	return append(route, out...)
}

func line(route []spot) func(*cells.Builder) error {
	return func(b *cells.Builder) error { return b.AddLine(points(route)) }
}

func slug(title string) string { return strings.ReplaceAll(strings.ToLower(title), " ", "-") }

func (g *generator) path(name, title, format string, route []spot) *index.Dataset {
	facts := index.Facts{Kind: index.Lines, Features: 1, Format: format}
	for i, to := range route[1:] {
		facts.LengthKm += route[i].distance(to)
	}
	facts.LengthKm = math.Round(10*facts.LengthKm) / 10
	return g.dataset(name, title, facts, line(route))
}

func (g *generator) dataset(name, title string, facts index.Facts, shape func(*cells.Builder) error) *index.Dataset {
	return &index.Dataset{Name: name, Title: title, Keywords: "generated", Facts: facts, Cells: g.draw(shape)}
}

func (g *generator) draw(shape func(*cells.Builder) error) (set *cells.Set) {
	builder, err := cells.NewBuilder(Resolution, cells.Area)
	if err == nil {
		err = shape(builder)
	}
	if err == nil {
		set, err = builder.Set()
	}
	g.err = errors.Join(g.err, err)
	return set
}
