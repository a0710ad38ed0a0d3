package index

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestATallyFindsItsBestSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		most := rapid.SampledFrom([]int64{1, 3, 40, 1000, maxCount}).Draw(t, "most")
		slots := rapid.SampledFrom([]int{1, 3, 17, 100, 255, MaxLeafCapacity}).Draw(t, "slots")
		k, least := rapid.SampledFrom([]int{1, 2, 10, 16, 17, 50, 300}).Draw(t, "k"), rapid.Int64Range(1, most).Draw(t, "least")
		var counts tally
		var want, got [][2]int64
		for slot, count := range rapid.SliceOfN(rapid.Int64Range(0, most), slots, slots).Draw(t, "counts") {
			if counts.add(uint8(slot), int(count)); count >= least {
				want = append(want, [2]int64{count, int64(slot)})
			}
		}
		slices.SortStableFunc(want, func(a, b [2]int64) int { return cmp.Compare(b[0], a[0]) })
		for _, r := range counts.best(k, counts.cutoff(k, least, most, slots), most, slots, new([MaxLeafCapacity]ranked)) {
			got = append(got, [2]int64{r.count(), int64(r.slot())})
		}
		if want = want[:min(k, len(want))]; !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		if !vectors {
			return
		}
		portable := counts.best(k, least, most, slots, new([MaxLeafCapacity]ranked))
		if got := counts.bestByVectors(k, least, most, slots, new([MaxLeafCapacity]ranked)); !slices.Equal(got, portable) {
			t.Fatalf("with vectors got %v, want %v", got, portable)
		}
	})
}

func TestACutoffLeavesFewSlotsToSort(t *testing.T) {
	for _, step := range []int{1, 100} {
		var counts tally
		for slot := range MaxLeafCapacity {
			counts.add(uint8(slot), step*(slot+1))
		}
		most := int64(step * MaxLeafCapacity)
		if left := (most-counts.cutoff(10, 1, most, MaxLeafCapacity))/int64(step) + 1; left < 10 || left > 10+spareSlots {
			t.Errorf("with counts %d apart, %d slots are left for the best 10", step, left)
		}
	}
}
