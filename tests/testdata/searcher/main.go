// Command searcher times overlap searches in a federation of its own. It uses only
// the Go API, and builds in the tree of any release, so that a benchmark can give two of them turns.
//
// Its input is JSON: the datasets by source, and then any number of lists of
// queries. It answers each list with the time and the answer of each search.
package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"log"
	"os"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/membership"
)

type dataset struct {
	Name, Title string
	Cells       []byte
}

type search struct {
	Took   time.Duration
	Answer *actors.OverlapAnswer
}

func main() {
	ctx, in, out := context.Background(), json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	var held map[string][]dataset
	check(in.Decode(&held))
	gossip := membership.Config{Federation: rand.Text(), Bind: "127.0.0.1:0"}
	center := must(actors.Start(ctx, actors.Config{Name: "center", Center: true, Gossip: gossip}))
	gossip.Join = []string{center.Address()}
	for name, datasets := range held {
		var change actors.Change
		for _, d := range datasets {
			change.Put = append(change.Put, &index.Dataset{Name: d.Name, Title: d.Title, Cells: must(cells.Decode(d.Cells))})
		}
		check(must(actors.Start(ctx, actors.Config{Name: name, Source: new(index.Config), Gossip: gossip})).Update(change))
		check(center.AwaitSources(ctx, name))
	}
	for in.More() {
		var queries []dataset
		check(in.Decode(&queries))
		searches := make([]search, len(queries))
		for i, d := range queries {
			query := must(cells.Decode(d.Cells))
			began := time.Now()
			answer := must(center.Overlap(ctx, query, actors.Options{}))
			searches[i] = search{time.Since(began), answer}
		}
		check(out.Encode(searches))
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
