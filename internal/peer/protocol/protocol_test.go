package protocol_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/messages"
)

const finest = 11

// world is a federation with no network: coordinators talk straight to snapshots.
type world struct {
	directory protocol.Directory
	snapshots map[string]*protocol.Snapshot
	datasets  map[string][]*index.Dataset
	// lasts has how many more requests each unreliable source will answer.
	lasts map[string]int
	// trips and bytes are those of the last search.
	trips, bytes int
}

func newWorld() *world {
	return &world{snapshots: map[string]*protocol.Snapshot{}, datasets: map[string][]*index.Dataset{}, lasts: map[string]int{}}
}

// add blurs the source's summary by some levels, as a large source's is.
func (w *world) add(t rapid.TB, name string, config index.Config, blur int, datasets ...*index.Dataset) {
	local, err := index.NewLocal(config, datasets...)
	if err != nil {
		t.Fatal(err)
	}
	w.snapshots[name], w.datasets[name] = protocol.NewSnapshot(local.Snapshot(), 0, ""), datasets
	source, err := protocol.Source{Name: name}.Summarised(w.snapshots[name].Summary)
	if err != nil {
		t.Fatal(err)
	}
	source.Summary.Occupied = source.Summary.Occupied.Coarsen(config.Resolution - blur)
	if w.directory, err = w.directory.With(source); err != nil {
		t.Fatal(err)
	}
}

func drawWorld(t *rapid.T) *world {
	w := newWorld()
	var drawn []*cells.Set
	for i := range rapid.SampledFrom([]int{1, 2, 3, 5, 9, 25}).Draw(t, "sources") {
		config := index.Config{
			Resolution:   finest - rapid.SampledFrom([]int{0, 0, 0, 0, 0, 0, 0, 1}).Draw(t, "coarser"),
			LeafCapacity: rapid.SampledFrom([]int{1, 2, 5, 100}).Draw(t, "capacity"),
		}
		datasets := make([]*index.Dataset, rapid.IntRange(0, 9).Draw(t, "datasets"))
		for j := range datasets {
			fine := cellstest.Sets(finest).Draw(t, "cells")
			datasets[j] = &index.Dataset{
				Name:  fmt.Sprint("d", j),
				Title: rapid.SampledFrom([]string{"São Paulo", "Paulo", ""}).Draw(t, "title"), Keywords: rapid.SampledFrom([]string{"BUS", ""}).Draw(t, "keywords"),
				Facts: drawFacts(t),
			}
			if len(drawn) > 0 && rapid.IntRange(0, 3).Draw(t, "copy") == 3 {
				fine = rapid.SampledFrom(drawn).Draw(t, "original")
			}
			drawn, datasets[j].Cells = append(drawn, fine), fine.Coarsen(config.Resolution)
		}
		w.add(t, fmt.Sprint("s", i), config, rapid.SampledFrom([]int{0, 0, 2, 5}).Draw(t, "blur"), datasets...)
	}
	return w
}

func wire(t rapid.TB, envelope *messages.Envelope) *messages.Envelope {
	data, err := proto.Marshal(envelope)
	received := new(messages.Envelope)
	if err != nil || proto.Unmarshal(data, received) != nil {
		t.Fatalf("%v cannot be sent: %v", envelope, err)
	}
	return received
}

