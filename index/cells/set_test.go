package cells_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// plain is the slow, obvious form of a set.
type plain map[cells.ID]bool

func plainOf(s *cells.Set) plain {
	p := plain{}
	for id := range s.All() {
		p[id] = true
	}
	return p
}

func (p plain) where(keep func(cells.ID) bool) plain {
	out := plain{}
	for id := range p {
		if keep(id) {
			out[id] = true
		}
	}
	return out
}

// mustHold checks the set's cells, count, box and canonical form.
func mustHold(t rapid.TB, what string, got *cells.Set, want plain) {
	t.Helper()
	ids := slices.Sorted(maps.Keys(want))
	if !slices.Equal(slices.Collect(got.All()), ids) || got.Len() != int64(len(ids)) {
		t.Fatalf("%s: got %d cells %v, want %v", what, got.Len(), slices.Collect(got.All()), ids)
	}
	if !got.Equal(cellstest.Of(got.Resolution(), ids...)) {
		t.Fatalf("%s is not canonical: %v %v", what, got.Tiles(), got.Runs())
	}
	box := cells.Union(got.Resolution()).Box()
	for _, id := range ids {
		x, y := id.XY()
		box = box.Union(cells.Box{MinX: int32(x), MinY: int32(y), MaxX: int32(x), MaxY: int32(y)})
	}
	if got.Box() != box {
		t.Fatalf("%s: box %v, want %v", what, got.Box(), box)
	}
}

func anyResolution(t *rapid.T) int {
	return rapid.SampledFrom([]int{1, 2, 3, 4, 5, 6, 8, 12, 16, 24}).Draw(t, "resolution")
}

// busySets are large enough to leave the short cuts for small sets.
func busySets(resolution int) *rapid.Generator[*cells.Set] {
	return rapid.Custom(func(t *rapid.T) *cells.Set {
		set := cellstest.Sets(resolution).Draw(t, "base")
		side := 1 << resolution
		if step := rapid.SampledFrom([]int{0, 0, 7, 19}).Draw(t, "step"); step > 0 {
			var dots []cells.ID
			from := side/2 + rapid.IntRange(-90, 20).Draw(t, "from")
			for i := range 144 {
				dots = append(dots, cells.At((from+i%12*step)&(side-1), (from+i/12*step)&(side-1)))
			}
			set = set.Union(cellstest.Of(resolution, dots...))
		}
		if rapid.IntRange(0, 5).Draw(t, "slab") == 0 {
			set = set.Union(cellstest.Rect(resolution, side/2-64, side/2, 64, 32))
		}
		return set
	})
}

func TestAlgebraEqualsPlainSets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := anyResolution(t)
		a, b, c := busySets(resolution).Draw(t, "a"), busySets(resolution).Draw(t, "b"), busySets(resolution).Draw(t, "c")
		inA, inB, inC := plainOf(a), plainOf(b), plainOf(c)
		both := inA.where(func(id cells.ID) bool { return inB[id] })
		either := maps.Clone(inA)
		maps.Copy(either, inB)
		mustHold(t, "union", a.Union(b), either)
		mustHold(t, "intersection", a.Intersect(b), both)
		mustHold(t, "difference", a.Difference(b, c), inA.where(func(id cells.ID) bool { return !inB[id] && !inC[id] }))
		if got := a.Overlap(b); got != int64(len(both)) {
			t.Fatalf("overlap %d, want %d", got, len(both))
		}
		if got, want := a.OverlapKm2(b), a.Intersect(b).Km2(); math.Abs(got-want) > want*1e-9 {
			t.Fatalf("overlap of %v km², want %v", got, want)
		}
	})
}

func TestAUnionOfManyEqualsPlainSets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution, want := anyResolution(t), plain{}
		sets := rapid.SliceOfN(busySets(resolution), 6, 12).Draw(t, "sets")
		for _, set := range sets {
			maps.Copy(want, plainOf(set))
		}
		mustHold(t, "union", cells.Union(resolution, sets...), want)
	})
}

