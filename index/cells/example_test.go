package cells_test

import (
	"fmt"
	"log"

	"github.com/dits-federation/dits/index/cells"
)

func Example() {
	draw := func(add func(*cells.Builder) error) *cells.Set {
		builder, err := cells.NewBuilder(cells.DefaultResolution, cells.Area)
		if err == nil {
			err = add(builder)
		}
		if err != nil {
			log.Fatal(err)
		}
		set, err := builder.Set()
		if err != nil {
			log.Fatal(err)
		}
		return set
	}
	route := draw(func(b *cells.Builder) error {
		return b.AddLine([]cells.Point{{Lon: 4.85, Lat: 52.37}, {Lon: 4.95, Lat: 52.37}})
	})
	park := draw(func(b *cells.Builder) error {
		return b.AddPolygon([]cells.Point{{Lon: 4.86, Lat: 52.35}, {Lon: 4.90, Lat: 52.35}, {Lon: 4.88, Lat: 52.39}})
	})
	fmt.Println(route.Len(), "cells, of which", route.Overlap(park), "are in the park")
	fmt.Println("the rest comes within 400 m of it:", route.Difference(park).Linked(park, cells.Metres(400, route)))
	// Output:
	// 20 cells, of which 5 are in the park
	// the rest comes within 400 m of it: true
}
