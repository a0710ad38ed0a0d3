package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/membership"
)

const meetingTimeout = time.Minute

// federation is the nodes of a simulation, and the model that their answers are checked against.
type federation struct {
	*testbed.Testbed
	center     *actors.Node
	resolution int
	log        *logrus.Logger
	sources    []*source
	joined     int // the sources from here on have yet to join

	mu sync.Mutex // guards each source's node and spans
}

type source struct {
	name     string
	datasets []*index.Dataset
	node     *actors.Node // nil while it is down
	// The data center must account for the source in any search that lies between these times.
	dueFrom, dueUntil time.Time
}

func newFederation(s Scenario, hands [][]*index.Dataset, log *logrus.Logger) *federation {
	f := &federation{Testbed: testbed.New(), resolution: s.Resolution, log: log}
	f.Delay = s.LinkDelay
	for i, datasets := range hands {
		f.sources = append(f.sources, &source{name: fmt.Sprintf("source-%03d", i+1), datasets: datasets})
	}
	return f
}

// All nodes share the cores that searches keep busy, which WAN timing keeps from looking like failures.
func (f *federation) config(name string, join ...string) actors.Config {
	return actors.Config{Name: name, Log: f.log, Gossip: membership.Config{WAN: true, Join: join}}
}

func (f *federation) start(ctx context.Context, sources int) (err error) {
	config := f.config("center")
	config.Center = true
	if f.center, err = f.Start(ctx, config); err != nil {
		return err
	}
	return f.apply(ctx, Event{Join: sources}, nil)
}

func (f *federation) bringUp(ctx context.Context, s *source) error {
	config := f.config(s.name, f.center.Address())
	config.Source = &index.Config{Resolution: f.resolution}
	node, err := f.Start(ctx, config)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, meetingTimeout)
	defer cancel()
	if err := node.Update(actors.Change{Put: s.datasets}); err != nil {
		return err
	}
	err = f.center.AwaitSources(ctx, s.name)
	f.mu.Lock()
	defer f.mu.Unlock()
	if s.node = node; s.dueFrom.IsZero() || !s.dueUntil.IsZero() {
		s.dueFrom, s.dueUntil = time.Now(), time.Time{}
	}
	return err
}

// apply carries out an event, and returns once it has taken effect. Only one runs at a time.
func (f *federation) apply(ctx context.Context, event Event, random *rand.Rand) (err error) {
	var up, down []*source
	for _, s := range f.sources[:f.joined] {
		if s.node != nil {
			up = append(up, s)
		} else {
			down = append(down, s)
		}
	}
	if random != nil {
		random.Shuffle(len(up), func(i, j int) { up[i], up[j] = up[j], up[i] })
	}
	for i, s := range up[:event.Crash+event.Leave] {
		f.mu.Lock()
		node := s.node
		if s.node = nil; i >= event.Crash {
			s.dueUntil = time.Now() // a crashed source stays due: answers must name it
		}
		f.mu.Unlock()
		if i < event.Crash {
			f.Crash(node)
		} else {
			err = errors.Join(err, f.Stop(ctx, node))
		}
	}
	starting := slices.Concat(down[:event.Return], f.sources[f.joined:f.joined+event.Join])
	f.joined += event.Join
	for _, s := range starting {
		if err := f.bringUp(ctx, s); err != nil {
			return err
		}
	}
	return err
}

// datasetsFor returns the datasets that an answer is to be checked against: those of the
// sources that it lists. It is an error if it leaves out one that was a member throughout.
func (f *federation) datasetsFor(report actors.Report, began time.Time) (datasets []scan.Dataset, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	datasets = make([]scan.Dataset, 0, len(f.sources)*len(f.sources[0].datasets))
	for _, s := range f.sources {
		if slices.ContainsFunc(report.Sources, func(listed actors.SourceReport) bool { return listed.Name == s.name }) {
			for _, d := range s.datasets {
				datasets = append(datasets, scan.Dataset{Source: s.name, Name: d.Name, Cells: d.Cells})
			}
		} else if !s.dueFrom.IsZero() && s.dueFrom.Before(began) && s.dueUntil.IsZero() {
			return nil, fmt.Errorf("the answer says nothing of %s", s.name)
		}
	}
	return datasets, nil
}

func (f *federation) rootBoxes() map[string]cells.Box {
	boxes := map[string]cells.Box{}
	for _, s := range f.sources {
		for i, d := range s.datasets {
			if i == 0 {
				boxes[s.name] = d.Cells.Box()
			}
			boxes[s.name] = boxes[s.name].Union(d.Cells.Box())
		}
	}
	return boxes
}

// summaryBytes is what the data center has fetched, once, to be able to prune and clip.
func (f *federation) summaryBytes() (total int) {
	for _, s := range f.sources {
		if occupied, err := f.center.Occupied(s.name); err == nil {
			total += len(occupied.Encode())
		}
	}
	return total
}
