package scale

import (
	"context"
	"fmt"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/lab/testbed"
)

// Center is the data center's process. Its methods are called by the run.
type Center struct {
	meter
	node *actors.Node
}

// Start returns the address to join at.
func (c *Center) Start(seed Seed, address *string) (err error) {
	if c.node, err = c.start(actors.Config{Name: "center", Center: true}, seed); err == nil {
		*address = c.node.Address()
	}
	return err
}

// Await waits until so many sources can be searched, and returns how many datasets they have.
func (c *Center) Await(sources int, datasets *int) error {
	names := make([]string, sources)
	for i := range names {
		names[i] = sourceName(i)
	}
	err := c.node.AwaitSources(context.Background(), names...)
	for _, m := range c.node.Members() {
		*datasets += m.Datasets
	}
	return err
}

const (
	overlapTask  = "overlap"
	coverageTask = "coverage"
)

var options = actors.Options{K: 10, Delta: actors.Distance{Value: 5}}

// Series is so many searches, one after another, with the world's queries from First on.
type Series struct {
	World        world
	Task         string
	First, Count int
}

// Search is one that has been answered, by all sources that could matter.
type Search struct {
	Took    time.Duration
	Stats   actors.Stats
	Matches []actors.Match
	Steps   []actors.Step
}

// Search fails unless every answer is complete.
func (c *Center) Search(series Series, searches *[]Search) error {
	for number := series.First; number < series.First+series.Count; number++ {
		s, report, err := c.search(series, number)
		if err != nil {
			return err
		}
		if report.Partial || len(report.Sources) != series.World.Sources {
			return fmt.Errorf("answer %d names %d sources, and lacks %v", number, len(report.Sources), testbed.Missing(report))
		}
		s.Stats = report.Stats
		*searches = append(*searches, s)
	}
	return nil
}

func (c *Center) search(series Series, number int) (Search, actors.Report, error) {
	query, began := series.World.query(number), time.Now()
	if series.Task == overlapTask {
		answer, err := c.node.Overlap(context.Background(), query, options)
		if err != nil {
			return Search{}, actors.Report{}, err
		}
		return Search{Took: time.Since(began), Matches: answer.Results}, answer.Report, nil
	}
	answer, err := c.node.Coverage(context.Background(), query, options)
	if err != nil {
		return Search{}, actors.Report{}, err
	}
	return Search{Took: time.Since(began), Steps: answer.Results}, answer.Report, nil
}
