package demo

import (
	"fmt"
	"math"
)

// PeopleColumn is the column of [City.People] that counts residents.
const PeopleColumn = "people"

// suburb is a knot of homes between the avenue numbered sector and the next.
type suburb struct {
	name            string
	sector          int
	middle          spot
	radius, density float64
}

func (g *generator) suburbs() (suburbs []suburb) {
	for i, name := range []string{"Eastfield", "Northgate", "Highmoor", "Westbrook", "Oakdale", "Southmead", "Millbank", "Newtown"} {
		middle := polar((float64(i)+0.5)*math.Pi/4+0.2, 4+4*g.random.Float64())
		suburbs = append(suburbs, suburb{name, i, middle, 0.6 + 0.5*g.random.Float64(), 5000 + 13000*g.random.Float64()})
	}
	return suburbs
}

// people returns a table of blocks, 200 m apart, with those who live and work in each.
func (g *generator) people(suburbs []suburb) []byte {
	const spacing, across = 0.2, 55
	table := []byte("lon,lat," + PeopleColumn + ",jobs\n")
	for row := -across; row <= across; row++ {
		for column := -across; column <= across; column++ {
			block := spot{spacing * (float64(column) + float64(row&1)/2), spacing * float64(row)}
			people, jobs := 7000*bell(block, spot{}, 2.2), 30000*bell(block, spot{}, 1)
			for _, s := range suburbs {
				people += s.density * bell(block, s.middle, s.radius)
				jobs += s.density / 3 * bell(block, s.middle, s.radius/2)
			}
			share := spacing * spacing * (0.6 + 0.8*g.random.Float64())
			if at := block.point(); people*share >= 8 {
				table = fmt.Appendf(table, "%.5f,%.5f,%.0f,%.0f\n", at.Lon, at.Lat, people*share, jobs*share)
			}
		}
	}
	return table
}

// bell falls from 1 at the middle to about 0.6 at the radius.
func bell(at, middle spot, radius float64) float64 {
	away := at.distance(middle) / radius
	return math.Exp(-away * away / 2)
}
