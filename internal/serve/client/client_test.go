package client_test

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

var query = cellstest.Rect(16, 1000, 30000, 10, 10)

// federation has datasets on which each option changes the answer.
func federation(t *testing.T) *nodetest.Federation {
	t.Helper()
	f := nodetest.New(t)
	f.Source("a&b", &index.Dataset{Name: "wide #1", Cells: cellstest.Rect(16, 900, 29900, 200, 200)})
	f.Source("local",
		&index.Dataset{Name: "half", Title: "São Paulo", Cells: cellstest.Rect(16, 1005, 30000, 10, 10)},
		&index.Dataset{Name: "far", Cells: cellstest.Rect(16, 1120, 30000, 10, 10)})
	return f
}

func serve(t *testing.T, node *actors.Node, config web.Config) string {
	t.Helper()
	server, err := web.Listen(network.AnyLoopbackPort, config)
	if err != nil {
		t.Fatal(err)
	}
	server.Serve(node)
	t.Cleanup(func() {
		// The test's context has ended, so this does not wait for connections that were never used.
		_ = server.Close(t.Context())
	})
	return server.URL()
}

func connect(t *testing.T, config client.Config, urls ...string) *client.Client {
	t.Helper()
	c, err := client.New(urls, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func says(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, w := range words {
		if err == nil || !strings.Contains(err.Error(), w) {
			t.Errorf("got %v, want %q", err, w)
		}
	}
}

func TestAnswersAreThoseOfTheDataCenter(t *testing.T) {
	center := federation(t).Center
	c := connect(t, client.Config{}, strings.TrimPrefix(serve(t, center, web.Config{}), "http://")+"/")
	ctx := t.Context()
	for _, o := range []actors.Options{
		{}, {K: 1}, {Resolution: 13}, {Sources: []string{"a&b"}}, {Match: "são paulo"}, {MaxCells: 100}, {Within: cellstest.Rect(16, 990, 29990, 18, 40)},
		{Rank: index.ByJaccard}, {MinShare: 0.6}, {Delta: actors.Distance{Value: 30}}, {Delta: actors.Distance{Value: 20500.5, Metres: true}},
	} {
		matches, err1 := c.Overlap(ctx, query, o)
		wantMatches, err2 := center.Overlap(ctx, query, o)
		chain, err3 := c.Coverage(ctx, query, o)
		wantChain, err4 := center.Coverage(ctx, query, o)
		if err := errors.Join(err1, err2, err3, err4); err != nil {
			t.Fatalf("%+v: %v", o, err)
		}
		matches.Stats, chain.Stats = wantMatches.Stats, wantChain.Stats
		if !reflect.DeepEqual(matches, wantMatches) || !reflect.DeepEqual(chain, wantChain) || len(chain.Results) == 0 {
			t.Errorf("%+v:\n got %+v\n%+v\nwant %+v\n%+v", o, matches, chain, wantMatches, wantChain)
		}
	}
	wide := actors.DatasetID{Source: "a&b", Name: "wide #1"}
	for _, limits := range [][2]int{{0, 0}, {12, 0}, {0, 5}} {
		got, err1 := c.Cells(ctx, wide, limits[0], limits[1])
		want, err2 := center.Cells(ctx, wide, limits[0], limits[1])
		if err := errors.Join(err1, err2); err != nil || !got.Equal(want) {
			t.Errorf("with resolution and tiles %v the cells differ: %v", limits, err)
		}
	}
	if members, err := c.Members(ctx); err != nil || len(members) != 3 || members[2].Name != "local" || members[2].Datasets != 2 {
		t.Errorf("got %v, %v", members, err)
	}
}

func TestErrorsKeepTheirKind(t *testing.T) {
	f := federation(t)
	c := connect(t, client.Config{}, serve(t, f.Center, web.Config{}))
	search := func(ctx context.Context, o actors.Options) error {
		_, err := c.Overlap(ctx, query, o)
		return err
	}
	is := func(err, want error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	is(search(t.Context(), actors.Options{K: -1}), actors.ErrInvalid)
	is(search(t.Context(), actors.Options{Timeout: 2 * actors.MaxTimeout}), actors.ErrInvalid)
	is(search(t.Context(), actors.Options{Sources: []string{"farms"}}), actors.ErrUnknownSource)
	_, err := c.Coverage(t.Context(), nil, actors.Options{})
	is(err, actors.ErrInvalid)
	_, err = c.Cells(t.Context(), actors.DatasetID{Source: "local", Name: "moor"}, 0, 0)
	is(err, actors.ErrUnknownDataset)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	is(search(cancelled, actors.Options{}), context.Canceled)
	is(f.Stop(t.Context(), f.Center), nil)
	is(search(t.Context(), actors.Options{}), actors.ErrClosed)
}

func TestTokens(t *testing.T) {
	url := serve(t, nodetest.New(t).Center, web.Config{Token: "secret"})
	_, err := connect(t, client.Config{}, url).Members(t.Context())
	says(t, err, "needs a token", "--token-file")
	_, err = connect(t, client.Config{Token: "guess"}, url).Members(t.Context())
	says(t, err, "refused the token")
	if _, err = connect(t, client.Config{Token: "secret"}, url).Members(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestWrongSettings(t *testing.T) {
	for url, words := range map[string]string{"": "not a URL", "ftp://localhost": "not a URL", "localhost/?k=1": "not a URL", "http://me:hunter2@localhost": "me:xxxxx@"} {
		_, err := client.New([]string{url}, client.Config{})
		says(t, err, words)
	}
	for words, config := range map[string]client.Config{"no spaces": {Token: "a\nb"}, "absent.pem": {CACert: "absent.pem"}, "no certificate": {CACert: "client.go"}} {
		_, err := client.New([]string{"localhost"}, config)
		says(t, err, words)
	}
	_, err := client.New(nil, client.Config{})
	says(t, err, "--server")
}