func (w *world) search(t rapid.TB, request protocol.Request, newSearcher func(*protocol.Search) protocol.Searcher) (protocol.Outcome, *protocol.Search) {
	request.Timeout = time.Minute
	if err := request.Check(); err != nil {
		t.Fatal(err)
	}
	settled, err := protocol.NewSearch(w.directory, request)
	if err != nil {
		t.Fatal(err)
	}
	coordinator, sessions := newSearcher(settled), map[string]*protocol.Session{}
	w.trips, w.bytes = 0, 0
	for asks, _ := coordinator.Next(); len(asks) > 0; asks, _ = coordinator.Next() {
		w.trips++
		for _, ask := range asks {
			if left, unreliable := w.lasts[ask.Source]; unreliable {
				if w.lasts[ask.Source]--; left < 0 {
					t.Fatalf("%s is asked again after failing", ask.Source)
				} else if left == 0 {
					coordinator.Fail(ask.Source, "down")
					continue
				}
			}
			sent, answer := wire(t, ask.Request), w.snapshots[ask.Source].Answer
			if sent.GetOfferRequest().GetOpening() != nil {
				sessions[ask.Source] = w.snapshots[ask.Source].NewSession()
			}
			if session := sessions[ask.Source]; session != nil {
				answer = session.Answer
			}
			reply := wire(t, answer(context.Background(), sent))
			w.bytes += proto.Size(sent) + proto.Size(reply)
			if err := coordinator.Accept(ask.Source, reply); err != nil {
				t.Fatalf("%v: %v", err, reply)
			}
		}
	}
	if held := coordinator.Holding(); slices.ContainsFunc(w.directory.Sources, func(s *protocol.Source) bool { return sessions[s.Name] != nil && !slices.Contains(held, s.Name) }) {
		t.Fatalf("only %v are released", held)
	}
	return coordinator.Outcome(), settled
}

func drawRequest(t *rapid.T, w *world) protocol.Request {
	r := protocol.Request{Query: cellstest.Sets(finest).Draw(t, "query"), K: rapid.SampledFrom([]int{1, 2, 4, 10}).Draw(t, "k")}
	sometimes := func(option string) bool { return rapid.IntRange(0, 9).Draw(t, option)%4 == 3 }
	r.Filter = drawFilter(t)
	r.Delta = cellstest.Reaches().Draw(t, "reach").Cells
	if sometimes("metres") {
		r.Delta, r.DeltaInMetres = r.Delta*9000, true
	}
	if sometimes("resolution") {
		r.Resolution = finest - rapid.IntRange(0, 3).Draw(t, "coarser")
	}
	if sometimes("match") {
		r.Match = rapid.SampledFrom([]string{"sao", "bus PAULO", "d1"}).Draw(t, "words")
	}
	if sometimes("max-cells") {
		r.MaxCells = rapid.Int64Range(1, 60).Draw(t, "most")
	}
	if sometimes("min-share") {
		r.MinShare = rapid.SampledFrom([]float64{0.1, 1.0 / 3, 0.5, 1}).Draw(t, "share")
	}
	if sometimes("within") {
		r.Within = cellstest.Rect(finest, 1030, 1026, 50, 20).Union(cellstest.Sets(finest).Draw(t, "area"))
	}
	if sometimes("jaccard") {
		r.Rank = index.ByJaccard
	}
	if sometimes("sources") {
		for _, s := range rapid.SliceOfN(rapid.SampledFrom(w.directory.Sources), 1, 3).Draw(t, "chosen") {
			r.Sources = append(r.Sources, s.Name)
		}
	}
	return r
}

// model works out from the definitions what a request may see.
type model struct {
	resolution          int
	query, surroundings *cells.Set
	reach               cells.Reach
	datasets            []scan.Dataset
	tooCoarse           []string
}

