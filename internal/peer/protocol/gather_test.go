package protocol_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// withinLinks returns the datasets that a plan of k could use.
func (m model) withinLinks(k int, without []string) (names []string) {
	rest, reached := slices.Clone(m.datasets), m.query
	for range k {
		layer := []*cells.Set{reached}
		for i := len(rest) - 1; i >= 0; i-- {
			if d := rest[i]; !slices.Contains(without, d.Source) && d.Cells.Linked(reached, m.reach) {
				names, layer, rest = append(names, d.Source+"/"+d.Name), append(layer, d.Cells), slices.Delete(rest, i, i+1)
			}
		}
		reached = cells.Union(m.resolution, layer...)
	}
	return names
}

func (w *world) mustGather(t rapid.TB, r protocol.Request) (gathered []string) {
	m := w.model(r)
	outcome, _ := w.search(t, r, protocol.Gather)
	for _, route := range outcome.Routes.All {
		gathered = append(gathered, route.Source+"/"+route.Dataset.GetName())
	}
	for _, name := range m.withinLinks(r.K, named(outcome, protocol.Failed)) {
		if !slices.Contains(gathered, name) {
			t.Fatalf("%s is within %d links, but only %v were gathered", name, r.K, gathered)
		}
	}
	var allowed []string
	for _, d := range m.datasets {
		allowed = append(allowed, d.Source+"/"+d.Name)
	}
	if w.trips > 4 || slices.ContainsFunc(gathered, func(name string) bool { return !slices.Contains(allowed, name) }) {
		t.Fatalf("%d round trips gathered %v, of %v", w.trips, gathered, allowed)
	}
	return gathered
}

func TestAPlanGetsEveryDatasetThatItCouldUse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		for range 4 {
			r := drawRequest(t, w)
			r.Within, r.WithinOnlyWeighs = nil, true
			if clear(w.lasts); rapid.Bool().Draw(t, "a failure") {
				w.lasts[rapid.SampledFrom(w.directory.Sources).Draw(t, "unreliable").Name] = rapid.IntRange(0, 2).Draw(t, "lasts")
			}
			w.mustGather(t, r)
		}
	})
}

func TestAChainThatChangesSourceAtEveryStepIsGathered(t *testing.T) {
	w := newWorld()
	for i := range 12 {
		w.add(t, fmt.Sprintf("s%02d", i), index.Config{Resolution: finest}, 0, strip("link", 10*i+10, 10))
	}
	for k := 1; k <= 10; k++ {
		if gathered := w.mustGather(t, protocol.Request{Query: cellstest.Rect(finest, 0, 500, 10, 1), K: k, Delta: 1}); len(gathered) != k {
			t.Errorf("k=%d: gathered %v", k, gathered)
		}
	}
}
