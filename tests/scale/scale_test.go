// Package scale runs a large federation of real nodes on loopback, and measures
// it. The data center has a process to itself, and the sources share a few others.
package scale

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

var (
	sourcesFlag  = flag.Int("sources", 1000, "the number of sources")
	datasetsFlag = flag.Int("datasets", 10_000_000, "the number of datasets, over all sources")
	searchesFlag = flag.Int("searches", 2000, "how many searches of each kind are timed")
	checksFlag   = flag.Int("checks", 100, "how many of each kind are compared with a plain scan")
	restFlag     = flag.Duration("rest", time.Minute, "how long gossip at rest is measured")
	memoryFlag   = flag.Float64("memory", 20, "the gigabytes that all processes together may hold; the run stops at that")
	spareFlag    = flag.Float64("spare", 1, "the gigabytes that the machine must have available; the run stops below that")
	patienceFlag = flag.Duration("patience", 20*time.Minute, "how long one run may take")
	sparingFlag  = flag.Bool("sparing", false, "thin out the gossip of news, for a machine that cannot carry that of all its nodes at once")
	profilesFlag = flag.String("profiles", "", "a folder for profiles of the data center and of one process of sources")
)

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		serve(role)
		return
	}
	nodetest.Main(m)
}

// BenchmarkFederation runs a tenth of the federation, and then the whole.
func BenchmarkFederation(b *testing.B) {
	needProc(b)
	for _, part := range []struct {
		name    string
		divisor int
	}{{"tenth", 10}, {"whole", 1}} {
		b.Run(part.name, func(b *testing.B) {
			for b.Loop() {
				t := trial{
					world: world{*sourcesFlag / part.divisor, *datasetsFlag / part.divisor}, perProcess: 100,
					searches: *searchesFlag, checks: *checksFlag, rest: *restFlag, profiles: *profilesFlag, sparing: *sparingFlag,
					memory: allowance{int64(*memoryFlag * 1e9), int64(*spareFlag * 1e9)},
					report: func(value float64, unit string) {
						b.Logf("%12.2f %s", value, unit) // at once, so that a run which is stopped has shown how far it got
						b.ReportMetric(value, unit)
					},
				}
				ctx, cancel := context.WithTimeoutCause(b.Context(), *patienceFlag, fmt.Errorf("it took over %v; see -patience", *patienceFlag))
				err := t.run(ctx)
				if cancel(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

func needProc(tb testing.TB) {
	if _, err := residentBytes(os.Getpid()); err != nil {
		tb.Skipf("the memory of processes is read from Linux's /proc: %v", err)
	}
}

func smallTrial(t *testing.T, figures map[string]float64) (context.Context, trial) {
	needProc(t)
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx, trial{
		world: world{6, 1200}, perProcess: 3, searches: 10, checks: 5, rest: time.Second, memory: allowance{most: 4e9},
		report: func(value float64, unit string) { figures[unit] = value },
	}
}

func TestASmallFederationIsMeasuredAndChecked(t *testing.T) {
	figures := map[string]float64{}
	ctx, small := smallTrial(t, figures)
	if err := small.run(ctx); err != nil {
		t.Fatal(err)
	}
	for _, unit := range []string{"s-all-searchable", "ms-one-more-searchable", "B/s-source-gossip", "MB-center-heap", "ms-overlap-p99", "ms-coverage-p50"} {
		if figures[unit] <= 0 {
			t.Errorf("%s is %v", unit, figures[unit])
		}
	}
	if figures["overlap-checked"] != 5 || figures["coverage-checked"] != 5 || figures["coverage-results"] < 1 {
		t.Errorf("too little was checked: %v", figures)
	}
}

func TestARunStopsAtItsLimitOfMemory(t *testing.T) {
	ctx, small := smallTrial(t, map[string]float64{})
	for flag, memory := range map[string]allowance{"-memory": {most: 1e6}, "-spare": {most: 4e9, spare: 1e15}} {
		small.memory = memory
		if err := small.run(ctx); !errors.Is(err, errMemory) || !strings.Contains(err.Error(), flag) {
			t.Errorf("beyond %s: got %v", flag, err)
		}
	}
}

func TestSizesThatCannotBeRunAreNamed(t *testing.T) {
	for want, w := range map[string]world{"at least one source": {0, 10}, "a dataset for each": {10, 9}, "at most 4094": {5000, 5000}, "do not fit": {10, 1e9}} {
		if err := (trial{world: w, searches: 1}).run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", w, err, want)
		}
	}
}
