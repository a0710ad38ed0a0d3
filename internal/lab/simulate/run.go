package simulate

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sirupsen/logrus"
	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/peer/protocol"
)

// The tasks, and the strategies in the order of the report.
const (
	overlap  = "overlap"
	coverage = "coverage"

	product   = "dits"
	boxClip   = "box-clip"
	broadcast = "broadcast"
)

var strategyNames = []string{product, boxClip, broadcast}

type query struct {
	task  string
	cells *cells.Set
}

// sample is one search.
type sample struct {
	task, strategy string
	began          time.Time
	testbed.Outcome
}

type simulation struct {
	Scenario
	*federation
	strategies map[string]protocol.Strategy

	mu      sync.Mutex
	samples []sample
}

// Run runs a scenario. Wrong answers are no error: the report counts them.
func Run(ctx context.Context, s Scenario, log *logrus.Logger) (*Report, error) {
	random := rand.New(rand.NewPCG(s.Seed, 0))
	hands, err := s.deal(ctx, random)
	if err != nil {
		return nil, err
	}
	datasets := slices.Concat(hands...)
	if len(datasets) == 0 {
		return nil, errors.New("the folders have no datasets")
	}
	queries := make([]query, s.Queries.Overlap+s.Queries.Coverage)
	for i, at := range random.Perm(len(queries)) {
		if queries[at] = (query{overlap, datasets[random.IntN(len(datasets))].Cells}); i >= s.Queries.Overlap {
			queries[at].task = coverage
		}
	}
	sim := &simulation{Scenario: s, federation: newFederation(s, hands, log)}
	defer sim.Close()
	sim.strategies = map[string]protocol.Strategy{product: protocol.DITS, boxClip: &baseline{boxes: sim.rootBoxes()}, broadcast: new(baseline)}
	if err := sim.start(ctx, s.Sources); err != nil {
		return nil, err
	}
	report := &Report{Sources: s.Sources, Datasets: len(datasets), SummaryBytes: sim.summaryBytes()}
	if err := sim.play(ctx, queries, random); err != nil {
		return nil, err
	}
	// Checking comes last, so that it does not slow the searches that are being timed.
	for i, err := range sim.check(ctx) {
		if err != nil {
			report.addWrong(sim.samples[i].strategy, err)
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	report.summarise(sim.samples)
	return report, nil
}

// check returns what is wrong with each sample, if anything.
func (sim *simulation) check(ctx context.Context) []error {
	verdicts := make([]error, len(sim.samples))
	var checks errgroup.Group
	checks.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(sim.samples) && ctx.Err() == nil; i++ {
		checks.Go(func() error {
			datasets, err := sim.datasetsFor(sim.samples[i].Report, sim.samples[i].began)
			if verdicts[i] = err; err == nil {
				verdicts[i] = sim.samples[i].Check(datasets)
			}
			return nil
		})
	}
	_ = checks.Wait() // they return no errors
	return verdicts
}

// play runs the queries, and each event while the queries after it go on.
func (sim *simulation) play(ctx context.Context, queries []query, random *rand.Rand) error {
	searches, ctx := errgroup.WithContext(ctx)
	searches.SetLimit(sim.Concurrency)
	events, happening := sim.Events, new(errgroup.Group)
	happening.SetLimit(1)
	for i, q := range queries {
		for ; len(events) > 0 && events[0].After <= i; events = events[1:] {
			event := events[0]
			if err := happening.Wait(); err != nil {
				return errors.Join(err, searches.Wait())
			}
			happening.Go(func() error { return sim.apply(context.WithoutCancel(ctx), event, random) })
		}
		searches.Go(func() error {
			for turn := range strategyNames {
				// Whichever goes first finds the caches cold, so they take turns.
				if err := sim.search(ctx, q, strategyNames[(i+turn)%len(strategyNames)]); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return errors.Join(searches.Wait(), happening.Wait())
}

func (sim *simulation) search(ctx context.Context, q query, strategy string) error {
	ctx = protocol.WithStrategy(ctx, sim.strategies[strategy])
	options := actors.Options{K: sim.Queries.K, Delta: sim.Queries.Delta, Timeout: sim.Timeout}
	search, began := testbed.Coverage, time.Now()
	if q.task == overlap {
		search = testbed.Overlap
	}
	outcome, err := search(ctx, sim.center, q.cells, options)
	if err != nil {
		return err
	}
	sim.mu.Lock()
	defer sim.mu.Unlock()
	sim.samples = append(sim.samples, sample{q.task, strategy, began, outcome})
	return nil
}
