package cells

import (
	"cmp"
	"math/bits"
	"slices"
)

// tileTable gathers tiles that arrive in any order. It is an open-addressed
// hash table, since a Go map takes several times the time and memory per point.
type tileTable struct {
	slots []Tile // a free slot has no mask
	used  int
}

func (t *tileTable) add(key, mask uint64) {
	if t.used*4 >= len(t.slots)*3 {
		t.grow()
	}
	last := uint64(len(t.slots) - 1)
	for i := key * 0x9e3779b97f4a7c15 >> bits.LeadingZeros64(last); ; i = (i + 1) & last {
		switch slot := &t.slots[i]; {
		case slot.Mask == 0:
			*slot = Tile{key, mask}
			t.used++
			return
		case slot.Key == key:
			slot.Mask |= mask
			return
		}
	}
}

func (t *tileTable) grow() {
	old := t.slots
	t.slots, t.used = make([]Tile, max(16, 2*len(old))), 0
	for _, tile := range old {
		if tile.Mask != 0 {
			t.add(tile.Key, tile.Mask)
		}
	}
}

// set returns the table's tiles together with runs, which must be merged.
func (t *tileTable) set(resolution int, runs []Run) *Set {
	tiles := make([]Tile, 0, t.used)
	for _, tile := range t.slots {
		if tile.Mask != 0 {
			tiles = append(tiles, tile)
		}
	}
	slices.SortFunc(tiles, func(a, b Tile) int { return cmp.Compare(a.Key, b.Key) })
	w := writer{tiles: tiles[:0]} // never overtakes the loop that reads tiles
	for _, tile := range tiles {
		for ; len(runs) > 0 && runs[0].Start <= tile.Key; runs = runs[1:] {
			w.addRun(runs[0].Start, runs[0].End)
		}
		w.addTile(tile.Key, tile.Mask)
	}
	for _, run := range runs {
		w.addRun(run.Start, run.End)
	}
	return w.set(resolution)
}

// mergeRuns sorts runs and joins those that touch, in place.
func mergeRuns(runs []Run) []Run {
	slices.SortFunc(runs, func(a, b Run) int { return cmp.Compare(a.Start, b.Start) })
	w := writer{runs: runs[:0]}
	for _, run := range runs {
		w.addRun(run.Start, run.End)
	}
	return w.runs
}
