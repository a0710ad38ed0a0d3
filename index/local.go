package index

import (
	"errors"
	"fmt"

	"github.com/dits-federation/dits/index/cells"
)

// The most datasets in a leaf. Larger leaves search faster, and cost more to change.
const (
	DefaultLeafCapacity = 256
	MaxLeafCapacity     = 256
)

// Config holds the settings of a [Local].
type Config struct {
	// Resolution is that of every dataset. Zero means [cells.DefaultResolution].
	Resolution int
	// LeafCapacity is the most datasets in a leaf. Zero means [DefaultLeafCapacity].
	LeafCapacity int
}

// Local is DITS-L, the index of one source. Only one goroutine may use it at a
// time; any number may search its snapshots meanwhile.
type Local struct {
	current Snapshot
	byName  map[string]*Dataset
}

// NewLocal builds an index of the datasets.
func NewLocal(config Config, datasets ...*Dataset) (*Local, error) {
	if config.Resolution == 0 {
		config.Resolution = cells.DefaultResolution
	}
	if config.LeafCapacity == 0 {
		config.LeafCapacity = DefaultLeafCapacity
	}
	if err := cells.CheckResolution(config.Resolution); err != nil {
		return nil, err
	}
	if config.LeafCapacity < 1 || config.LeafCapacity > MaxLeafCapacity {
		return nil, fmt.Errorf("leaf capacity %d is not between 1 and %d", config.LeafCapacity, MaxLeafCapacity)
	}
	x := &Local{current: Snapshot{resolution: config.Resolution, layout: layout{capacity: config.LeafCapacity}}}
	if err := x.Put(datasets...); err != nil {
		return nil, err
	}
	if len(x.byName) != len(datasets) {
		return nil, errors.New("two datasets have the same name")
	}
	return x, nil
}

// Put adds datasets, replacing those that have their names. One dataset costs
// the rebuilding of one leaf. On an error nothing has changed.
func (x *Local) Put(datasets ...*Dataset) error {
	if err := x.check(datasets); err != nil {
		return err
	}
	tree, l := x.current.root, x.current.layout
	if len(x.byName) == 0 {
		x.byName = make(map[string]*Dataset, len(datasets))
	}
	// With a dataset or more for every leaf, building afresh is less work.
	rebuild := len(datasets) > 1 && len(datasets)*l.capacity > 2*len(x.byName)
	for _, d := range datasets {
		if !rebuild {
			if old := x.byName[d.Name]; old != nil {
				tree = l.remove(tree, old, keysOf(old.Cells.Box(), old.Name))
			}
			tree = l.insert(tree, d, keysOf(d.Cells.Box(), d.Name))
		}
		x.byName[d.Name] = d
	}
	switch {
	case rebuild && tree == nil && len(x.byName) == len(datasets):
		tree = l.build(datasets)
	case rebuild:
		all := make([]*Dataset, 0, len(x.byName))
		for _, d := range x.byName {
			all = append(all, d)
		}
		tree = l.build(all)
	}
	x.current.root = tree
	return nil
}

func (x *Local) check(datasets []*Dataset) error {
	if len(x.byName)+len(datasets) > maxDatasets {
		return fmt.Errorf("an index holds at most %d datasets", maxDatasets)
	}
	for _, d := range datasets {
		switch {
		case d == nil || d.Name == "":
			return errors.New("a dataset has no name")
		case d.Cells == nil || d.Cells.Len() == 0:
			return fmt.Errorf("dataset %q has no cells", d.Name)
		case d.Cells.Resolution() != x.current.resolution:
			return fmt.Errorf("dataset %q has resolution %d, but the index has %d",
				d.Name, d.Cells.Resolution(), x.current.resolution)
		case d.Stops != nil && d.Stops.Resolution() != x.current.resolution:
			return fmt.Errorf("the stops of dataset %q have resolution %d, but the index has %d",
				d.Name, d.Stops.Resolution(), x.current.resolution)
		case d.Check() != nil:
			return fmt.Errorf("dataset %q: %w", d.Name, d.Check())
		}
	}
	return nil
}

// Delete removes the named dataset, and reports whether it was there.
func (x *Local) Delete(name string) bool {
	d := x.byName[name]
	if d == nil {
		return false
	}
	delete(x.byName, name)
	x.current.root = x.current.layout.remove(x.current.root, d, keysOf(d.Cells.Box(), name))
	return true
}

// Get returns the named dataset, or nil.
func (x *Local) Get(name string) *Dataset { return x.byName[name] }

// Snapshot returns the index as it is now. It copies nothing.
func (x *Local) Snapshot() *Snapshot {
	snapshot := x.current
	return &snapshot
}
