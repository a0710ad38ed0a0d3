package tests

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/messages"
)

// meddler is the product's strategy, with a call before each wave of requests goes out.
type meddler func(asks []protocol.Ask)

func (m meddler) in(ctx context.Context) context.Context { return protocol.WithStrategy(ctx, m) }

func (m meddler) Overlap(f *protocol.Search) protocol.Searcher {
	return meddled{protocol.DITS.Overlap(f), m}
}

func (m meddler) Coverage(f *protocol.Search) protocol.Searcher {
	return meddled{protocol.DITS.Coverage(f), m}
}

type meddled struct {
	protocol.Searcher
	before meddler
}

func (m meddled) Next() ([]protocol.Ask, bool) {
	asks, final := m.Searcher.Next()
	m.before(asks)
	return asks, final
}

// beforeTrip acts once, just before a search sets out on that round trip. The chain below takes three.
func beforeTrip(t *testing.T, trip int, act func()) meddler {
	t.Cleanup(func() {
		if trip > 0 {
			t.Error("the search ended before anything was done to it")
		}
	})
	return func(asks []protocol.Ask) {
		if len(asks) == 0 {
			return
		}
		if trip--; trip == 0 {
			act()
		}
	}
}

// chain starts two sources whose datasets take turns in one chain, with a lesser branch at its start.
func chain(t *testing.T) (f *nodetest.Federation, a, b *actors.Node) {
	t.Parallel()
	f = nodetest.New(t)
	return f, f.Source("a", line("1", 1010, 50), line("3", 1100, 30), line("branch", 995, 5)), f.Source("b", line("2", 1060, 40))
}

var (
	chainStart = line("", 1000, 10).Cells
	linked     = actors.Options{Delta: actors.Distance{Value: 1}, Timeout: actors.MaxTimeout}
)

const wholeChain = "[[a 1 50] [b 2 40] [a 3 30] [a branch 5]] [a:answered b:answered]"

// awaitSessions waits until a node is idle but for holding that many coverage searches.
func awaitSessions(t *testing.T, node *actors.Node, sessions int) {
	t.Helper()
	nodetest.Eventually(t, func() error {
		load := node.Load()
		return differs([]int{load.Searches, load.Sessions, load.Requests}, []int{0, sessions, 0})
	})
}

func TestAFrozenSourceIsNamedOnlyWhereItCouldMatter(t *testing.T) {
	f, _, _ := chain(t)
	f.Freeze("b")
	// The context would turn a search that outlasts its timeout by far into an error.
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(30*time.Second, cancel).Stop()
	answer := must(f.Center.Overlap(ctx, everywhere, actors.Options{Timeout: 2 * time.Second}))(t)
	expect(t, "overlap", outline(answer, answer.Report), "[[a 1 50] [a 3 30] [a branch 5]] [a:answered b:failed]")
	expect(t, "partial, with a reason", []bool{answer.Partial, strings.Contains(answer.Sources[1].Reason, "did not answer within")}, "[true true]")
	answer = must(f.Center.Overlap(ctx, everywhere, actors.Options{K: 1, Timeout: 2 * time.Second}))(t)
	expect(t, "when its largest dataset could not win", []any{rows(answer), answer.Partial}, "[[[a 1 50]] false]")
	f.Heal()
	awaitOverlap(t, f.Center, "[[a 1 50] [b 2 40] [a 3 30] [a branch 5]] [a:answered b:answered]")
}

func TestASourceLostInTheMiddleLeavesAConnectedChain(t *testing.T) {
	for name, fault := range map[string]func(*nodetest.Federation, *actors.Node){
		"killed":  func(f *nodetest.Federation, b *actors.Node) { f.Crash(b) },
		"frozen":  func(f *nodetest.Federation, _ *actors.Node) { f.Freeze("b") },
		"cut off": func(f *nodetest.Federation, _ *actors.Node) { f.Partition("b") },
	} {
		t.Run(name, func(t *testing.T) {
			f, _, b := chain(t)
			options := actors.Options{Delta: linked.Delta, Timeout: 4 * time.Second}
			answer := must(f.Center.Coverage(beforeTrip(t, 2, func() { fault(f, b) }).in(t.Context()), chainStart, options))(t)
			expect(t, "chain", outline(answer, answer.Report), "[[a 1 50] [a branch 5]] [a:answered b:failed]")
		})
	}
}

func TestASourceLostBeforeItNamesItsWinnersLeavesAConnectedChain(t *testing.T) {
	f, _, b := chain(t)
	answer := must(f.Center.Coverage(beforeTrip(t, 3, func() { f.Crash(b) }).in(t.Context()), chainStart, linked))(t)
	expect(t, "chain", outline(answer, answer.Report), "[[a 1 50] [a branch 5]] [a:answered b:failed]")
}

func TestASearchKeepsItsSnapshotThroughAllRounds(t *testing.T) {
	f, a, b := chain(t)
	change := beforeTrip(t, 2, func() {
		if err := errors.Join(a.Update(actors.Change{Delete: []string{"3"}}), b.Update(actors.Change{Delete: []string{"2"}})); err != nil {
			t.Error(err)
		}
	})
	answer := must(f.Center.Coverage(change.in(t.Context()), chainStart, linked))(t)
	expect(t, "chain", outline(answer, answer.Report), wholeChain)
	awaitOverlap(t, f.Center, "[[a 1 50] [a branch 5]] [a:answered b:pruned]")
}

