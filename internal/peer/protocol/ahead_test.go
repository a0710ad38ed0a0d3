package protocol_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// dust is too large to be sent ahead.
func dust(seed uint64, count int) *cells.Set {
	random, ids := rand.New(rand.NewPCG(seed, 0)), make([]cells.ID, count)
	for i := range ids {
		ids[i] = cells.At(random.IntN(1<<finest), random.IntN(1<<finest))
	}
	return testkit.Must(cells.FromIDs(finest, ids...))
}

func TestLayersOfTheWorldAndOldSourcesGiveTheSameChains(t *testing.T) {
	layers := []*cells.Set{dust(1, 5000), dust(1, 9500), dust(2, 5000), dust(3, 4500), dust(4, 40),
		cells.Window{Resolution: finest, Box: cells.Box{MaxX: 1<<finest - 1, MaxY: 1<<finest - 1}}.Set().Difference(dust(1, 9500))}
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		for i := range rapid.IntRange(1, 2).Draw(t, "wide sources") {
			var datasets []*index.Dataset
			for j, layer := range rapid.SliceOfN(rapid.SampledFrom(layers), 1, 3).Draw(t, "layers") {
				near := cellstest.Sets(finest).Draw(t, "near")
				datasets = append(datasets, &index.Dataset{Name: fmt.Sprint("layer", j), Cells: layer.Union(near)},
					&index.Dataset{Name: fmt.Sprint("small", j), Cells: cellstest.Sets(finest).Draw(t, "small")})
			}
			w.add(t, fmt.Sprint("wide", i), index.Config{Resolution: finest}, 0, datasets...)
		}
		for _, s := range w.directory.Sources {
			s.KnowsFacts = rapid.IntRange(0, 3).Draw(t, "release") < 3
		}
		r := protocol.Request{Query: cellstest.Sets(finest).Draw(t, "query"), K: rapid.SampledFrom([]int{1, 2, 3, 8}).Draw(t, "k"), Delta: float64(rapid.IntRange(0, 9).Draw(t, "delta"))}
		if rapid.Bool().Draw(t, "a failure") {
			w.lasts[rapid.SampledFrom(w.directory.Sources).Draw(t, "unreliable").Name] = rapid.IntRange(0, 3).Draw(t, "lasts")
		}
		m := w.model(r)
		outcome, _ := w.search(t, r, protocol.DITS.Coverage)
		if err := scan.CheckChain(results(outcome), m.datasets, m.query, r.K, m.reach, named(outcome, protocol.Failed)); err != nil {
			t.Fatal(err)
		}
	})
}

// town deals winding routes over some sources.
func town(t *testing.T, seed uint64, sources, routes int) (*world, []*index.Dataset) {
	random, all := rand.New(rand.NewPCG(seed, 0)), make([]*index.Dataset, routes)
	hands := make([][]*index.Dataset, sources)
	for i := range all {
		x, y, dx, dy := 1000+random.IntN(100), 1000+random.IntN(100), random.IntN(2)*2-1, random.IntN(2)*2-1
		ids := make([]cells.ID, 20+random.IntN(100))
		for j := range ids {
			if ids[j] = cells.At(x, y); random.IntN(4) < 1+i%3 {
				x += dx
			} else {
				y += dy
			}
		}
		all[i] = &index.Dataset{Name: fmt.Sprint("route", i), Cells: testkit.Must(cells.FromIDs(finest, ids...))}
		hands[i%sources] = append(hands[i%sources], all[i])
	}
	w := newWorld()
	for i, hand := range hands {
		w.add(t, fmt.Sprint("s", i), index.Config{Resolution: finest}, 0, hand...)
	}
	return w, all
}

func TestCoverageTakesFewRoundTrips(t *testing.T) {
	for _, sources := range []int{1, 2, 5} {
		w, routes := town(t, uint64(sources), sources, 150)
		for k, most := range map[int]int{1: 2, 10: 3, 50: 6} {
			for _, query := range routes[:5] {
				r := protocol.Request{Query: query.Cells, K: k, Delta: 5}
				m := w.model(r)
				outcome, _ := w.search(t, r, protocol.DITS.Coverage)
				mustEqual(t, "chain", results(outcome), scan.Coverage(m.datasets, m.query, k, m.reach))
				if w.trips > most {
					t.Errorf("%d sources, k=%d, from %s: %d round trips", sources, k, query.Name, w.trips)
				}
			}
		}
	}
}

func TestALayerOfTheWorldDoesNotTravel(t *testing.T) {
	w, routes := town(t, 1, 2, 20)
	ocean := dust(1, 200_000)
	w.add(t, "world", index.Config{Resolution: finest}, 0, &index.Dataset{Name: "ocean", Cells: ocean}, &index.Dataset{Name: "land", Cells: dust(2, 100_000)})
	r := protocol.Request{Query: routes[0].Cells, K: 5, Delta: 5}
	m := w.model(r)
	outcome, _ := w.search(t, r, protocol.DITS.Coverage)
	mustEqual(t, "chain", results(outcome), scan.Coverage(m.datasets, m.query, r.K, m.reach))
	if whole := len(ocean.Encode()); outcome.Found[0].Dataset.GetName() != "ocean" || w.bytes > whole/10 {
		t.Errorf("%d bytes were sent for %v, and the ocean has %d", w.bytes, results(outcome), whole)
	}
}
