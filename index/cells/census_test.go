package cells_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dits-federation/dits/index/cells"
)

// The grid has 16 districts, and is small enough to list.
const largeResolution = 10

// largeSet returns cells as a list of flags by id: discs that are filled or
// only outlined, stretches of ids, and scattered points.
func largeSet(random *rand.Rand) []bool {
	const side = 1 << largeResolution
	has, kind := make([]bool, side*side), random.IntN(4)
	for range 1 + random.IntN(4) {
		x0, y0, radius := random.IntN(side), random.IntN(side), 20+random.IntN(500)
		for x := max(x0-radius, 0); x < min(x0+radius, side); x++ {
			for y := max(y0-radius, 0); y < min(y0+radius, side); y++ {
				if d := (x-x0)*(x-x0) + (y-y0)*(y-y0); d < radius*radius && (kind > 0 || d > (radius-2)*(radius-2)) {
					has[cells.At(x, y)] = true
				}
			}
		}
	}
	for range random.IntN(4) {
		unit := []int{1, 64, 1 << 16}[random.IntN(3)]
		from, fill := random.IntN(len(has))/unit*unit, random.IntN(2) == 0
		for id := from; id < min(from+(1+random.IntN(3))<<16, len(has)); id++ {
			has[id] = fill
		}
	}
	for range random.IntN(2) * random.IntN(400) {
		has[random.IntN(len(has))] = kind%2 == 0
	}
	return has
}

func setWhere(t *testing.T, has func(id int) bool) *cells.Set {
	var ids []cells.ID
	for id := range 1 << (2 * largeResolution) {
		if has(id) {
			ids = append(ids, cells.ID(id))
		}
	}
	set, err := cells.FromIDs(largeResolution, ids...)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestLargeSetsAgreeWithListsOfCells(t *testing.T) {
	t.Parallel()
	random, bounded := rand.New(rand.NewPCG(1, 2)), 0
	for round := range 16 {
		inA, inB, inC := largeSet(random), largeSet(random), largeSet(random)
		if round%4 == 0 { // the same outline, from within or from without, but for one stretch
			stretch := slices.Clone(inB[:100_000])
			for id, has := range inA {
				inB[id] = has == (round%8 == 0)
			}
			copy(inB, stretch)
		}
		a, b, c := setWhere(t, func(id int) bool { return inA[id] }), setWhere(t, func(id int) bool { return inB[id] }), setWhere(t, func(id int) bool { return inC[id] })
		common := setWhere(t, func(id int) bool { return inA[id] && inB[id] }).Len()
		least, most := a.OverlapBounds(b)
		if a.Overlap(b) != common || b.Overlap(a) != common || least > common || most < common {
			t.Errorf("round %d: an overlap of %d, between %d and %d; want %d", round, a.Overlap(b), least, most, common)
		}
		if whole, byTiles := a.Km2(), a.OverlapKm2(a); math.Abs(whole-byTiles) > 1e-9*byTiles {
			t.Errorf("round %d: %v km² by rows, and %v tile by tile", round, whole, byTiles)
		}
		if least < most {
			bounded++
		}
		for name, pair := range map[string][2]*cells.Set{
			"union":      {a.Union(b), setWhere(t, func(id int) bool { return inA[id] || inB[id] })},
			"difference": {a.Difference(b, c), setWhere(t, func(id int) bool { return inA[id] && !inB[id] && !inC[id] })},
			"uncovered": {
				cells.Uncovered(largeResolution, a, b.Difference(a), c.Difference(b, a)),
				setWhere(t, func(id int) bool { return !inA[id] && !inB[id] && !inC[id] }),
			},
		} {
			if got, want := pair[0], pair[1]; !got.Equal(want) || got.Box() != boxOf(want) {
				t.Errorf("round %d: the %s has %d cells in %v; want %d in %v", round, name, got.Len(), got.Box(), want.Len(), boxOf(want))
			}
		}
	}
	if bounded < 8 {
		t.Errorf("only %d pairs were compared by their coarse counts", bounded)
	}
}

func boxOf(set *cells.Set) cells.Box {
	box := cells.Union(set.Resolution()).Box()
	for id := range set.All() {
		x, y := id.XY()
		box = box.Union(cells.Box{MinX: int32(x), MinY: int32(y), MaxX: int32(x), MaxY: int32(y)})
	}
	return box
}
