package tests

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

// These tests are of the ways in which an answer could be short or stale, and yet be marked complete.

func outlineAt(t *testing.T, center *actors.Node, query *index.Dataset, k int) string {
	t.Helper()
	answer := must(center.Overlap(t.Context(), query.Cells, actors.Options{K: k}))(t)
	return outline(answer, answer.Report) + " left " + strings.Join(answer.Left, ",")
}

// slowGossip returns a federation in which only the calls between nodes and data centers can spread news in time.
func slowGossip(t *testing.T) *nodetest.Federation {
	t.Parallel()
	f := nodetest.Empty(t)
	f.Probe = time.Hour
	return f
}

func TestADataCenterThatLostItsStateIsNeverEmptyAndComplete(t *testing.T) {
	for _, clean := range []bool{false, true} {
		t.Run(map[bool]string{false: "after a crash", true: "after a goodbye"}[clean], func(t *testing.T) {
			f := slowGossip(t)
			config := actors.Config{Name: "center", Center: true, Gossip: membership.Config{Bind: freeAddress(t), Join: []string{}, WAN: true}}
			// The data center is no seed, so the sources have only gossip's word of it.
			seed := f.Start(actors.Config{Name: "a", Source: new(index.Config), Gossip: membership.Config{WAN: true}})
			put(t, seed, line("x", 0, 3))
			first := config
			first.Gossip.Join = []string{seed.Address()}
			center := f.Start(first)
			put(t, f.Start(actors.Config{Name: "b", Source: new(index.Config), Gossip: membership.Config{Join: first.Gossip.Join, WAN: true}}), line("y", 0, 2))
			f.Await(center, "a", "b")
			if clean {
				check(t, f.Stop(t.Context(), center))
			} else {
				f.Crash(center)
			}

			center = f.Start(config)
			ready := center.Ready()
			if _, err := center.Overlap(t.Context(), everywhere, actors.Options{Timeout: time.Millisecond}); ready == nil || err == nil || !strings.Contains(err.Error(), "still starting") {
				t.Errorf("just after its start, it is ready with %v, and answers with %v", ready, err)
			}
			expect(t, "the first answer", outlineAt(t, center, line("", 0, 9), 10), "[[a x 3] [b y 2]] [a:answered b:answered] left ")
			check(t, center.Ready())
		})
	}
}

func TestSearchesWorkOverTCPAlone(t *testing.T) {
	f := slowGossip(t)
	f.DropUDP("center")
	wan := membership.Config{WAN: true}
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Gossip: wan})
	a := f.Start(actors.Config{Name: "a", Source: new(index.Config), Gossip: wan})
	wan.Join = []string{a.Address()}
	b := f.Start(actors.Config{Name: "b", Source: new(index.Config), Gossip: wan})
	put(t, a, line("x", 0, 3))
	put(t, b, line("far", 30000, 2))
	awaitOverlap(t, f.Center, "[[a x 3]] [a:answered b:pruned]")
	put(t, b, line("y", 0, 2))
	awaitOverlap(t, f.Center, "[[a x 3] [b y 2]] [a:answered b:answered]")
}

func TestAChangeBehindAOneWayLinkIsNotPassedOver(t *testing.T) {
	f := slowGossip(t)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Gossip: membership.Config{WAN: true}})
	a := f.Source("a", line("far", 30000, 2))
	f.Mute("a")
	put(t, a, line("x", 0, 3))
	awaitOverlap(t, f.Center, "[] [a:failed]")
	f.Heal()
	awaitOverlap(t, f.Center, "[[a x 3]] [a:answered]")
}

func TestASourceThatAdvertisesAWrongAddressIsNamed(t *testing.T) {
	t.Parallel()
	f, nowhere := nodetest.New(t), nodetest.NewRelay(t).Address()
	f.Source("a", line("x", 0, 3))
	put(t, f.Start(actors.Config{Name: "b", Source: new(index.Config), Advertise: nowhere}), line("far", 30000, 2))
	nodetest.Eventually(t, func() error {
		answer, err := f.Center.Overlap(t.Context(), everywhere, actors.Options{Timeout: time.Second})
		if err == nil {
			err = differs([]any{outline(answer, answer.Report), answer.Partial}, "[[[a x 3]] [a:answered b:failed] true]")
		}
		if err == nil && !strings.Contains(answer.Sources[1].Reason, "check the address that it advertises") {
			err = errors.New("the reason does not say what to check: " + answer.Sources[1].Reason)
		}
		return err
	})
}

func TestASourceThatIsIndexingAgainMayHoldAnything(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	f.Crash(f.Source("a", line("far", 30000, 2)))
	f.Start(actors.Config{Name: "a", Source: new(index.Config)})
	awaitOverlap(t, f.Center, "[] [a:failed]")
}

func TestSourcesThatLeftAreListedWhereTheyCouldHaveMattered(t *testing.T) {
	t.Parallel()
	f, dir := nodetest.Empty(t), t.TempDir()
	store := openState(t, dir)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Store: store})
	f.Source("stays", line("x", 0, 30))
	coarse := &index.Dataset{Name: "c", Cells: line("", 40000, 8).Cells.Coarsen(14)}
	for _, node := range []*actors.Node{f.Source("near", line("y", 0, 2)), f.Source("beyond", line("z", 30, 500)), f.Source("coarse", coarse)} {
		check(t, f.Stop(t.Context(), node))
	}
	awaitMembers(t, f.Center, "center:alive stays:alive")
	f.Crash(f.Center)
	check(t, store.Close())
	f.Center = nil
	center := f.Start(actors.Config{Name: "center", Center: true, Store: openState(t, dir)})
	f.Await(center, "stays")

	query := line("", 0, 10)
	expect(t, "overlap", outlineAt(t, center, query, 10), "[[stays x 10]] [stays:answered] left near")
	expect(t, "where it could not have won", outlineAt(t, center, query, 1), "[[stays x 10]] [stays:answered] left ")
	chain := must(center.Coverage(t.Context(), query.Cells, actors.Options{Delta: actors.Distance{Value: 1}}))(t)
	expect(t, "coverage", []any{chain.Left, chain.Partial, chain.Resolution}, "[[beyond near] false 16]")

	check(t, center.Forget(t.Context(), "near"))
	expect(t, "once forgotten", outlineAt(t, center, query, 10), "[[stays x 10]] [stays:answered] left ")
	f.Center = center
	f.Source("beyond", line("z", 30, 5))
	expect(t, "once back", must(center.Coverage(t.Context(), query.Cells, actors.Options{Delta: actors.Distance{Value: 1}}))(t).Left, "[]")
}

