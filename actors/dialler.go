package actors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

const (
	// firstDial bounds how long a silent data center can hold up a start.
	firstDial = 2 * time.Second
	// announcePause makes one presence of a burst of changes.
	announcePause = 50 * time.Millisecond
)

// dialler stands in for gossip at a source that only dials out: it keeps a tunnel to each data center.
type dialler struct {
	node    *Node
	run     string
	life    context.Context
	end     context.CancelFunc
	working sync.WaitGroup
	failure chan error
	changed chan struct{}
	token   atomic.Pointer[string]

	mu      sync.Mutex
	version uint64
	leaving bool
	centers map[string]*dialled // by run
	trouble error               // why the last attempt failed
}

type dialled struct {
	membership.Member
	link *tunnel.Link
}

func newDialler(n *Node) *dialler {
	d := &dialler{node: n, run: membership.NewRun(n.config.Name), failure: make(chan error, 1), changed: make(chan struct{}, 1), centers: map[string]*dialled{}}
	d.life, d.end = context.WithCancel(n.life)
	d.token.Store(&n.config.Connect.Token)
	return d
}

// start returns once each data center has been tried.
func (d *dialler) start(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstDial)
	defer cancel()
	d.working.Go(d.announce)
	urls := slices.Compact(slices.Sorted(slices.Values(d.node.config.Connect.URLs)))
	tried := make(chan struct{}, len(urls))
	for _, url := range urls {
		d.working.Go(func() { d.keep(url, sync.OnceFunc(func() { tried <- struct{}{} })) })
	}
	for range urls {
		select {
		case <-tried:
		case <-ctx.Done():
		}
	}
}

func (d *dialler) announce() {
	for {
		select {
		case <-d.life.Done():
			return
		case <-d.changed:
			d.tellAll()
			time.Sleep(announcePause)
		}
	}
}

func (d *dialler) tellAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, center := range d.centers {
		// If the link has closed, the next one begins with the version.
		_ = center.link.Send(&messages.Frame{Body: &messages.Frame_Presence{Presence: &messages.Presence{Version: d.version, Goodbye: d.leaving}}})
	}
}

func (d *dialler) Announce(version uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.version = version
	select {
	case d.changed <- struct{}{}:
	default:
	}
}

func (d *dialler) Members() []membership.Member {
	d.mu.Lock()
	defer d.mu.Unlock()
	members := []membership.Member{{Name: d.node.config.Name, Status: membership.Alive, Source: true, Release: d.node.config.Release}}
	for _, center := range d.centers {
		if center.LastContact = time.Now(); center.Status == membership.Alive {
			members = append(members, center.Member)
		}
	}
	slices.SortFunc(members, func(a, b membership.Member) int { return cmp.Compare(a.Name, b.Name) })
	return members
}

// ready returns nil while some data center has the source.
func (d *dialler) ready() error {
	if len(d.Members()) > 1 {
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return fmt.Errorf("every data center is %w: %w", ErrUnavailable, cmp.Or(d.trouble, errors.New("none has answered yet")))
}

// Leave says goodbye, and keeps the tunnels open for the searches in flight.
func (d *dialler) Leave() error {
	d.mu.Lock()
	d.leaving = true
	d.mu.Unlock()
	d.tellAll()
	return nil
}

// finish lets the goodbye and the last replies arrive.
func (d *dialler) finish() {
	d.mu.Lock()
	centers := slices.Collect(maps.Values(d.centers))
	d.mu.Unlock()
	var finishing sync.WaitGroup
	for _, center := range centers {
		finishing.Go(center.link.Finish)
	}
	finishing.Wait()
}

func (d *dialler) Close() error {
	d.end()
	d.working.Wait()
	return nil
}

func (d *dialler) Failure() <-chan error { return d.failure }

func (d *dialler) Run() string { return d.run }

func (*dialler) Address() string { return "" }

func (*dialler) Isolated() bool { return false }

func (*dialler) Forget(string) bool { return false }