func (w *world) model(r protocol.Request) model {
	chosen := slices.DeleteFunc(slices.Clone(w.directory.Sources), func(s *protocol.Source) bool { return r.Sources != nil && !slices.Contains(r.Sources, s.Name) })
	m := model{resolution: r.Resolution, reach: cells.Reach{Cells: r.Delta}}
	if m.resolution == 0 {
		m.resolution = slices.MinFunc(chosen, func(a, b *protocol.Source) int { return a.Summary.Resolution - b.Summary.Resolution }).Summary.Resolution
	}
	cut := func(set *cells.Set) *cells.Set {
		if set = set.Coarsen(m.resolution); r.Within != nil {
			return set.Intersect(r.Within.Coarsen(m.resolution))
		}
		return set
	}
	whole := r.Query.Coarsen(m.resolution)
	if r.DeltaInMetres {
		m.reach = cells.Metres(r.Delta, whole)
	}
	switch {
	case r.BufferInMetres:
		whole = testkit.Must(whole.Buffer(cells.Metres(r.Buffer, whole)))
	case r.Buffer > 0:
		whole = testkit.Must(whole.Buffer(cells.Reach{Cells: r.Buffer}))
	case r.Buffer < 0:
		whole = testkit.Must(whole.Shrink(cells.Reach{Cells: -r.Buffer}))
	}
	if m.query, m.surroundings = cut(whole), whole; r.Local && whole.Len() > 0 {
		m.surroundings = whole.Surroundings().Set()
	}
	for _, source := range chosen {
		if source.Summary.Resolution < m.resolution {
			if source.Excludes(r.Message(whole)) == messages.Condition_CONDITION_NONE {
				m.tooCoarse = append(m.tooCoarse, source.Name)
			}
			continue
		}
		for _, d := range w.datasets[source.Name] {
			if len(m.failures(r, d)) == 0 {
				m.datasets = append(m.datasets, scan.Dataset{Source: source.Name, Name: d.Name, Cells: cut(d.Cells)})
			}
		}
	}
	return m
}

func (m model) overlap(r protocol.Request, without []string) []scan.Result {
	datasets := slices.DeleteFunc(slices.Clone(m.datasets), func(d scan.Dataset) bool {
		return slices.Contains(without, d.Source) || float64(d.Cells.Overlap(m.query))/float64(m.query.Len()) < r.MinShare
	})
	if r.Rank == index.ByJaccard {
		return scan.Jaccard(datasets, m.query, r.K)
	}
	return scan.Overlap(datasets, m.query, r.K)
}

func results(outcome protocol.Outcome) (all []scan.Result) {
	for _, f := range outcome.Found {
		all = append(all, scan.Result{Source: f.Source, Name: f.Dataset.GetName(), Cells: f.Dataset.GetCells(), Score: f.Score, LinksTo: f.LinksTo})
	}
	return all
}

func named(outcome protocol.Outcome, state protocol.State) (names []string) {
	for _, s := range outcome.Sources {
		if s.State == state {
			names = append(names, s.Name)
		}
	}
	return names
}

func mustEqual[T comparable](t rapid.TB, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func TestAFederationEqualsAPlainScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		for range 8 {
			r := drawRequest(t, w)
			m := w.model(r)
			overlap, settled := w.search(t, r, protocol.DITS.Overlap)
			coverage, _ := w.search(t, r, protocol.DITS.Coverage)
			mustEqual(t, "resolution", []int{settled.Resolution}, []int{m.resolution})
			mustEqual(t, "overlap", results(overlap), m.overlap(r, nil))
			mustEqual(t, "coverage", results(coverage), scan.Coverage(m.datasets, m.query, r.K, m.reach))
			for _, outcome := range []protocol.Outcome{overlap, coverage} {
				mustEqual(t, "too coarse", named(outcome, protocol.TooCoarse), m.tooCoarse)
				mustEqual(t, "failed", named(outcome, protocol.Failed), nil)
			}
		}
	})
}