func TestAGoodbyeIsForgottenInTime(t *testing.T) {
	t.Parallel()
	f := nodetest.Empty(t)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Gossip: membership.Config{ForgetAfter: time.Millisecond}})
	check(t, f.Stop(t.Context(), f.Source("a", line("x", 0, 3))))
	nodetest.Eventually(t, func() error { return differs(outlineAt(t, f.Center, line("", 0, 9), 1), "[] [] left ") })
}

func TestAnExpectedSourceIsFailedWheneverItIsNotThere(t *testing.T) {
	t.Parallel()
	f := nodetest.Empty(t)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Expect: []string{"a"}})
	query := line("", 0, 9)
	expect(t, "before it has come", outlineAt(t, f.Center, query, 1), "[] [a:failed] left ")
	awaitMembers(t, f.Center, "a:failed center:alive")
	a := f.Source("a", line("far", 30000, 3))
	expect(t, "while it is there", outlineAt(t, f.Center, query, 1), "[] [a:pruned] left ")
	check(t, f.Stop(t.Context(), a))
	awaitMembers(t, f.Center, "a:failed center:alive")
	answer := must(f.Center.Overlap(t.Context(), query.Cells, actors.Options{}))(t)
	expect(t, "after its goodbye", []any{answer.Partial, answer.Sources, answer.Left}, "[true [{a failed it is expected, but has said goodbye}] []]")
}

func TestADataCenterThatHasMetOnlyItselfDoesNotAnswer(t *testing.T) {
	t.Parallel()
	for _, host := range []string{"localhost", "127.0.0.1"} {
		f, own := nodetest.Empty(t), freeAddress(t)
		_, port, _ := net.SplitHostPort(own)
		center := f.Start(actors.Config{Name: "center", Center: true, Gossip: membership.Config{Bind: own, Join: []string{host + ":" + port, freeAddress(t)}}})
		_, listed := center.Datasets(t.Context(), actors.ListOptions{})
		_, searched := center.Overlap(t.Context(), everywhere, actors.Options{})
		for _, err := range []error{listed, searched} {
			if !errors.Is(err, actors.ErrUnavailable) || !strings.Contains(err.Error(), "has not reached any node") {
				t.Errorf("with %s as a seed: %v", host, err)
			}
		}
	}
	own := freeAddress(t)
	alone := nodetest.Empty(t).Start(actors.Config{Name: "center", Center: true, Gossip: membership.Config{Bind: own, Join: []string{own}}})
	nodetest.Eventually(t, alone.Ready)
}

func TestARestartWithTheClockSetBackStillComesLast(t *testing.T) {
	f := slowGossip(t)
	f.Center = f.Start(actors.Config{Name: "center", Center: true})
	start := func(clock time.Duration) (*actors.Node, error) {
		return f.Testbed.Start(network.WithHooks(context.Background(), network.Hooks{ClockError: clock}),
			actors.Config{Name: "a", Source: new(index.Config), Gossip: membership.Config{Join: []string{f.Center.Address()}}})
	}
	f.Crash(f.Source("a", line("far", 30000, 1)))
	f.Crash(f.Source("a", line("far", 30000, 2)))
	a := must(start(-time.Hour))(t)
	put(t, a, line("x", 0, 3))
	awaitOverlap(t, f.Center, "[[a x 3]] [a:answered]")
}

func TestADataCenterThatStopsWhileStartingRemembersNoHalfOfItsSources(t *testing.T) {
	t.Parallel()
	f, store, began := nodetest.Empty(t), openState(t, t.TempDir()), time.Now()
	f.Center = f.Start(actors.Config{Name: "center", Center: true, FixedURL: true, Store: store})
	f.Source("quick", line("x", 0, 3))
	f.Crash(f.Center)
	starting := time.Since(began) < 4*time.Second // on a machine that stalls it may have finished
	if remembered := must(store.LoadMembers())(t); starting && len(remembered) > 0 {
		t.Errorf("it remembers %d members, and so would not wait for the others at its next start", len(remembered))
	}
}

func TestASourceWithDatasetsStillToComeIsSearchedAndNamed(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	a := f.Source("a", line("1", 1010, 50))
	check(t, a.Update(actors.Change{Notice: "it is harvesting", Unfinished: true}))
	awaitOverlap(t, f.Center, "[[a 1 50]] [a:failed]")
	elsewhere := must(f.Center.Coverage(t.Context(), line("", 30000, 1).Cells, actors.Options{}))(t)
	expect(t, "where it has nothing yet", []any{elsewhere.Partial, elsewhere.Sources}, "[true [{a failed it is harvesting}]]")
	check(t, a.Update(actors.Change{Notice: "it is a day old"}))
	awaitOverlap(t, f.Center, "[[a 1 50]] [a:answered]")
	expect(t, "with a notice", must(f.Center.Overlap(t.Context(), everywhere, actors.Options{}))(t).Sources, "[{a answered it is a day old}]")
}
