package tests

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/inprocess"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
	"github.com/dits-federation/dits/messages"
)

const benchSources = 5

// routes draws lines of about 100 cells in a square of that side.
func routes(random *rand.Rand, count, side int) (datasets []*index.Dataset) {
	for i := range count {
		x, y := 1000+random.IntN(side), 40000+random.IntN(side)
		shape := cellstest.Rect(16, x, y, 20+random.IntN(60), 1).Union(cellstest.Rect(16, x, y, 1, 20+random.IntN(60)))
		datasets = append(datasets, &index.Dataset{Name: fmt.Sprintf("gtfs.zip#%d", i), Title: fmt.Sprint("Line ", i), Cells: shape})
	}
	return datasets
}

// townRoutes returns five sources that all have routes in one town, and queries that meet them all.
func townRoutes() (sources []inprocess.Source, queries []*index.Dataset) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range benchSources {
		sources = append(sources, inprocess.Source{Name: fmt.Sprint("source-", i), Change: actors.Change{Put: routes(random, 200, 150)}})
	}
	return sources, routes(random, 64, 100)
}

func town(b *testing.B) (*inprocess.Federation, []*index.Dataset) {
	sources, queries := townRoutes()
	f := must(inprocess.Start(b.Context(), 16, sources, nil))(b)
	b.Cleanup(func() { check(b, f.Close()) })
	return f, queries
}

// bareRoundTrip returns a function that sends 100 bytes to each of five plain
// protoactor systems, with the same gRPC windows as a node, and waits for their echoes.
func bareRoundTrip(b *testing.B) func() {
	var systems []*actor.ActorSystem
	start := func() *actor.ActorSystem {
		system := actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(slog.DiscardHandler) }))
		config := remote.Configure("127.0.0.1", 0, remote.WithServerOptions(grpc.StaticStreamWindowSize(2<<20), grpc.StaticConnWindowSize(2<<20)))
		config.MaxRetryCount = 1
		server := remote.NewRemote(system, config)
		server.Start()
		systems = append(systems, system)
		b.Cleanup(func() {
			server.Shutdown(false)
			for _, peer := range systems {
				system.EventStream.Publish(&remote.EndpointTerminatedEvent{Address: peer.Address()})
			}
		})
		return system
	}
	var echoes []*actor.PID
	for range benchSources {
		pid := start().Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
			if chunk, ok := ctx.Message().(*messages.Chunk); ok {
				ctx.Respond(chunk)
			}
		}))
		echoes = append(echoes, actor.NewPID(pid.Address, pid.Id))
	}
	root, message := start().Root, &messages.Chunk{Data: make([]byte, 100)}
	return func() {
		var replies [benchSources]*actor.Future
		for i, echo := range echoes {
			replies[i] = root.RequestFuture(echo, message, time.Minute)
		}
		for _, reply := range replies {
			check(b, reply.Wait())
		}
	}
}

type timings []time.Duration

func (t *timings) add(work func()) {
	began := time.Now()
	work()
	*t = append(*t, time.Since(began))
}

func (t timings) total() (total time.Duration) {
	for _, took := range t {
		total += took
	}
	return total
}

func (t timings) microseconds(quantile float64) float64 {
	slices.Sort(t)
	return float64(t[int(quantile*float64(len(t)-1))]) / 1e3
}

func overlapOf(b *testing.B, f *inprocess.Federation, query *cells.Set) {
	if answer, err := f.Overlap(b.Context(), query, actors.Options{}); err != nil || answer.Stats.SourcesContacted != benchSources || len(answer.Results) != actors.DefaultK {
		b.Errorf("the search is not the one that is meant to be timed: %+v, %v", answer, err)
	}
}

func BenchmarkSmallSearchAgainstABareRoundTrip(b *testing.B) {
	f, queries := town(b)
	roundTrip := bareRoundTrip(b)
	var search, bare timings
	for i := 0; b.Loop(); i++ {
		search.add(func() { overlapOf(b, f, queries[i%len(queries)].Cells) })
		bare.add(roundTrip)
	}
	b.ReportMetric(search.microseconds(0.5), "search-µs")
	b.ReportMetric(bare.microseconds(0.5), "bare-µs")
	b.ReportMetric(search.microseconds(0.5)/bare.microseconds(0.5), "search/bare")
}

func BenchmarkThroughputOnOneAndTwoCores(b *testing.B) {
	f, queries := town(b)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const callers, each = 32, 100
	var took [2]timings
	for b.Loop() {
		for cores := range took {
			runtime.GOMAXPROCS(cores + 1)
			took[cores].add(func() {
				var calling sync.WaitGroup
				for caller := range callers {
					calling.Go(func() {
						for i := range each {
							overlapOf(b, f, queries[(caller+i)%len(queries)].Cells)
						}
					})
				}
				calling.Wait()
			})
		}
	}
	b.ReportMetric(1e6*callers*each/took[0].microseconds(0.5), "one-core/s")
	b.ReportMetric(1e6*callers*each/took[1].microseconds(0.5), "two-cores/s")
	b.ReportMetric(took[0].microseconds(0.5)/took[1].microseconds(0.5), "two/one")
}

func BenchmarkShortSearchesBesideALongOne(b *testing.B) {
	f, queries := town(b)
	var alone, beside, long timings
	short := func(into *timings) {
		for _, query := range queries {
			into.add(func() { overlapOf(b, f, query.Cells) })
		}
	}
	for b.Loop() {
		short(&alone)
		var done atomic.Bool
		go func() {
			defer done.Store(true)
			long.add(func() {
				if _, err := f.Coverage(context.Background(), queries[0].Cells, actors.Options{K: actors.MaxK, Delta: actors.Distance{Value: 5}}); err != nil {
					b.Error(err)
				}
			})
		}()
		for !done.Load() {
			short(&beside)
		}
	}
	b.ReportMetric(long.microseconds(0.5), "long-µs")
	b.ReportMetric(beside.microseconds(0.5)/alone.microseconds(0.5), "beside/alone-p50")
	b.ReportMetric(beside.microseconds(0.99)/long.microseconds(0.5), "beside-p99/long")
}

// BenchmarkRestart times a real node on the reference corpus until it has indexed it, without state and with.
func BenchmarkRestart(b *testing.B) {
	corpus := sharedtest.Path(b, "corpus")
	check(b, buildBinary())
	var first, again timings
	for b.Loop() {
		state := b.TempDir()
		for _, into := range []*timings{&first, &again} {
			node := exec.Command(filepath.Join(binaryFolder, "dits"), "node", "--source", corpus, "--state", state, "--gossip", "127.0.0.1:0")
			log := bufio.NewScanner(must(node.StderrPipe())(b))
			into.add(func() {
				for check(b, node.Start()); !strings.Contains(log.Text(), "msg=indexed"); {
					if !log.Scan() {
						b.Fatal("the node stopped")
					}
				}
			})
			check(b, node.Process.Signal(os.Interrupt))
			check(b, node.Wait())
		}
	}
	b.ReportMetric(first.microseconds(0.5)/1e3, "first-ms")
	b.ReportMetric(again.microseconds(0.5)/1e3, "restart-ms")
	b.ReportMetric(first.microseconds(0.5)/again.microseconds(0.5), "first/restart")
}
