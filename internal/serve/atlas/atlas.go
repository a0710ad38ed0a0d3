// Package atlas has the land, borders and place names of the map page, and
// finds places by name with no network.
//
// Land and borders are from Natural Earth (public domain), and towns and regions
// from GeoNames (CC BY 4.0 and 3.0). Package gen describes the tables.
package atlas

import (
	"bytes"
	"compress/gzip"
	"embed"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
)

//go:generate go run ./gen

// Tables are the files that the page draws its base map from.
//
//go:embed land.bin.gz towns.tsv.gz countries.tsv.gz
var Tables embed.FS

//go:embed names.tsv.gz
var otherNames embed.FS

// Place is a town, a region, a country or a position.
type Place struct {
	Name string `json:"name"`
	// Kind is town, region, country or position.
	Kind    string `json:"kind"`
	Region  string `json:"region,omitempty"`
	Country string `json:"country,omitempty"`
	// Box is west, south, east and north. If west is greater than east, it crosses the antimeridian.
	Box []float64 `json:"bbox"`
}

// entry is a place with what it is found by. All its words are simplified.
type entry struct {
	Place
	// names are its own, and others are those that it has in other languages.
	names, others []string
	// within has the words of the region and the country that it lies in.
	within []string
	people float64
}

const kmPerDegree = 111.2

// regionDiscount puts a city before the region that is named like it.
const regionDiscount = 20

var gazetteer = sync.OnceValue(func() (entries []*entry) {
	countries, regions := map[string]*entry{}, map[[2]string]*entry{}
	for _, row := range rows(Tables, "countries.tsv.gz") {
		country := &entry{Place: Place{Name: row[0], Kind: "country", Country: row[0], Box: numbers(row[3:7])}}
		for _, name := range append(strings.Split(row[8], "|"), row[0], row[7]) {
			country.names = append(country.names, simplify(name))
		}
		countries[row[7]], entries = country, append(entries, country)
	}
	others := rows(otherNames, "names.tsv.gz")
	for i, row := range rows(Tables, "towns.tsv.gz") {
		n, country, key := numbers(row[1:4]), countries[row[4]], [2]string{row[4], row[5]}
		// Towns are points in the table, and one of a million people is about 25 km across.
		box := boxAround(n[0], n[1], min(max(0.4*math.Sqrt(n[2]), 2), 30))
		region := regions[key]
		if region == nil {
			region = &entry{Place: Place{Name: row[5], Kind: "region", Country: country.Name, Box: slices.Clone(box)}, names: []string{simplify(row[5])}}
			region.within = strings.Fields(strings.Join(country.names, " ") + " " + region.names[0] + " " + simplify(row[6]))
			if regions[key] = region; region.Name != "" {
				entries = append(entries, region)
			}
		}
		include(region.Box, box)
		region.people, country.people = region.people+n[2]/regionDiscount, country.people+n[2]
		town := &entry{Place: Place{row[0], "town", row[5], country.Name, box}, names: namesOf(row[0]), within: region.within, people: n[2]}
		if entries = append(entries, town); i < len(others) {
			for _, name := range others[i] {
				town.others = append(town.others, simplify(name))
			}
		}
	}
	return entries
})

// namesOf returns a town's name, and the short form of one such as "New York City" or "Washington, D.C.".
func namesOf(name string) []string {
	short, _, _ := strings.Cut(strings.TrimSuffix(name, " City"), ",")
	if short == name {
		return []string{simplify(name)}
	}
	return []string{simplify(name), simplify(short)}
}

// rows reads an embedded table, which the tests show to be whole.
func rows(folder embed.FS, name string) (table [][]string) {
	packed, _ := folder.ReadFile(name)
	unpacked, _ := gzip.NewReader(bytes.NewReader(packed))
	content, _ := io.ReadAll(unpacked)
	for line := range strings.Lines(string(content)) {
		table = append(table, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return table
}

func numbers(texts []string) []float64 {
	values := make([]float64, len(texts))
	for i, text := range texts {
		values[i], _ = strconv.ParseFloat(text, 64)
	}
	return values
}

// boxAround returns a box that reaches some kilometres from a position, and may run on past 180°.
func boxAround(lon, lat, km float64) []float64 {
	dy := km / kmPerDegree
	dx := min(dy/math.Cos(lat*math.Pi/180), 180)
	return []float64{lon - dx, lat - dy, lon + dx, lat + dy}
}

// include grows a box to hold another, the short way round the globe.
func include(box, other []float64) {
	turn := 360 * math.Round((box[0]-other[0])/360)
	box[0], box[1], box[2], box[3] = min(box[0], other[0]+turn), min(box[1], other[1]), max(box[2], other[2]+turn), max(box[3], other[3])
}

// onGlobe returns a box in the form that searches take.
func onGlobe(box []float64) []float64 {
	west, east := math.Remainder(box[0], 360), math.Remainder(box[2], 360)
	if box[2]-box[0] >= 360 {
		west, east = -180, 180
	}
	edges := []float64{west, max(box[1], -90), east, min(box[3], 90)}
	for i, edge := range edges {
		edges[i] = math.Round(edge*1e5) / 1e5
	}
	return edges
}