func TestASearchStartsOverIfItsSnapshotIsGone(t *testing.T) {
	f, _, b := chain(t)
	change := beforeTrip(t, 2, func() {
		for range 40 {
			if err := b.Update(actors.Change{Put: []*index.Dataset{line("2", 1060, 39)}}); err != nil {
				t.Error(err)
			}
		}
	})
	answer := must(f.Center.Coverage(change.in(t.Context()), chainStart, linked))(t)
	expect(t, "chain", outline(answer, answer.Report), "[[a 1 50] [b 2 39] [a branch 5]] [a:answered b:answered]")
}

// stall starts a coverage search that waits on the frozen b, while a holds state for it.
func stall(ctx context.Context, t *testing.T, f *nodetest.Federation, center, a *actors.Node) <-chan error {
	f.Freeze("b")
	ended := make(chan error, 1)
	go func() {
		_, err := center.Coverage(ctx, chainStart, linked)
		ended <- err
	}()
	awaitSessions(t, a, 1)
	return ended
}

func TestOverloadGetsBusyAndCancellingFreesEverything(t *testing.T) {
	f, a, _ := chain(t)
	center := f.Start(actors.Config{Name: "small", Center: true, MaxSearches: 1})
	f.Await(center, "a", "b")
	ctx, cancel := context.WithCancel(t.Context())
	ended := stall(ctx, t, f, center, a)
	if _, err := center.Overlap(t.Context(), chainStart, actors.Options{}); !errors.Is(err, actors.ErrBusy) {
		t.Errorf("one search too many gave %v", err)
	}
	cancel()
	expect(t, "the cancelled search", <-ended, context.Canceled)
	awaitSessions(t, a, 0)
	awaitSessions(t, center, 0)
}

func TestASourceEnforcesItsOwnLimitOnSearches(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	a := f.Start(actors.Config{Name: "a", Source: new(index.Config), MaxSearches: 1})
	put(t, a, line("1", 1010, 50))
	f.Source("b", line("2", 1060, 40))
	f.Await(f.Center, "a")
	stall(t.Context(), t, f, f.Center, a)
	answer := must(f.Center.Coverage(t.Context(), chainStart, linked))(t)
	expect(t, "sources", answer.Sources, "[{a failed it is busy with other searches} {b pruned }]")
}

func TestASourceForgetsTheSearchesOfADataCenterThatHasGone(t *testing.T) {
	t.Parallel()
	f := watchful(t)
	a := f.Source("a", line("1", 1010, 50))
	f.Source("b", line("2", 1060, 40))
	stall(t.Context(), t, f, f.Center, a)
	f.Partition("center")
	awaitSessions(t, a, 0)
}

func TestAStoppingDataCenterFinishesItsSearches(t *testing.T) {
	f, a, _ := chain(t)
	ended, stopped := stall(t.Context(), t, f, f.Center, a), make(chan error)
	go func() { stopped <- f.Stop(t.Context(), f.Center) }()
	nodetest.Eventually(t, func() error { return differs(f.Center.Ready(), actors.ErrClosed) })
	f.Heal()
	check(t, errors.Join(<-ended, <-stopped))
}

func TestRequestsOfANewerReleaseHarmNothing(t *testing.T) {
	f, _, _ := chain(t)
	unknownField := []byte{0xf8, 0x07, 0x01} // field 127
	for want, change := range map[string]func(*messages.Envelope){
		"[{a answered } {b pruned }]": func(e *messages.Envelope) { e.GetOverlapRequest().ProtoReflect().SetUnknown(unknownField) },
		"[{a failed it does not know this request; it may run an older release} {b pruned }]": func(e *messages.Envelope) {
			e.Body = nil
			e.ProtoReflect().SetUnknown(unknownField)
		},
		"[{a failed it speaks protocol 2, and was asked in 3; upgrade it} {b pruned }]": func(e *messages.Envelope) { e.Protocol = 3 },
	} {
		newer := meddler(func(asks []protocol.Ask) {
			for _, ask := range asks {
				change(ask.Request)
			}
		})
		expect(t, "sources", must(f.Center.Overlap(newer.in(t.Context()), line("", 1010, 5).Cells, actors.Options{}))(t).Sources, want)
	}
	answer := must(f.Center.Coverage(t.Context(), chainStart, linked))(t)
	expect(t, "afterwards", outline(answer, answer.Report), wholeChain)
}

func TestASourceThatCannotReadItsDataIsNamed(t *testing.T) {
	f, _, b := chain(t)
	check(t, b.Update(actors.Change{Fault: errors.New("the drive is gone")}))
	awaitOverlap(t, f.Center, "[[a 1 50] [a 3 30] [a branch 5]] [a:answered b:failed]")
	check(t, b.Update(actors.Change{}))
	awaitOverlap(t, f.Center, "[[a 1 50] [b 2 40] [a 3 30] [a branch 5]] [a:answered b:answered]")
}