func TestAnAnswerIsExactOrNamesWhoIsMissing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t)
		unreliable := func() {
			clear(w.lasts)
			for _, s := range rapid.SliceOfN(rapid.SampledFrom(w.directory.Sources), 1, 3).Draw(t, "unreliable") {
				w.lasts[s.Name] = rapid.IntRange(0, 4).Draw(t, "lasts")
			}
		}
		for range 8 {
			r := drawRequest(t, w)
			m := w.model(r)
			unreliable()
			overlap, _ := w.search(t, r, protocol.DITS.Overlap)
			mustEqual(t, "overlap", results(overlap), m.overlap(r, named(overlap, protocol.Failed)))
			w.onlyFailuresAreNamed(t, overlap)

			unreliable()
			coverage, _ := w.search(t, r, protocol.DITS.Coverage)
			w.onlyFailuresAreNamed(t, coverage)
			if err := scan.CheckChain(results(coverage), m.datasets, m.query, r.K, m.reach, named(coverage, protocol.Failed)); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func (w *world) onlyFailuresAreNamed(t *rapid.T, outcome protocol.Outcome) {
	for _, name := range named(outcome, protocol.Failed) {
		if w.lasts[name] >= 0 {
			t.Fatalf("%s is named, but did not fail", name)
		}
	}
}

func strip(name string, x, length int) *index.Dataset {
	return &index.Dataset{Name: name, Cells: cellstest.Rect(finest, x, 500, length, 1)}
}

func TestAMissingSourceIsNamedOnlyIfItCouldMatter(t *testing.T) {
	w := newWorld()
	config := index.Config{Resolution: finest}
	w.add(t, "up", config, 0, strip("long", 0, 100))
	w.add(t, "far", config, 0, strip("far", 900, 500))
	w.add(t, "small", config, 0, strip("short", 8, 4))
	for _, name := range []string{"far", "small"} {
		down := *w.directory.Source(name)
		down.Failure = "down"
		w.directory, _ = w.directory.With(down)
	}
	for k, want := range map[int][]string{1: nil, 2: {"small"}} {
		for _, coordinator := range []func(*protocol.Search) protocol.Searcher{protocol.DITS.Overlap, protocol.DITS.Coverage} {
			outcome, _ := w.search(t, protocol.Request{Query: strip("", 0, 10).Cells, K: k}, coordinator)
			mustEqual(t, fmt.Sprint("named at k=", k), named(outcome, protocol.Failed), want)
		}
	}
}

func TestSourcesEnforceTheLimitsThemselves(t *testing.T) {
	w := newWorld()
	w.add(t, "s", index.Config{Resolution: finest}, 0, strip("a", 0, 9))
	query := strip("", 0, 3).Cells.Encode()
	overlap := func(request *messages.OverlapRequest) *messages.Envelope {
		return w.snapshots["s"].Answer(t.Context(), &messages.Envelope{Body: &messages.Envelope_OverlapRequest{OverlapRequest: request}})
	}
	cover := func(opening *messages.Opening) *messages.Envelope {
		request := &messages.OfferRequest{Opening: opening, Pieces: []*messages.Piece{{Cells: query}}}
		return w.snapshots["s"].NewSession().Answer(t.Context(), &messages.Envelope{Body: &messages.Envelope_OfferRequest{OfferRequest: request}})
	}
	for want, reply := range map[string]*messages.Envelope{
		"k is 1001":        overlap(&messages.OverlapRequest{Query: query, K: protocol.MaxK + 1}),
		"damaged":          overlap(&messages.OverlapRequest{Query: query[:3], K: 1}),
		"coarser":          overlap(&messages.OverlapRequest{Query: cellstest.Of(finest+1, 1).Encode(), K: 1}),
		"know rank 7":      overlap(&messages.OverlapRequest{Query: query, K: 1, Rank: 7}),
		"words to match":   overlap(&messages.OverlapRequest{Query: query, K: 1, Scope: &messages.Scope{Match: strings.Repeat("a", 2000)}}),
		"in one search":    overlap(&messages.OverlapRequest{Query: query, K: 1, Scope: &messages.Scope{Within: cellstest.Of(4, 1).Encode()}}),
		"delta comes to":   cover(&messages.Opening{Delta: protocol.MaxDelta + 1}),
		"not opened":       cover(nil),
		"know this reques": w.snapshots["s"].Answer(t.Context(), new(messages.Envelope)),
	} {
		if !strings.Contains(reply.GetRefusal().GetReason(), want) {
			t.Errorf("got %v, want a refusal with %q", reply, want)
		}
	}
}

func TestTextThatIsNotUTF8StillArrives(t *testing.T) {
	w, d := newWorld(), strip("a", 0, 9)
	d.Title = "caf\xe9"
	w.add(t, "s", index.Config{Resolution: finest}, 0, d)
	outcome, _ := w.search(t, protocol.Request{Query: d.Cells, K: 1}, protocol.DITS.Overlap)
	mustEqual(t, "title", []string{outcome.Found[0].Dataset.GetTitle()}, []string{"caf\uFFFD"})
}
