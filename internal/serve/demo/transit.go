package demo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// transit has lines through the centre, two circles, and buses to the suburbs.
func (g *generator) transit(avenues [][]spot, suburbs []suburb) (datasets []*index.Dataset) {
	add := func(title string, mode index.Mode, operator string, route []spot) {
		number := len(datasets) + 1
		d := g.path(fmt.Sprint("gtfs.zip#", number), fmt.Sprint(number, " ", title), "gtfs", route)
		d.Mode, d.Operator, d.From, d.To, d.Stops = mode, operator, 20250101, 20291231, g.draw(stops(route))
		datasets = append(datasets, d)
	}
	for i, title := range []string{"Harbour Line", "University Line", "Airport Line", "Market Line", "Hospital Line", "Stadium Line"} {
		add(title, index.Tram, "City Trams", through(avenues[i], avenues[(i+3)%len(avenues)]))
	}
	for i, title := range []string{"Inner Circle", "Outer Circle"} {
		var ring []spot
		for j := range len(avenues) + 1 {
			ring = append(ring, avenues[j%len(avenues)][5+7*i])
		}
		add(title, index.Bus, "City Buses", ring)
	}
	for i, s := range suburbs {
		// Each suburb lies between two avenues, and has a bus to them and one to the centre.
		from, to := avenues[s.sector], avenues[(s.sector+1)%len(avenues)]
		add(s.name+" Link", index.Bus, "Suburban Buses", slices.Concat(g.street(from[9+i%4], s.middle), g.street(s.middle, to[6+i%3])[1:]))
		beyond := polar(math.Atan2(s.middle.y, s.middle.x), math.Hypot(s.middle.x, s.middle.y)+s.radius)
		add(s.name+" Express", index.Bus, "City Buses", slices.Concat(g.street(from[2+i%3], s.middle), g.street(s.middle, beyond)[1:]))
	}
	return datasets
}

// street goes from one place to another, with a bend about every half kilometre.
func (g *generator) street(from, to spot) []spot {
	street, bends := []spot{from}, math.Ceil(2*from.distance(to))
	for i := 1.0; i < bends; i++ {
		at := from.towards(to, i/bends)
		street = append(street, spot{at.x + 0.1*g.random.NormFloat64(), at.y + 0.1*g.random.NormFloat64()})
	}
	return append(street, to)
}

// stops stand at every bend, and at most 550 m apart.
func stops(route []spot) func(*cells.Builder) error {
	return func(b *cells.Builder) error {
		err := b.AddPoint(route[0].point())
		for i, to := range route[1:] {
			parts := math.Ceil(route[i].distance(to) / 0.55)
			for part := 1.0; part <= parts; part++ {
				err = errors.Join(err, b.AddPoint(route[i].towards(to, part/parts).point()))
			}
		}
		return err
	}
}
