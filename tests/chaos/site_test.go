package chaos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

const resolution = 12

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// site is an organisation's machine: its files and state, and its node while that runs.
type site struct {
	tb                testing.TB
	name, data, state string // the data center has no data
	files             map[string]scan.Dataset

	node    *actors.Node
	release func()
}

func (s *site) start(f *nodetest.Federation) {
	log := logrus.NewEntry(&logrus.Logger{Out: io.Discard, Formatter: new(logrus.TextFormatter)})
	store, err := state.Open(s.state, log)
	check(s.tb, err)
	config := actors.Config{Name: s.name, Store: store, Center: s.data == ""}
	if !config.Center {
		config.Source = &index.Config{Resolution: resolution, LeafCapacity: 3}
	}
	node := f.Start(config)
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	s.node, s.release = node, func() {
		cancel()
		watching.Wait()
		check(s.tb, store.Close())
		s.node = nil
	}
	if config.Center {
		return
	}
	files, err := folder.Open(folder.Config{Dir: s.data, Read: read.Options{Resolution: resolution}, Rescan: folder.DefaultRescan, Cache: store, Log: log})
	check(s.tb, err)
	loaded, err := files.Load(ctx)
	check(s.tb, errors.Join(err, node.Update(actors.Change(loaded))))
	apply := func(change ingest.Change) error { return node.Update(actors.Change(change)) }
	watching.Go(func() { _ = files.Watch(ctx, loaded, apply) }) // it fails only once the node has stopped
}

// patch returns a few cells in a strip in which neighbouring sites share ground.
func patch(random *rand.Rand, site int) (x, y, width, height int) {
	return 1000 + 40*site + random.IntN(70), 3000 + random.IntN(20), 1 + random.IntN(12), 1 + random.IntN(4)
}

// edit decides on a change to one file. It returns the datasets after it, and what carries it out.
func (s *site) edit(random *rand.Rand, site int) (after []scan.Dataset, apply func()) {
	name := fmt.Sprintf("%d.csv", random.IntN(12))
	path, hidden := filepath.Join(s.data, name), filepath.Join(s.data, ".next")
	if _, there := s.files[name]; there && random.IntN(3) == 0 {
		delete(s.files, name)
		return slices.Collect(maps.Values(s.files)), func() { check(s.tb, os.Remove(path)) }
	}
	x, y, width, height := patch(random, site)
	s.files[name] = scan.Dataset{Source: s.name, Name: name, Cells: cellstest.Rect(resolution, x, y, width, height)}
	table := []byte("lon,lat\n")
	for i := range width * height {
		middle := cells.Corner(resolution+1, 2*(x+i%width)+1, 2*(y+i/width)+1)
		table = fmt.Appendf(table, "%v,%v\n", middle.Lon, middle.Lat)
	}
	return slices.Collect(maps.Values(s.files)), func() { check(s.tb, errors.Join(os.WriteFile(hidden, table, 0o600), os.Rename(hidden, path))) }
}
