package tests

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// line is a dataset of that many cells, eastwards from column x of one row.
func line(name string, x, length int) *index.Dataset {
	return &index.Dataset{Name: name, Cells: cellstest.Rect(16, x, 40000, length, 1)}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func expect(tb testing.TB, what string, got, want any) {
	tb.Helper()
	if err := differs(got, want); err != nil {
		tb.Fatalf("%s: %v", what, err)
	}
}

func differs(got, want any) error {
	if fmt.Sprint(got) != fmt.Sprint(want) {
		return fmt.Errorf("\n got %v\nwant %v", got, want)
	}
	return nil
}

// rows gives the results of an answer as source, dataset and score.
func rows(answer any) (rows [][3]any) {
	switch answer := answer.(type) {
	case *actors.OverlapAnswer:
		for _, r := range answer.Results {
			rows = append(rows, [3]any{r.Source, r.Name, r.Overlap})
		}
	case *actors.CoverageAnswer:
		for _, r := range answer.Results {
			rows = append(rows, [3]any{r.Source, r.Name, r.Gain})
		}
	}
	return rows
}

func statuses(report actors.Report) (all []string) {
	for _, s := range report.Sources {
		all = append(all, s.Name+":"+string(s.Status))
	}
	return all
}

func outline(answer any, report actors.Report) string {
	return fmt.Sprint(rows(answer), statuses(report))
}

// quickProbe makes a failure show in about a second.
const quickProbe = 150 * time.Millisecond

// watchful returns a federation that is quick to notice failures.
func watchful(t *testing.T) *nodetest.Federation {
	f := nodetest.Empty(t)
	f.Probe = quickProbe
	f.Center = f.Start(actors.Config{Name: "center", Center: true})
	return f
}

// freeAddress returns a loopback address that nothing listens on yet.
func freeAddress(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	check(t, listener.Close())
	return listener.Addr().String()
}

func awaitMembers(t *testing.T, node *actors.Node, want string) {
	t.Helper()
	nodetest.Eventually(t, func() error {
		var got []string
		for _, m := range node.Members() {
			got = append(got, m.Name+":"+string(m.Status))
		}
		return differs(strings.Join(got, " "), want)
	})
}

// everywhere is a query that meets every dataset made by line.
var everywhere = line("", 0, 20000).Cells

// awaitOverlap waits until a search of everything gives those rows, and then those statuses.
func awaitOverlap(t *testing.T, center *actors.Node, want string) {
	t.Helper()
	nodetest.Eventually(t, func() error {
		answer, err := center.Overlap(t.Context(), everywhere, actors.Options{Timeout: time.Second})
		if err != nil {
			return err
		}
		return differs(outline(answer, answer.Report), want)
	})
}

func put(t *testing.T, node *actors.Node, datasets ...*index.Dataset) {
	t.Helper()
	check(t, node.Update(actors.Change{Put: datasets}))
}

func openState(t *testing.T, dir string) *state.Store {
	store := must(state.Open(dir, logrus.NewEntry(logrus.New())))(t)
	t.Cleanup(func() { check(t, store.Close()) })
	return store
}
