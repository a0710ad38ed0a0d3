package index

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

func TestRadixSortAgreesWithAPlainSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, keyBits := range []int{0, 3, 10, 25, 64 - positionBits} {
		entries := make([]uint64, 3000)
		for i := range entries {
			entries[i] = random.Uint64N(1<<keyBits)<<positionBits | uint64(i)
		}
		want := slices.Sorted(slices.Values(entries))
		if got, spare := sortByKey(entries, make([]uint64, len(entries))); !slices.Equal(got, want) || &got[0] == &spare[0] {
			t.Errorf("keys of %d bits are out of order, or share the spare", keyBits)
		}
	}
}

func TestCitiesGetLeavesOfTheirOwn(t *testing.T) {
	var datasets []*Dataset
	for i := range 200 {
		datasets = append(datasets, &Dataset{Name: fmt.Sprint(i), Cells: cellstest.Rect(12, i%2*500+i%5, i%7, 20, 20)})
	}
	root := layout{capacity: MaxLeafCapacity}.build(datasets)
	if root.leaf != nil || root.left.leaf == nil || root.right.leaf == nil || root.left.box.Meets(root.right.box) {
		t.Errorf("two cities of 100 datasets are not two leaves apart: %+v", root)
	}
}
