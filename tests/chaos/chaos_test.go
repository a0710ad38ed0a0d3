// Package chaos searches a secured federation while its nodes crash, stop, lose their state
// and are cut off and its files change, and checks every answer against a model.
package chaos

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"path"
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

var (
	seed        = flag.Uint64("seed", 1, "seed of the faults, files and queries")
	faults      = flag.Int("faults", 24, "how many faults to cause")
	searches    = flag.Int64("searches", 1200, "how many answers to check at least")
	federations = flag.Int("federations", 2, "how many federations share these; each mostly waits")
)

const (
	// Of the sources, those from firstTunnel on only dial out.
	sources, firstTunnel = 5, 3
	searchers            = 6
)

// expected are the sources that the data center has in Expect: one that gossips, and one that dials out.
var expected = []int{0, firstTunnel}

func TestMain(m *testing.M) { nodetest.Main(m) }

func TestEveryAnswerIsExactOrNamesWhoIsMissing(t *testing.T) {
	var all tally
	var running sync.WaitGroup
	for i := range *federations {
		running.Go(func() {
			t.Run(fmt.Sprint("federation-", i), func(t *testing.T) {
				c := newChaos(t, uint64(i), &all)
				c.run(append(c.sourceFaults(), c.restartCenter, c.loseCenterState), *federations, func() {})
			})
		})
	}
	running.Wait()
	all.review(t)
}

// BenchmarkSoak keeps one data center running through all the faults, and compares the end of the run with its first third.
func BenchmarkSoak(b *testing.B) {
	var heap, goroutines []float64
	c := newChaos(b, 0, new(tally))
	c.run(c.sourceFaults(), 1, func() {
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		heap, goroutines = append(heap, float64(stats.HeapAlloc)/1e6), append(goroutines, float64(runtime.NumGoroutine()))
	})
	c.tally.review(b)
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

// tally counts what has happened in all federations.
type tally struct {
	faults, answers, filtered, plans, partial, left, blamed, refused, wrong atomic.Int64
	// reasons counts why sources that were well have been named.
	reasons sync.Map
	// judging holds searchers back on a slow machine, where checking many answers at once would starve the nodes.
	judging sync.Mutex
}

func (t *tally) review(tb testing.TB) {
	tb.Logf("%d faults, and %d answers (%d filtered, %d plans): %d wrong; %d partial, of which %d named a source that was well; %d listed one that had left. %d more searches were refused",
		t.faults.Load(), t.answers.Load(), t.filtered.Load(), t.plans.Load(), t.wrong.Load(), t.partial.Load(), t.blamed.Load(), t.left.Load(), t.refused.Load())
	for reason, count := range t.reasons.Range {
		tb.Logf("%d times %s", count.(*atomic.Int64).Load(), reason)
	}
	if t.partial.Load() == 0 || t.plans.Load() == 0 || t.blamed.Load() > t.answers.Load()/10 {
		tb.Error("no fault was felt, no plan was made, or sources are named for no reason")
	}
}

// chaos is one federation, and its model.
type chaos struct {
	*nodetest.Federation
	tb     testing.TB
	stream uint64 // with the seed, it decides all that is random
	random *rand.Rand
	model  model
	sites  []*site
	hub    *hub
	center atomic.Pointer[actors.Node] // for the searchers

	checked atomic.Int64
	tally   *tally
}

func newChaos(tb testing.TB, number uint64, all *tally) *chaos {
	c := &chaos{Federation: nodetest.Empty(tb), tb: tb, stream: number << 32, tally: all}
	c.random, c.Probe = rand.New(rand.NewPCG(*seed, c.stream)), probe
	authority := testkit.Must(trust.Create(tb.TempDir()))
	newSite := func(name string) *site {
		return &site{tb: tb, name: name, keys: testkit.Must(authority.Issue(name)), state: tb.TempDir(), files: map[string]scan.Dataset{}}
	}
	c.hub = &hub{site: newSite("center"), gossip: lastingAddress(tb)}
	for i := range sources {
		s := newSite(fmt.Sprint("source-", i))
		if s.data = tb.TempDir(); i >= firstTunnel {
			s.nat = nodetest.NewRelay(tb)
		}
		c.sites, c.model.sources = append(c.sites, s), append(c.model.sources, history{name: s.name})
		for range filesPerSite {
			c.edit(i)
		}
	}
	tb.Cleanup(func() {
		for _, s := range append(c.sites, c.hub.site) {
			c.crash(s)
		}
	})
	c.startCenter()
	c.repair()
	return c
}

// run causes one in so many of the faults, and checks as large a share of the answers.
func (c *chaos) run(kinds []func(source int), share int, whenWell func()) {
	ctx, stop := context.WithCancel(c.tb.Context())
	var searching sync.WaitGroup
	defer searching.Wait()
	defer stop()
	for i := range uint64(searchers) {
		searching.Go(func() { c.search(ctx, rand.New(rand.NewPCG(*seed, c.stream+i+1))) })
	}
	var latest []string
	defer func() {
		if c.tb.Failed() {
			c.tb.Logf("the last faults were %q, and the members are %v", latest, c.center.Load().Members())
		}
	}()
	count := (*faults + share - 1) / share
	each := *searches/int64(*faults) + 1
	for fault := 0; fault < count && !c.tb.Failed(); fault++ {
		if fault%len(kinds) == 0 {
			c.random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
		}
		kind, source := kinds[fault%len(kinds)], c.random.IntN(sources)
		latest = append(latest[max(len(latest)-5, 0):], fmt.Sprintf("%d: %s(%d)", fault, path.Ext(runtime.FuncForPC(reflect.ValueOf(kind).Pointer()).Name()), source))
		kind(source)
		if c.tally.faults.Add(1); c.random.IntN(3) == 0 {
			c.editOnce(c.random.IntN(sources)) // files change whatever else is wrong
		}
		c.awaitAnswers(c.checked.Load() + 5 + c.random.Int64N(each/2+1))
		if fault%3 == 2 || fault == count-1 {
			c.repair()
			c.awaitAnswers(max(c.checked.Load()+20, each*int64(fault+1)))
			whenWell()
			if (fault+1)%60 == 0 {
				c.tb.Logf("so far in all: %d faults, %d answers, %d wrong", c.tally.faults.Load(), c.tally.answers.Load(), c.tally.wrong.Load())
			}
		}
	}
}

func (c *chaos) awaitAnswers(count int64) {
	for done := c.checked.Load(); done < count; done = c.checked.Load() {
		nodetest.Eventually(c.tb, func() error {
			if c.checked.Load() == done {
				return errors.New("no search is answered")
			}
			return nil
		})
	}
}
