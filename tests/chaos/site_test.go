package chaos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

const (
	resolution   = 12
	filesPerSite = 12
	// probe has gossip find a failure in about three seconds.
	probe = 500 * time.Millisecond
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// site is an organisation's machine: its files and state, and its node while that runs.
type site struct {
	tb                testing.TB
	name, keys, state string
	data              string // the data center has none
	files             map[string]scan.Dataset
	nat               *nodetest.Relay // the only way out, of a source that dials
	cut               bool            // that way is broken

	node    *actors.Node
	release func()
}

func (s *site) start(f *nodetest.Federation, config actors.Config) {
	log := logrus.NewEntry(&logrus.Logger{Out: io.Discard, Formatter: new(logrus.TextFormatter)})
	store, err := state.Open(s.state, log)
	check(s.tb, err)
	config.Name, config.Keys, config.Store = s.name, s.keys, store
	if s.nat != nil {
		config.Connect.URLs = []string{"http://" + s.nat.Address()}
	}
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
	number := random.IntN(filesPerSite)
	name := fmt.Sprintf("%s-%d.%s", []string{"tram", "bus", "bus"}[number%3], number, []string{"csv", "geojson"}[number%2])
	path, hidden := filepath.Join(s.data, name), filepath.Join(s.data, ".next")
	if _, there := s.files[name]; there && random.IntN(3) == 0 {
		delete(s.files, name)
		return slices.Collect(maps.Values(s.files)), func() { check(s.tb, os.Remove(path)) }
	}
	x, y, width, height := patch(random, site)
	s.files[name] = scan.Dataset{Source: s.name, Name: name, Cells: cellstest.Rect(resolution, x, y, width, height)}
	content := []func(x, y, width, height int) []byte{points, lines}[number%2](x, y, width, height)
	return slices.Collect(maps.Values(s.files)), func() { check(s.tb, errors.Join(os.WriteFile(hidden, content, 0o600), os.Rename(hidden, path))) }
}

// points is a table with a point in each cell of a patch.
func points(x, y, width, height int) []byte {
	table := []byte("lon,lat\n")
	for i := range width * height {
		middle := cells.Corner(resolution+1, 2*(x+i%width)+1, 2*(y+i/width)+1)
		table = fmt.Appendf(table, "%v,%v\n", middle.Lon, middle.Lat)
	}
	return table
}

// lines is GeoJSON with a line along each row of a patch.
func lines(x, y, width, height int) []byte {
	rows := make([]string, height)
	for i := range rows {
		west, east := cells.Corner(resolution+2, 4*x+1, 4*(y+i)+2), cells.Corner(resolution+2, 4*(x+width)-1, 4*(y+i)+2)
		rows[i] = fmt.Sprintf("[[%v,%v],[%v,%v]]", west.Lon, west.Lat, east.Lon, east.Lat)
	}
	return fmt.Appendf(nil, `{"type":"MultiLineString","coordinates":[%s]}`, strings.Join(rows, ","))
}

// hub is the data center's site. Sources know it by addresses that outlast its restarts.
type hub struct {
	*site
	gossip string
	http   string // where the sites' relays lead
}

var portsTried atomic.Int32

// lastingAddress returns a free address whose port is below those that the system hands out, so that nothing takes it during a restart.
func lastingAddress(tb testing.TB) (address string) {
	nodetest.Eventually(tb, func() error {
		address = network.WithPort(network.Loopback, 10_000+(os.Getpid()*64+int(portsTried.Add(1)))%20_000)
		listener, err := net.Listen("tcp", address)
		if err == nil {
			err = listener.Close()
		}
		return err
	})
	return address
}
