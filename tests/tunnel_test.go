package tests

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

// serveHTTP returns the HOST:PORT at which a data center now takes tunnels.
func serveHTTP(t *testing.T, center *actors.Node, config web.Config) string {
	server := must(web.Listen(network.AnyLoopbackPort, config))(t)
	server.Serve(center)
	t.Cleanup(func() { check(t, server.Close(context.Background())) })
	return strings.TrimPrefix(server.URL(), "http://")
}

func dialling(name string, centers ...string) actors.Config {
	config := actors.Config{Name: name, Source: new(index.Config)}
	for _, address := range centers {
		config.Connect.URLs = append(config.Connect.URLs, "http://"+address)
	}
	return config
}

func awaitUnready(t *testing.T, node *actors.Node, words string) {
	t.Helper()
	nodetest.Eventually(t, func() error {
		if err := node.Ready(); err == nil || !strings.Contains(err.Error(), words) {
			return errors.Join(errors.New("its readiness does not say "+words), err)
		}
		return nil
	})
}

func TestASourceThatDialsOutThroughItsLife(t *testing.T) {
	s := newSecured(t)
	nat, address := nodetest.NewRelay(t), serveHTTP(t, s.Center, web.Config{Token: "for-users"})
	a := s.start(dialling("a", nat.Address())) // before the data center can be reached
	put(t, a, line("1", 1010, 50), line("3", 1100, 30), line("branch", 995, 5))
	awaitUnready(t, a, "every data center is unavailable")
	nat.LeadTo(address)
	put(t, s.start(actors.Config{Name: "b", Source: new(index.Config)}), line("2", 1060, 40))
	s.Await(s.Center, "a", "b")
	answer := must(s.Center.Coverage(t.Context(), chainStart, linked))(t)
	expect(t, "a chain over both kinds", outline(answer, answer.Report), wholeChain)
	nodetest.Eventually(t, a.Ready)

	answer = must(s.Center.Coverage(meddler(func([]protocol.Ask) { nat.LeadTo("") }).in(t.Context()), chainStart, linked))(t)
	expect(t, "when the tunnel breaks", statuses(answer.Report)[0], "a:failed")
	awaitSessions(t, a, 0)
	check(t, a.Update(actors.Change{Delete: []string{"1", "branch"}}))
	nat.LeadTo(address)
	awaitOverlap(t, s.Center, "[[b 2 40] [a 3 30]] [a:answered b:answered]")

	check(t, s.Stop(t.Context(), a))
	nodetest.Eventually(t, func() error { return differs(outlineAt(t, s.Center, line("", 1100, 5), 5), "[] [b:pruned] left a") })
}

// A slow machine only lengthens the waits, so it cannot fail this.
func TestASourceBacksOffFromADataCenterThatIsDown(t *testing.T) {
	t.Parallel()
	var attempts atomic.Int32
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		attempts.Add(1)
		w.WriteHeader(http.StatusBadGateway)
	}))
	t.Cleanup(proxy.Close)
	began := time.Now()
	nodetest.Empty(t).Start(dialling("a", proxy.Listener.Addr().String()))
	nodetest.Eventually(t, func() error { return differs(min(attempts.Load(), 5), 5) })
	if took, least := time.Since(began), (50+100+200+400)*time.Millisecond; took < least {
		t.Errorf("it dialled five times in %v, and should take at least %v", took, least)
	}
}

func TestATunnelThatGoesSilentIsGivenUpAtBothEnds(t *testing.T) {
	t.Parallel()
	f, nat := nodetest.New(t), nodetest.NewRelay(t)
	nat.LeadTo(serveHTTP(t, f.Center, web.Config{}))
	a := f.Start(dialling("a", nat.Address()))
	put(t, a, line("x", 0, 3))
	f.Await(f.Center, "a")
	nat.Mute()
	awaitMembers(t, f.Center, "a:failed center:alive")
	awaitUnready(t, a, "gone silent")
}

func TestLargeMessagesPassThroughATunnel(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	var ids []cells.ID
	for i := range cells.ID(100_000) {
		ids = append(ids, i<<12|cells.ID(random.IntN(64)))
	}
	set, f := cellstest.Of(16, ids...), nodetest.New(t)
	put(t, f.Start(dialling("a", serveHTTP(t, f.Center, web.Config{}))), &index.Dataset{Name: "x", Cells: set})
	f.Await(f.Center, "a")
	back := must(f.Center.Cells(t.Context(), actors.DatasetID{Source: "a", Name: "x"}, 0, 0))(t)
	answer := must(f.Center.Overlap(t.Context(), back, actors.Options{Timeout: actors.MaxTimeout}))(t)
	expect(t, "overlap, and whether it took several frames", []any{rows(answer), answer.Stats.BytesSent > 128<<10}, "[[[a x 100000]] true]")
}

