package index

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/dits-federation/dits/index/cells"
)

// Both the kernels, if this processor has them, and the portable code must give a plain count.
func TestColumnsAreCountedAlikeWithAndWithoutVectors(t *testing.T) {
	defer func(had bool) { vectors = had }(vectors)
	random := rand.New(rand.NewPCG(1, 2))
	for _, vectors = range []bool{vectors, false} {
		for size := leastColumn; size <= MaxLeafCapacity; size++ {
			l, masks, query := new(leaf), make([]uint64, size), random.Uint64()|1
			for slot := range masks {
				if slot%5 != 4 {
					masks[slot] = []uint64{random.Uint64() | 1, ^uint64(0), 1}[random.IntN(3)]
				}
				l.datasets = append(l.datasets, &Dataset{Name: fmt.Sprint(slot), Cells: setOf(t, masks[slot], 640)})
			}
			l.post()
			hits, _ := l.probe(setOf(t, query), nil)
			var counts tally
			var gains [MaxLeafCapacity]int64
			l.count(hits, &counts)
			l.deduct(hits, &gains)
			if len(hits) != 1 || l.isColumn(hits[0]) != vectors {
				t.Fatalf("%d datasets: the hits are %v, and no column", size, hits)
			}
			for slot, mask := range append(masks, make([]uint64, MaxLeafCapacity-size)...) {
				if want := int64(bits.OnesCount64(mask & query)); counts.at(uint8(slot)) != want || gains[slot] != -want {
					t.Fatalf("vectors %v, slot %d of %d: counted %d and gained %d, of %d", vectors, slot, size, counts.at(uint8(slot)), gains[slot], want)
				}
			}
		}
	}
}

// setOf returns the cells of the first tile that are in mask, and some others.
func setOf(t *testing.T, mask uint64, ids ...cells.ID) *cells.Set {
	for ; mask != 0; mask &= mask - 1 {
		ids = append(ids, cells.ID(bits.TrailingZeros64(mask)))
	}
	set, err := cells.FromIDs(8, ids...)
	if err != nil {
		t.Fatal(err)
	}
	return set
}
