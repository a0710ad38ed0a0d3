package tests

import (
	"crypto/rand"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

func TestNodesMeetThroughASeedThatStartsLast(t *testing.T) {
	t.Parallel()
	f, seed := nodetest.Empty(t), freeAddress(t)
	viaSeed := membership.Config{Join: []string{freeAddress(t), seed}}
	put(t, f.Start(actors.Config{Name: "a", Source: new(index.Config), Gossip: viaSeed}), line("x", 0, 3))
	center := f.Start(actors.Config{Name: "center", Center: true, Gossip: viaSeed})
	if _, err := center.Overlap(t.Context(), everywhere, actors.Options{}); !errors.Is(err, actors.ErrUnavailable) || center.Ready() == nil {
		t.Fatalf("a data center that has met no one answered, with error %v", err)
	}
	put(t, f.Start(actors.Config{Name: "seed", Source: new(index.Config), Gossip: membership.Config{Bind: seed}}), line("y", 0, 2))
	awaitOverlap(t, center, "[[a x 3] [seed y 2]] [a:answered seed:answered]")
}

func TestNodesWithNoAddressesFindEachOther(t *testing.T) {
	t.Parallel()
	gossip := membership.Config{Federation: rand.Text()}
	start := func(config actors.Config) *actors.Node {
		config.Gossip = gossip
		node := must(actors.Start(t.Context(), config))(t)
		t.Cleanup(func() { check(t, node.Close(t.Context())) })
		return node
	}
	first := start(actors.Config{Name: "first", Source: new(index.Config)})
	center := start(actors.Config{Name: "center", Center: true})
	put(t, first, line("x", 0, 3))
	awaitOverlap(t, center, "[[first x 3]] [first:answered]")
	check(t, first.Close(t.Context()))
	put(t, start(actors.Config{Name: "later", Source: new(index.Config)}), line("y", 0, 2))
	awaitOverlap(t, center, "[[later y 2]] [later:answered]")
}

func TestACrashedSourceComesBackOnOtherPorts(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	// At the usual pace gossip takes seconds to notice a crash, so the old run still counts as alive.
	f.Crash(f.Source("a", line("old", 0, 3)))
	put(t, f.Start(actors.Config{Name: "a", Source: new(index.Config)}), line("new", 0, 4))
	awaitOverlap(t, f.Center, "[[a new 4]] [a:answered]")
}

func TestASecondLiveNodeWithTheSameNameIsTurnedAway(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	f.Source("a", line("x", 0, 3))
	_, err := f.Testbed.Start(t.Context(), actors.Config{Name: "a", Source: new(index.Config), Gossip: membership.Config{Join: []string{f.Center.Address()}}})
	if !errors.Is(err, membership.ErrNameTaken) {
		t.Fatalf("got %v", err)
	}
	awaitOverlap(t, f.Center, "[[a x 3]] [a:answered]")
}

func TestAGoodbyeIsNoFailureButACrashIsUntilForgotten(t *testing.T) {
	t.Parallel()
	f := watchful(t)
	leaving, crashing := f.Source("leaving", line("x", 0, 3)), f.Source("crashing", line("y", 0, 2))
	impatient := f.Start(actors.Config{Name: "impatient", Center: true, Gossip: membership.Config{ForgetAfter: time.Millisecond}})
	f.Await(impatient, "crashing")
	check(t, f.Stop(t.Context(), leaving))
	f.Crash(crashing)
	awaitMembers(t, impatient, "center:alive impatient:alive")
	awaitMembers(t, f.Center, "center:alive crashing:failed impatient:alive")
	awaitOverlap(t, f.Center, "[] [crashing:failed]")

	if err := f.Center.Forget(t.Context(), "impatient"); !errors.Is(err, actors.ErrUnknownSource) {
		t.Errorf("forgetting a live member gave %v", err)
	}
	check(t, f.Center.Forget(t.Context(), "crashing"))
	awaitOverlap(t, f.Center, "[] []")
}

func TestAPartitionHealsByItself(t *testing.T) {
	t.Parallel()
	f := watchful(t)
	f.Source("a", line("x", 0, 3))
	b := f.Source("b", line("y", 0, 2))
	f.Partition("b")
	awaitMembers(t, f.Center, "a:alive b:failed center:alive")
	awaitMembers(t, b, "a:failed b:alive center:failed")
	// By the time that this has been found too, memberlist has stopped calling on b.
	f.Crash(f.Source("clock", line("z", 30000, 1)))
	awaitMembers(t, f.Center, "a:alive b:failed center:alive clock:failed")
	awaitOverlap(t, f.Center, "[[a x 3]] [a:answered b:failed clock:pruned]")
	put(t, b, line("y", 0, 9))
	f.Heal()
	awaitOverlap(t, f.Center, "[[b y 9] [a x 3]] [a:answered b:answered clock:pruned]")
}

func TestARestartedDataCenterFindsItsPeersAndNamesWhoWentMissing(t *testing.T) {
	t.Parallel()
	f, dir := nodetest.Empty(t), t.TempDir()
	f.Probe = quickProbe
	store := openState(t, dir)
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Store: store})
	stays := f.Source("stays", line("x", 0, 3))
	goes, far := f.Source("goes", line("y", 0, 2)), f.Source("far", line("z", 30000, 2))
	f.Crash(f.Center)
	check(t, store.Close())
	f.Crash(goes)
	f.Crash(far)
	// If it told the next run that far is alive, that would not trust the summary that it remembers.
	nodetest.Eventually(t, func() error {
		return differs(slices.ContainsFunc(stays.Members(), func(m actors.Member) bool { return m.Name == "far" && m.Status == membership.Alive }), false)
	})

	f.Center = nil // so that it is given no seed
	awaitOverlap(t, f.Start(actors.Config{Name: "center", Center: true, Store: openState(t, dir)}), "[[stays x 3]] [far:pruned goes:failed stays:answered]")
}

func TestAnAdvertisedAddressMayDifferFromTheBoundOne(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	bound, outside := freeAddress(t), nodetest.NewRelay(t)
	put(t, f.Start(actors.Config{Name: "behind", Source: new(index.Config), Listen: bound, Advertise: outside.Address()}), line("x", 0, 3))
	awaitOverlap(t, f.Center, "[] [behind:failed]")
	outside.LeadTo(bound)
	awaitOverlap(t, f.Center, "[[behind x 3]] [behind:answered]")
}
