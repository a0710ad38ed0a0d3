// Package bench repeats the evaluation of the DITS paper on any data: the index
// and all its baselines answer the same queries in one run, and every answer is
// checked against a plain scan.
package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dits-federation/dits/internal/lab/scan"
)

// The tasks that are measured.
const (
	Overlap  = "overlap"
	Coverage = "coverage"
	Build    = "build"
	Update   = "update"
)

// Product is the method name of the index itself.
const Product = "dits"

// ErrWrongAnswer reports that a method disagrees with the plain scan.
var ErrWrongAnswer = errors.New("wrong answer")

// Config holds the settings of a run.
type Config struct {
	// K is the number of results, and Delta the reach of a coverage search in cells.
	K     int     `json:"k"`
	Delta float64 `json:"delta"`
	// Queries is how many datasets are drawn as queries.
	Queries int `json:"queries"`
	// Updates is the number of inserts, and also of replacements.
	Updates int    `json:"updates"`
	Seed    uint64 `json:"seed"`
	// Sweep also varies each parameter in turn.
	Sweep bool `json:"-"`
	// Effort is about how long each task is timed. With zero everything runs once.
	Effort time.Duration `json:"-"`
	// Progress, if not nil, is told of each stage as it starts.
	Progress func(stage string) `json:"-"`
}

// Defaults returns the paper's settings.
func Defaults() Config {
	return Config{K: 10, Delta: 5, Queries: 50, Updates: 100, Seed: 1, Effort: 1500 * time.Millisecond}
}

// MaxSetting is the highest value of K, Delta, Queries and Updates.
const MaxSetting = 100_000

// Validate names the first setting that is out of range.
func (c Config) Validate() error {
	for _, count := range []struct {
		name  string
		value int
	}{{"k", c.K}, {"queries", c.Queries}, {"updates", c.Updates}} {
		if count.value < 1 || count.value > MaxSetting {
			return fmt.Errorf("%s is %d, but must be between 1 and %d", count.name, count.value, MaxSetting)
		}
	}
	if !(c.Delta >= 0 && c.Delta <= MaxSetting) {
		return fmt.Errorf("delta is %v, but must be between 0 and %d", c.Delta, MaxSetting)
	}
	return nil
}

// Report is the outcome of a run.
type Report struct {
	Resolution int   `json:"resolution"`
	Datasets   int   `json:"datasets"`
	Cells      int64 `json:"cells"`
	Config
	Rows    []Row     `json:"rows"`
	Skipped []Skipped `json:"skipped,omitempty"`
	Points  []Point   `json:"sweep,omitempty"`
}

// Row is how one method does at one task.
type Row struct {
	Task   string `json:"task"`
	Method string `json:"method"`
	// NsPerOp is the mean time of one search, one whole build or one change, and Ops how many of them make a pass.
	NsPerOp int64 `json:"ns_per_op"`
	Ops     int   `json:"ops"`
	// SpreadNs is the standard deviation of NsPerOp from pass to pass.
	SpreadNs int64 `json:"spread_ns"`
	Passes   int   `json:"passes"`
	// MemoryBytes is the heap that the built method holds, with its form of the datasets' cells.
	MemoryBytes int64 `json:"memory_bytes"`
	// Capacity is the paper's f, for the methods that have one.
	Capacity int `json:"f,omitempty"`
}

// Skipped is a method that cannot hold the data.
type Skipped struct {
	Task   string `json:"task"`
	Method string `json:"method"`
	Reason string `json:"reason"`
}

// Point is a row measured with one parameter changed.
type Point struct {
	Parameter string  `json:"parameter"`
	Value     float64 `json:"value"`
	Row
}

// Run measures all methods on the datasets, which must have one resolution.
func Run(ctx context.Context, datasets []scan.Dataset, config Config) (*Report, error) {
	return run(ctx, datasets, config, methods())
}

func run(ctx context.Context, datasets []scan.Dataset, config Config, methods []method) (*Report, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if err := check(datasets); err != nil {
		return nil, err
	}
	if config.Progress == nil {
		config.Progress = func(string) {}
	}
	config.Progress("building")
	t, err := newTrial(ctx, newWorkload(datasets, config), methods)
	if err != nil {
		return nil, err
	}
	report := &Report{Resolution: t.resolution, Datasets: len(datasets), Cells: t.cells, Config: config, Skipped: t.skipped}
	for _, task := range []string{Overlap, Coverage, Build, Update} {
		config.Progress("timing " + task)
		rows, err := t.measure(ctx, task)
		if err != nil {
			return nil, err
		}
		report.Rows = append(report.Rows, rows...)
	}
	if config.Sweep {
		if report.Points, err = t.sweep(ctx); err != nil {
			return nil, err
		}
	}
	return report, nil
}

func check(datasets []scan.Dataset) error {
	if len(datasets) == 0 {
		return errors.New("there are no datasets to measure with")
	}
	seen := make(map[[2]string]bool, len(datasets))
	for _, d := range datasets {
		name := [2]string{d.Source, d.Name}
		if seen[name] {
			return fmt.Errorf("source %q has two datasets named %q", d.Source, d.Name)
		}
		seen[name] = true
	}
	return nil
}
