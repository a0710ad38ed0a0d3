// Package simulate runs a whole federation in one process, with the real actors
// and real gossip, to measure what searches cost and to check every answer.
package simulate

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// maxSources is what one process can hold: each node takes about 3 MB and three sockets.
const maxSources = 1000

// Scenario is a simulation, as its YAML file describes it. docs/simulator.md explains the keys.
type Scenario struct {
	Seed        uint64        `yaml:"seed"`
	Sources     int           `yaml:"sources"`
	Resolution  int           `yaml:"resolution"`
	Data        Data          `yaml:"data"`
	Queries     Queries       `yaml:"queries"`
	Concurrency int           `yaml:"concurrency"`
	LinkDelay   time.Duration `yaml:"link-delay"`
	Timeout     time.Duration `yaml:"timeout"`
	Events      []Event       `yaml:"events"`
}

// Data is either real folders, whose datasets are dealt out at random, or generated.
type Data struct {
	Folders []string `yaml:"folders"`
	// Datasets is for each generated source.
	Datasets int `yaml:"datasets"`
	Cities   int `yaml:"cities"`
	// Regional and Worldwide are shares of the sources. The rest keep to one city.
	Regional  float64 `yaml:"regional"`
	Worldwide float64 `yaml:"worldwide"`
}

// Queries says how many searches there are of each kind. Each is run with every strategy.
type Queries struct {
	Overlap  int             `yaml:"overlap"`
	Coverage int             `yaml:"coverage"`
	K        int             `yaml:"k"`
	Delta    actors.Distance `yaml:"delta"`
}

// Event changes the federation while searches go on. It gives numbers of sources, which are drawn with the seed.
type Event struct {
	// After is the number of queries that have been started.
	After int `yaml:"after"`
	Join  int `yaml:"join"`
	Leave int `yaml:"leave"`
	Crash int `yaml:"crash"`
	// Return restarts sources that have left or crashed.
	Return int `yaml:"return"`
}

// Load reads a scenario. Its folders are relative to the file.
func Load(path string) (Scenario, error) {
	s := Scenario{
		Seed: 1, Sources: 5, Resolution: cells.DefaultResolution, Concurrency: 1, Timeout: actors.DefaultTimeout,
		Data:    Data{Datasets: 100, Cities: 10, Regional: 0.25, Worldwide: 0.1},
		Queries: Queries{Overlap: 50, Coverage: 20, K: actors.DefaultK, Delta: actors.Distance{Value: 5}},
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return s, fmt.Errorf("read the scenario: %w", err)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err = decoder.Decode(&s); err == nil {
		err = s.check()
	}
	if err != nil {
		return s, fmt.Errorf("%s is not a scenario like those in cluster-config: %w", path, err)
	}
	for i, folder := range s.Data.Folders {
		if !filepath.IsAbs(folder) {
			s.Data.Folders[i] = filepath.Join(filepath.Dir(path), folder)
		}
	}
	return s, nil
}

// allSources counts those that join later too.
func (s Scenario) allSources() int {
	count := s.Sources
	for _, event := range s.Events {
		count += min(event.Join, maxSources+1)
	}
	return count
}

func (s Scenario) check() error {
	queries := s.Queries.Overlap + s.Queries.Coverage
	switch d := s.Data; {
	case s.Sources < 1 || s.Sources > maxSources || s.allSources() > maxSources:
		return fmt.Errorf("there must be 1 to %d sources", maxSources)
	case d.Datasets < 1 || d.Datasets > 1e6 || d.Cities < 1 || d.Cities > 1e4:
		return errors.New("data: datasets must be 1 to 1000000, and cities 1 to 10000")
	case !(d.Regional >= 0 && d.Worldwide >= 0 && d.Regional+d.Worldwide <= 1):
		return errors.New("data: regional and worldwide are shares, and must add up to at most 1")
	case min(s.Queries.Overlap, s.Queries.Coverage) < 0 || queries < 1 || queries > 1e7:
		return errors.New("queries: there must be 1 to 10000000")
	case s.Queries.K < 1 || s.Queries.K > actors.MaxK:
		return fmt.Errorf("queries: k must be 1 to %d", actors.MaxK)
	case s.Concurrency < 1 || s.Concurrency > actors.DefaultMaxSearches/2:
		return fmt.Errorf("concurrency must be 1 to %d", actors.DefaultMaxSearches/2)
	case s.LinkDelay < 0 || s.LinkDelay > time.Second || s.Timeout <= 0 || s.Timeout > actors.MaxTimeout:
		return fmt.Errorf("link-delay must be 0s to 1s, and timeout above zero and at most %v", actors.MaxTimeout)
	}
	up, down, last := s.Sources, 0, 0
	for i, e := range s.Events {
		if min(e.Join, e.Leave, e.Crash, e.Return) < 0 || e.After < last || e.After >= queries {
			return fmt.Errorf("event %d: numbers must not be negative, and after must be in order and below the %d queries", i+1, queries)
		}
		if e.Leave > up || e.Crash > up-e.Leave || e.Return > down {
			return fmt.Errorf("event %d: only %d sources are up by then, and %d are down", i+1, up, down)
		}
		up, down, last = up+e.Join+e.Return-e.Leave-e.Crash, down+e.Leave+e.Crash-e.Return, e.After
	}
	return cells.CheckResolution(s.Resolution)
}