func TestADataCenterNamesASourceThatDialsOnlyAnother(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	second := f.Start(actors.Config{Name: "second", Center: true})
	one, other := serveHTTP(t, f.Center, web.Config{}), serveHTTP(t, second, web.Config{})
	put(t, f.Start(dialling("both", one, other, strings.Replace(one, "127.0.0.1", "localhost", 1))), line("x", 0, 3))
	only := f.Start(dialling("only", one))
	put(t, only, line("y", 0, 2))
	awaitOverlap(t, f.Center, "[[both x 3] [only y 2]] [both:answered only:answered]")
	awaitOverlap(t, second, "[[both x 3]] [both:answered only:failed]")
	expect(t, "the reason", second.Members()[2].Reason, `it has a tunnel to the data center "center", but none to this one; check its --connect`)
	check(t, f.Stop(t.Context(), only))
	nodetest.Eventually(t, func() error {
		return differs(outlineAt(t, second, line("", 0, 9), 5), "[[both x 3]] [both:answered] left only")
	})
}

func TestARestartedDataCenterWaitsForItsTunnels(t *testing.T) {
	t.Parallel()
	f, nat, dir := nodetest.Empty(t), nodetest.NewRelay(t), t.TempDir()
	store := openState(t, dir)
	center := f.Start(actors.Config{Name: "center", Center: true, Store: store})
	nat.LeadTo(serveHTTP(t, center, web.Config{}))
	a := f.Start(dialling("a", nat.Address()))
	put(t, a, line("far", 30000, 3))
	f.Await(center, "a")
	f.Crash(center)
	check(t, store.Close())
	put(t, a, line("x", 0, 3))

	center = f.Start(actors.Config{Name: "center", Center: true, Store: openState(t, dir)})
	expect(t, "with its state", outlineAt(t, center, line("", 0, 9), 5), "[] [a:failed] left ")
	f.Crash(center)
	center = f.Start(actors.Config{Name: "center", Center: true, FixedURL: true})
	nat.LeadTo(serveHTTP(t, center, web.Config{}))
	expect(t, "without", outlineAt(t, center, line("", 0, 9), 5), "[[a x 3]] [a:answered] left ")
}

func TestASecondSourceOfOneNameCannotTakeATunnelOver(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	address := serveHTTP(t, f.Center, web.Config{})
	put(t, f.Start(dialling("a", address)), line("x", 0, 3))
	gossiping := f.Source("b", line("y", 0, 2))
	f.Await(f.Center, "a")
	twin, b := f.Start(dialling("a", address)), f.Start(dialling("b", address))
	put(t, b, line("new", 0, 1))
	nodetest.Eventually(t, func() error { return differs(errors.Is(twin.Err(), membership.ErrNameTaken), true) })
	awaitUnready(t, b, "another live node has this name")
	awaitOverlap(t, f.Center, "[[a x 3] [b y 2]] [a:answered b:answered]")
	check(t, f.Stop(t.Context(), gossiping))
	awaitOverlap(t, f.Center, "[[a x 3] [b new 1]] [a:answered b:answered]")
}

func TestOnlyMembersGetThroughATunnel(t *testing.T) {
	s := newSecured(t)
	address := serveHTTP(t, s.Center, web.Config{})
	start := func(config actors.Config) *actors.Node {
		node := s.Start(config)
		put(t, node, line("x", 0, 1))
		return node
	}
	foreign := dialling("foreign", address)
	foreign.Keys = must(must(trust.Create(t.TempDir()))(t).Issue("foreign"))(t)
	awaitUnready(t, start(foreign), "did not prove that it is of this federation")
	awaitUnready(t, start(dialling("keyless", address)), "this federation has keys")
	elsewhere := dialling("elsewhere", address)
	elsewhere.Keys, elsewhere.Gossip.Federation = must(s.authority.Issue("elsewhere"))(t), "another"
	awaitUnready(t, start(elsewhere), "the same --federation")

	barred := s.start(dialling("barred", address))
	put(t, barred, line("x", 0, 3))
	awaitOverlap(t, s.Center, "[[barred x 3]] [barred:answered]")
	check(t, s.authority.Bar("barred"))
	s.install("center", "barred")
	awaitUnready(t, barred, "does not accept this node's certificate")
	expect(t, "afterwards", outlineAt(t, s.Center, line("", 0, 9), 5), "[] [] left ")
}

func TestWithoutKeysATunnelNeedsWhatGuardsTheDataCenter(t *testing.T) {
	t.Parallel()
	f := nodetest.New(t)
	for name, c := range map[string]struct {
		server       web.Config
		token, words string
	}{
		"no token":    {web.Config{Token: "t", Public: true}, "", "needs its token"},
		"wrong token": {web.Config{Token: "t"}, "u", "needs its token"},
		"public":      {web.Config{Public: true}, "", "anyone could join"},
		"token":       {web.Config{Token: "t"}, "t", ""},
		"insecure":    {web.Config{Public: true, Insecure: true}, "", ""},
	} {
		config := dialling(name, serveHTTP(t, f.Center, c.server))
		config.Connect.Token = c.token
		node := f.Start(config)
		if put(t, node, line("x", 0, 1)); c.words != "" {
			awaitUnready(t, node, c.words)
		}
	}
	awaitMembers(t, f.Center, "center:alive insecure:alive token:alive")
}
