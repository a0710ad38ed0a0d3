package bench

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// workload is what every method is given. All sources share one index.
type workload struct {
	Config
	datasets   []scan.Dataset // in order of source and name
	resolution int
	cells      int64
	entries    int // tiles and runs

	// versions holds the datasets, and after them the changes: the inserts, then the replacements.
	versions []version
	queries  []int // positions in datasets
}

// version is a name with the cells of one of the datasets.
type version struct {
	name string
	like int    // that dataset's position
	rank uint32 // in the order of ties
}

// separator sorts before all else, so that joined names sort by source first.
const separator = "\x00"

func newWorkload(datasets []scan.Dataset, config Config) *workload {
	w := &workload{Config: config, datasets: slices.Clone(datasets), resolution: datasets[0].Cells.Resolution()}
	slices.SortFunc(w.datasets, func(a, b scan.Dataset) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Name, b.Name))
	})
	for i, d := range w.datasets {
		w.versions = append(w.versions, version{name: d.Source + separator + d.Name, like: i})
		w.cells += d.Cells.Len()
		w.entries += len(d.Cells.Tiles()) + len(d.Cells.Runs())
	}
	random, n := rand.New(rand.NewPCG(config.Seed, 0)), len(datasets)
	order := random.Perm(n)
	for i := range config.Queries {
		w.queries = append(w.queries, order[i%n])
	}
	for i := range config.Updates {
		like := random.IntN(n)
		w.versions = append(w.versions, version{name: fmt.Sprint(w.versions[like].name, separator, i), like: like})
	}
	for range config.Updates {
		w.versions = append(w.versions, version{name: w.versions[random.IntN(n)].name, like: random.IntN(n)})
	}
	w.rank()
	return w
}

func (w *workload) cellsOf(v version) *cells.Set { return w.datasets[v.like].Cells }

func (w *workload) rank() {
	ordered := make([]*version, len(w.versions))
	for i := range ordered {
		ordered[i] = &w.versions[i]
	}
	slices.SortFunc(ordered, func(a, b *version) int {
		return cmp.Or(cmp.Compare(w.cellsOf(*a).Len(), w.cellsOf(*b).Len()), cmp.Compare(a.name, b.name))
	})
	for rank, v := range ordered {
		v.rank = uint32(rank)
	}
}

// changed returns the datasets as they are after all changes.
func (w *workload) changed() []scan.Dataset {
	latest := map[string]*cells.Set{}
	for _, v := range w.versions {
		latest[v.name] = w.cellsOf(v)
	}
	datasets := make([]scan.Dataset, 0, len(latest))
	for joined, set := range latest {
		source, name, _ := strings.Cut(joined, separator)
		datasets = append(datasets, scan.Dataset{Source: source, Name: name, Cells: set})
	}
	return datasets
}

// maxCoverageWork bounds the tiles that a plain scan reads for all coverage
// queries. Over filled continents one such query takes it a quarter of a second.
const maxCoverageWork = 5_000_000_000

// queriesOf returns the queries of a task: all of them, except for coverage over huge data.
func (w *workload) queriesOf(task string) []int { return w.queriesWithin(task, maxCoverageWork) }

// tuningQueries is like queriesOf for choosing a capacity, which takes a pass for each.
func (w *workload) tuningQueries(task string) []int { return w.queriesWithin(task, maxCoverageWork/25) }

func (w *workload) queriesWithin(task string, work int64) []int {
	if task == Overlap {
		return w.queries
	}
	return w.queries[:min(int64(len(w.queries)), max(1, work/int64(10*w.entries)))]
}

// expect returns the plain scan's answer to a query.
func (w *workload) expect(task string, datasets []scan.Dataset, query int) []scan.Result {
	if task == Overlap {
		return scan.Overlap(datasets, w.datasets[query].Cells, w.K)
	}
	return scan.Coverage(datasets, w.datasets[query].Cells, w.K, cells.Reach{Cells: w.Delta})
}

func resultOf(joined string, size, score int64, linksTo int) scan.Result {
	source, name, _ := strings.Cut(joined, separator)
	return scan.Result{Source: source, Name: name, Cells: size, Score: score, LinksTo: linksTo}
}