func TestCoarsenAndClipShiftIDs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := anyResolution(t)
		coarse := max(1, resolution-rapid.IntRange(0, 6).Draw(t, "steps"))
		shift := 2 * (resolution - coarse)
		set, region := busySets(resolution).Draw(t, "set"), busySets(resolution).Draw(t, "region").Coarsen(coarse)
		shifted, inRegion := plain{}, plainOf(region)
		for id := range set.All() {
			shifted[id>>shift] = true
		}
		mustHold(t, "coarsened", set.Coarsen(coarse), shifted)
		mustHold(t, "clipped", set.Clip(region), plainOf(set).where(func(id cells.ID) bool { return inRegion[id>>shift] }))
	})
}

func TestLinkedEqualsAllPairs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := anyResolution(t)
		a := busySets(resolution).Draw(t, "a")
		b := busySets(resolution).Draw(t, "b").Difference(a)
		aspect := rapid.SampledFrom([]float64{1, 0.25, 2}).Draw(t, "aspect")
		nearest := math.Inf(1)
		others := slices.Collect(b.All())
		for p := range a.All() {
			px, py := p.XY()
			for _, q := range others {
				qx, qy := q.XY()
				dx := max(px-qx, qx-px)
				nearest = min(nearest, math.Pow(float64(min(dx, 1<<resolution-dx))*aspect, 2)+float64((py-qy)*(py-qy)))
			}
		}
		for _, delta := range []float64{0, 1, 5, math.Sqrt(nearest) * 0.9999, math.Sqrt(nearest) * 1.0001} {
			reach := cells.Reach{Cells: min(delta, 1e9), Aspect: aspect}
			want := nearest <= reach.Cells*reach.Cells
			if a.Linked(b, reach) != want || b.Linked(a, reach) != want {
				t.Fatalf("linked within %v is not %v, at a squared distance of %v", reach, want, nearest)
			}
			if want && !reach.Near(a.Box(), b.Box(), resolution) {
				t.Fatalf("the boxes of linked sets are not near")
			}
		}
	})
}

func TestGrowHoldsEveryCellInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		resolution := anyResolution(t)
		set, side := cellstest.Sets(resolution).Draw(t, "set"), 1<<resolution
		dx, dy := rapid.IntRange(0, 11).Draw(t, "dx"), rapid.IntRange(0, 11).Draw(t, "dy")
		want := plain{}
		for id := range set.All() {
			x, y := id.XY()
			for row := max(y-dy, 0); row <= min(y+dy, side-1); row++ {
				for column := x - dx; column <= x+dx; column++ {
					want[cells.At(column&(side-1), row)] = true
				}
			}
		}
		grown := set.Grow(dx, dy)
		if dx <= 8 && dy <= 8 && resolution > 3 {
			mustHold(t, "grown", grown, want)
		}
		mustHold(t, "clipped", cellstest.Of(resolution, slices.Collect(maps.Keys(want))...).Clip(grown), want)
	})
}

func TestThePapersWorkedExample(t *testing.T) {
	d1, d2, d3 := cellstest.Of(2, 9, 11), cellstest.Of(2, 1, 3), cellstest.Of(2, 12, 13)
	for _, c := range []struct {
		a, b     *cells.Set
		distance float64
	}{{d1, d2, 1}, {d1, d3, 1}, {d2, d3, math.Sqrt2}} {
		if !c.a.Linked(c.b, cells.Reach{Cells: c.distance}) || c.a.Linked(c.b, cells.Reach{Cells: c.distance - 0.001}) {
			t.Errorf("%v and %v are not %v apart", c.a.Tiles(), c.b.Tiles(), c.distance)
		}
	}
}

func TestAreas(t *testing.T) {
	const globe = 510_065_622
	for _, resolution := range []int{1, 2, 3, 6} {
		side := 1 << resolution
		if got := cellstest.Rect(resolution, 0, 0, side, side).Km2(); math.Abs(got/globe-1) > 1e-6 {
			t.Errorf("resolution %d: the globe has %v km²", resolution, got)
		}
	}
	if got := cellstest.Of(16, cells.At(7, 65536*5/6)).Km2(); math.Abs(got-0.3054*0.3054) > 0.0001 {
		t.Errorf("a cell at 60° north has %v km²", got)
	}
}

func TestGridsAreNeverMixed(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("sets of different resolutions were compared")
		}
	}()
	cellstest.Of(4, 1).Overlap(cellstest.Of(5, 1))
}
