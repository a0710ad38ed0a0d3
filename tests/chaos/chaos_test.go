// Package chaos searches a federation while its nodes crash, restart and are
// cut off and its files change, and checks every answer against a model.
package chaos

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

var (
	seed     = flag.Uint64("seed", 1, "seed of the faults, files and queries")
	faults   = flag.Int("faults", 14, "how many faults to cause")
	searches = flag.Int64("searches", 500, "how many searches to check at least")
)

const sources = 5

func TestMain(m *testing.M) { nodetest.Main(m) }

func TestEveryAnswerIsExactOrNamesWhoIsMissing(t *testing.T) {
	newChaos(t).run(true, func() {})
}

// BenchmarkSoak keeps one data center running through all the faults, and compares the end of the run with its first third.
func BenchmarkSoak(b *testing.B) {
	var heap, goroutines []float64
	newChaos(b).run(false, func() {
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		heap, goroutines = append(heap, float64(stats.HeapAlloc)/1e6), append(goroutines, float64(runtime.NumGoroutine()))
	})
	for unit, samples := range map[string][]float64{"heap-MB": heap, "goroutines": goroutines} {
		var thirds [3]float64
		size := len(samples) / 3
		for i, sample := range samples[len(samples)-3*size:] {
			thirds[i/size] += sample / float64(size)
		}
		b.Logf("mean %s in each third: %.1f", unit, thirds)
		b.ReportMetric(thirds[2]/thirds[0], unit+"-last/first")
	}
}

type chaos struct {
	*nodetest.Federation
	tb     testing.TB
	random *rand.Rand
	model  model
	sites  []*site
	hub    *site
	center atomic.Pointer[actors.Node] // for the searchers

	checked, partial, blamed atomic.Int64
}

func newChaos(tb testing.TB) *chaos {
	c := &chaos{Federation: nodetest.Empty(tb), tb: tb, random: rand.New(rand.NewPCG(*seed, 0))}
	c.Probe = 300 * time.Millisecond
	c.hub = &site{tb: tb, name: "center", state: tb.TempDir()}
	for i := range sources {
		s := &site{tb: tb, name: fmt.Sprint("source-", i), data: tb.TempDir(), state: tb.TempDir(), files: map[string]scan.Dataset{}}
		c.sites, c.model.sources = append(c.sites, s), append(c.model.sources, history{name: s.name})
		for range 12 {
			c.edit(i)
		}
	}
	tb.Cleanup(func() {
		for _, s := range append(c.sites, c.hub) {
			c.crash(s)
		}
	})
	c.startCenter()
	c.repair()
	return c
}

func (c *chaos) run(crashCenter bool, whenWell func()) {
	ctx, stop := context.WithCancel(c.tb.Context())
	var searchers sync.WaitGroup
	defer searchers.Wait()
	defer stop()
	for i := range uint64(4) {
		searchers.Go(func() { c.search(ctx, rand.New(rand.NewPCG(*seed, i+1))) })
	}
	kinds := []func(int){c.editOnce, c.editOnce, c.kill, c.leave, c.partition, c.freeze}
	if crashCenter {
		kinds = append(kinds, c.restartCenter)
	}
	for fault := range *faults {
		if fault%len(kinds) == 0 {
			c.random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
		}
		kinds[fault%len(kinds)](c.random.IntN(sources))
		c.awaitSearches(c.checked.Load() + 5 + c.random.Int64N(30))
		if fault%3 == 2 || fault == *faults-1 {
			c.repair()
			c.awaitSearches(c.checked.Load() + 40)
			whenWell()
		}
	}
	c.awaitSearches(*searches)
	checked, partial, blamed := c.checked.Load(), c.partial.Load(), c.blamed.Load()
	c.tb.Logf("%d faults, %d answers: %d partial, of which %d named a source that was well", *faults, checked, partial, blamed)
	if partial == 0 || blamed > checked/10 {
		c.tb.Error("either no fault was felt, or sources are named for no reason")
	}
}

func (c *chaos) awaitSearches(count int64) {
	for done := c.checked.Load(); done < count; done = c.checked.Load() {
		nodetest.Eventually(c.tb, func() error {
			if c.checked.Load() == done {
				return errors.New("no search ends")
			}
			return nil
		})
	}
}

func (c *chaos) search(ctx context.Context, random *rand.Rand) {
	pace := time.NewTicker(20 * time.Millisecond)
	defer pace.Stop()
	for ; ctx.Err() == nil; <-pace.C {
		x, y, width, height := patch(random, random.IntN(sources))
		query := cellstest.Rect(resolution, x, y, 4*width, 3*height)
		options := actors.Options{K: 1 + random.IntN(8), Delta: actors.Distance{Value: float64(random.IntN(12))}, Timeout: 600 * time.Millisecond}
		before, center := c.model.now(), c.center.Load()
		search := testbed.Coverage
		if random.IntN(2) == 0 {
			search = testbed.Overlap
		}
		outcome, err := search(ctx, center, query, options)
		if errors.Is(err, actors.ErrClosed) || ctx.Err() != nil {
			continue
		} else if err == nil {
			err = judge(before, c.model.now(), outcome.Report, outcome.Check)
		}
		if c.checked.Add(1); outcome.Partial {
			c.partial.Add(1)
		}
		if errors.Is(err, errBlamed) {
			if c.blamed.Add(1) == 1 {
				c.tb.Log(err)
			}
		} else if err != nil {
			c.tb.Errorf("%v\nsources: %v", err, outcome.Sources)
		}
	}
}
