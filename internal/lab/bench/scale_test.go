package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// generate returns routes of up to 100 cells, in towns of 200 on a lattice. More
// datasets make more towns, so as many lie near a query whatever the total.
func generate(n int) []scan.Dataset {
	const perTown, townSide, spacing = 200, 64, 500
	random, datasets := rand.New(rand.NewPCG(1, 2)), make([]scan.Dataset, n)
	columns := int(math.Ceil(math.Sqrt(float64(n) / perTown)))
	for i := range datasets {
		town := i / perTown
		x, y := (town%columns+1)*spacing+random.IntN(townSide), (town/columns+1)*spacing+random.IntN(townSide)
		datasets[i] = scan.Dataset{Source: "generated", Name: fmt.Sprint("route-", i), Cells: cellstest.Route(random, x, y)}
	}
	return datasets
}

// source is a generated source with some of its datasets drawn as queries.
type source struct {
	datasets []*index.Dataset
	// Queries from all over a large source miss the processor's caches. Those
	// from its first 50 towns do not, and are the same whatever its size.
	queries, nearby []*cells.Set
}

func newSource(n int) (s source) {
	for _, d := range generate(n) {
		s.datasets = append(s.datasets, &index.Dataset{Name: d.Name, Cells: d.Cells})
	}
	for i := range 1000 {
		s.queries = append(s.queries, copyOf(s.datasets[i*7919%1000*(n/1000)].Cells))
		s.nearby = append(s.nearby, copyOf(s.datasets[i*7919%1000*10].Cells))
	}
	return s
}

func (s source) build() *product {
	local := testkit.Must(index.NewLocal(index.Config{}, s.datasets...))
	return &product{local, local.Snapshot()}
}

// replace gives the i-th of a scattered series of datasets the cells of the one before it.
func (s source) replace(p *product, i int) {
	at := i * 7919 % (len(s.datasets) - 1)
	err := p.local.Put(&index.Dataset{Name: s.datasets[at+1].Name, Cells: s.datasets[at].Cells})
	p.snapshot = testkit.Must(p.local.Snapshot(), err)
}

// BenchmarkScale shows how each cost grows with the number of datasets in a source.
func BenchmarkScale(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var s source
			var p *product
			memory := heapOf(func() any { s = newSource(n); p = s.build(); return p })
			p.snapshot.Summary()
			for _, op := range []struct {
				name string
				run  func(i int)
			}{
				{"build", func(int) { s.build() }},
				{"overlap", func(i int) { p.Overlap(s.queries[i%len(s.queries)], 10) }},
				{"overlap-nearby", func(i int) { p.Overlap(s.nearby[i%len(s.nearby)], 10) }},
				{"coverage-nearby", func(i int) { p.Coverage(s.nearby[i%len(s.nearby)], 10, 5) }},
				{"coverage", func(i int) { p.Coverage(s.queries[i%len(s.queries)], 10, 5) }},
				{"update+summary", func(i int) { s.replace(p, i); p.snapshot.Summary() }},
				{"update", func(i int) { s.replace(p, i) }},
			} {
				b.Run(op.name, func(b *testing.B) {
					for i := 0; b.Loop(); i++ {
						op.run(i)
					}
					if op.name == "build" {
						b.ReportMetric(float64(memory)/float64(n), "B/dataset")
					}
				})
			}
		})
	}
}

// BenchmarkThroughput runs the same searches on one core and on two, in turn.
func BenchmarkThroughput(b *testing.B) {
	if runtime.NumCPU() < 2 {
		b.Skip("there is only one core")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	s := newSource(100_000)
	p := s.build()
	for task, search := range map[string]func(*cells.Set){
		Overlap:  func(query *cells.Set) { p.Overlap(query, 10) },
		Coverage: func(query *cells.Set) { p.Coverage(query, 10, 5) },
	} {
		b.Run(task, func(b *testing.B) {
			var one, two float64
			for b.Loop() {
				one, two = max(one, s.rate(1, search)), max(two, s.rate(2, search))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(one, "searches/s@1")
			b.ReportMetric(two, "searches/s@2")
			b.ReportMetric(two/one, "speedup")
		})
	}
}

// rate returns the searches a second on that many cores, over long enough to include garbage collection.
func (s source) rate(cores int, search func(*cells.Set)) float64 {
	runtime.GOMAXPROCS(cores)
	var workers sync.WaitGroup
	var searches atomic.Int64
	start := time.Now()
	for range cores {
		workers.Go(func() {
			for time.Since(start) < 250*time.Millisecond {
				for _, query := range s.queries {
					search(query)
				}
				searches.Add(int64(len(s.queries)))
			}
		})
	}
	workers.Wait()
	return float64(searches.Load()) / time.Since(start).Seconds()
}
