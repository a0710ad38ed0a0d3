package scale

import (
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Host is a process of sources. Its methods are called by the run, one at a time.
type Host struct {
	meter
	sources []*source
}

type source struct {
	name     string
	datasets []*index.Dataset
	node     *actors.Node // nil until it has started
}

// Share is the sources from First up to End of a world.
type Share struct {
	World      world
	First, End int
}

// Generate draws the datasets of more sources.
func (h *Host) Generate(share Share, _ *none) error {
	for number := share.First; number < share.End; number++ {
		h.sources = append(h.sources, &source{name: sourceName(number), datasets: share.World.datasets(number)})
	}
	return nil
}

// startingAtOnce leaves each start enough of the processor to keep to its timeouts.
const startingAtOnce = 8

// Start has each source that is not running join, and then index its datasets, as the program does.
func (h *Host) Start(seed Seed, _ *none) error {
	var starting errgroup.Group
	starting.SetLimit(startingAtOnce)
	for _, s := range h.sources {
		if s.node != nil {
			continue
		}
		starting.Go(func() (err error) {
			if s.node, err = h.start(actors.Config{Name: s.name, Source: new(index.Config)}, seed); err != nil {
				return err
			}
			return s.node.Update(actors.Change{Put: slices.Clone(s.datasets)})
		})
	}
	return starting.Wait()
}

// Known returns how many members each source knows of.
func (h *Host) Known(_ none, known *[]int) error {
	for _, s := range h.sources {
		*known = append(*known, len(s.node.Members()))
	}
	return nil
}

// Dataset is one that a plain scan has to look at, with its cells encoded.
type Dataset struct {
	Source, Name string
	Cells        []byte
}

// Within goes through all datasets, with no index, and returns those that meet each box.
func (h *Host) Within(boxes []cells.Box, found *[][]Dataset) error {
	*found = make([][]Dataset, len(boxes))
	for _, s := range h.sources {
		for _, d := range s.datasets {
			for i, box := range boxes {
				if box.Meets(d.Cells.Box()) {
					(*found)[i] = append((*found)[i], Dataset{s.name, d.Name, d.Cells.Encode()})
				}
			}
		}
	}
	return nil
}
