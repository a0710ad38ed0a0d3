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
		k, least := rapid.SampledFrom([]int{1, 2, 10, 50, 300}).Draw(t, "k"), rapid.Int64Range(1, most).Draw(t, "least")
		var counts tally
		var want, got [][2]int64
		for slot, count := range rapid.SliceOfN(rapid.Int64Range(0, most), slots, slots).Draw(t, "counts") {
			if counts.add(uint8(slot), int(count)); count >= least {
				want = append(want, [2]int64{count, int64(slot)})
			}
		}
		if n := counts.reaching(least, slots); n != len(want) {
			t.Fatalf("%d counts reach %d, want %d", n, least, len(want))
		}
		slices.SortStableFunc(want, func(a, b [2]int64) int { return cmp.Compare(b[0], a[0]) })
		for _, r := range counts.best(k, counts.cutoff(k, least, most, slots), most, slots, new([MaxLeafCapacity]ranked)) {
			got = append(got, [2]int64{r.count(), int64(r.slot())})
		}
		if want = want[:min(k, len(want))]; !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
