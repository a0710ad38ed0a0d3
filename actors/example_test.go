package actors_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/membership"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func box(west, south, east, north float64) *cells.Set {
	builder := must(cells.NewBuilder(cells.DefaultResolution, cells.Area))
	if err := builder.AddBox(cells.Point{Lon: west, Lat: south}, cells.Point{Lon: east, Lat: north}); err != nil {
		log.Fatal(err)
	}
	return must(builder.Set())
}

// A data center and a source, which would as a rule run in different programs.
func Example() {
	ctx := context.Background()
	center := must(actors.Start(ctx, actors.Config{Name: "hub", Center: true, Gossip: membership.Config{Bind: "127.0.0.1:0"}}))
	source := must(actors.Start(ctx, actors.Config{
		Name: "parks", Source: &index.Config{}, Gossip: membership.Config{Bind: "127.0.0.1:0", Join: []string{center.Address()}},
	}))
	if err := source.Update(actors.Change{Put: []*index.Dataset{{Name: "wood", Cells: box(4.80, 52.30, 4.85, 52.33)}}}); err != nil {
		log.Fatal(err)
	}
	if err := center.AwaitSources(ctx, "parks"); err != nil {
		log.Fatal(err)
	}

	answer := must(center.Overlap(ctx, box(4.82, 52.31, 4.88, 52.32), actors.Options{K: 3}))
	for _, match := range answer.Results {
		fmt.Printf("%s/%s has %.0f%% of the query\n", match.Source, match.Name, 100*match.Share)
	}
	fmt.Println("partial:", answer.Partial)
	fmt.Println(source.Close(ctx), center.Close(ctx))
	// Output:
	// parks/wood has 50% of the query
	// partial: false
	// <nil> <nil>
}
