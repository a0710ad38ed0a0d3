package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
)

// nearby is how many degrees an island may lie from the rest of its country, and still be in its box.
const nearby = 4

// arctic is the latitude beyond which islands are left out of a box, since the map draws them far larger than the rest.
const arctic = 73

// renamed has the names that are newer or more usual than those of package display.
var renamed = map[string]string{
	"MK": "North Macedonia", "SZ": "Eswatini", "TR": "Türkiye", "HK": "Hong Kong", "MO": "Macao", "MM": "Myanmar",
	"CD": "Democratic Republic of the Congo", "CG": "Republic of the Congo",
}

var alsoKnownAs = map[string]string{"GB": "UK|Great Britain", "CZ": "Czech Republic", "CI": "Ivory Coast", "AE": "UAE", "MM": "Burma", "NL": "Holland"}

// part is an island or a mainland.
type part struct {
	box            [4]float64
	lon, lat, area float64
}

func partOf(ring path) part {
	p := part{box: [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}}
	for i, a := range ring {
		b := ring[(i+1)%len(ring)]
		cross := a[0]*b[1] - b[0]*a[1]
		p.area, p.lon, p.lat = p.area+cross, p.lon+(a[0]+b[0])*cross, p.lat+(a[1]+b[1])*cross
		p.include([4]float64{a[0], a[1], a[0], a[1]})
	}
	if p.lon, p.lat, p.area = p.lon/(3*p.area), p.lat/(3*p.area), math.Abs(p.area); p.area < 1e-4 {
		p.lon, p.lat = ring[0][0], ring[0][1]
	}
	return p
}

func (p *part) include(box [4]float64) {
	p.box = [4]float64{min(p.box[0], box[0]), min(p.box[1], box[1]), max(p.box[2], box[2]), max(p.box[3], box[3])}
}

// homeland returns the largest part, with a box that leaves out lands overseas.
func homeland(parts []part) part {
	home := slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(a.area, b.area) })
	for before := [4]float64{}; before != home.box; {
		before = home.box
		for _, p := range parts {
			turn := 360 * math.Round((home.lon-p.lon)/360)
			box := [4]float64{p.box[0] + turn, p.box[1], p.box[2] + turn, p.box[3]}
			if max(box[0]-home.box[2], home.box[0]-box[2], box[1]-home.box[3], home.box[1]-box[3]) < nearby && box[1] < arctic {
				home.include(box)
			}
		}
	}
	return home
}

// countryTable has a country's name, the longitude and latitude of its label, its box, its code and its other names.
func countryTable(world *topology, towns []town) (table []byte) {
	parts, drawnAs := map[string][]part{}, map[string]string{}
	for _, country := range world.Objects.Countries.Geometries {
		region, err := language.ParseRegion(country.ID)
		if err != nil {
			continue
		}
		code := region.String()
		drawnAs[code] = cmp.Or(drawnAs[code], country.Properties.Name)
		for _, polygon := range country.polygons {
			parts[code] = append(parts[code], partOf(world.ring(polygon[0])))
		}
	}
	// A territory with no outline of its own is where its towns are.
	for _, t := range towns {
		if lon, lat := float64(t.lon)/1e5, float64(t.lat)/1e5; drawnAs[t.country] == "" {
			parts[t.country] = append(parts[t.country], part{[4]float64{lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1}, lon, lat, float64(t.people)})
		}
	}
	for _, code := range slices.Sorted(maps.Keys(parts)) {
		region, home := language.MustParseRegion(code), homeland(parts[code])
		english := display.English.Regions().Name(region)
		names := []string{english, drawnAs[code], ownName(code), alsoKnownAs[code], region.ISO3()}
		slices.Sort(names)
		table = fmt.Appendf(table, "%s\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%s\t%s\n", cmp.Or(renamed[code], english),
			home.lon, home.lat, home.box[0]-0.01, home.box[1]-0.01, home.box[2]+0.01, home.box[3]+0.01, code, strings.Trim(strings.Join(slices.Compact(names), "|"), "|"))
	}
	return table
}

// ownName returns a country's name in its main language.
func ownName(code string) string {
	spoken, _ := language.Make("und-" + code).Base()
	if namer := display.Regions(language.Make(spoken.String())); namer != nil {
		return namer.Name(language.MustParseRegion(code))
	}
	return ""
}
