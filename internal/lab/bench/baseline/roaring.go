package baseline

import (
	"math/bits"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Bitmap is a set as a Roaring bitmap: the faster 32-bit kind wherever ids fit it.
type Bitmap struct {
	narrow *roaring.Bitmap
	wide   *roaring64.Bitmap
	size   int64
	box    cells.Box
}

// BitmapOf returns the cells of set, with runs compressed.
func BitmapOf(set *cells.Set) Bitmap {
	b := Bitmap{size: set.Len(), box: set.Box()}
	if set.Resolution() <= 16 {
		b.narrow = roaring.New()
		fill(b.narrow, set)
	} else {
		b.wide = roaring64.New()
		fill(b.wide, set)
	}
	return b
}

func fill[T uint32 | uint64](bitmap interface {
	AddMany(ids []T)
	AddRange(start, end uint64)
	RunOptimize()
}, set *cells.Set,
) {
	ids := make([]T, 0, 64)
	for _, tile := range set.Tiles() {
		for mask := tile.Mask; mask != 0; mask &= mask - 1 {
			ids = append(ids, T(tile.Key<<6)|T(bits.TrailingZeros64(mask)))
		}
		bitmap.AddMany(ids)
		ids = ids[:0]
	}
	for _, run := range set.Runs() {
		bitmap.AddRange(run.Start<<6, run.End<<6)
	}
	bitmap.RunOptimize()
}

func (b *Bitmap) common(o *Bitmap) int64 {
	if b.narrow != nil {
		return int64(b.narrow.AndCardinality(o.narrow))
	}
	return int64(b.wide.AndCardinality(o.wide))
}

// shelf is a catalogue with the boxes in one array, for methods that look at them all.
type shelf[T any] struct {
	catalogue[T]
	boxes []cells.Box // by rank
}

func newShelf[T any](items []Item[T]) shelf[T] {
	s := shelf[T]{catalogue: newCatalogue[T](items)}
	s.boxes = make([]cells.Box, 0, len(s.records))
	for _, item := range items {
		s.Put(item)
	}
	return s
}

// Put adds a dataset, or replaces the one of its name.
func (s *shelf[T]) Put(item Item[T]) {
	if rank, _, found := s.withdraw(item.Dataset.Name); found {
		s.boxes[rank] = nowhere
	}
	s.enter(item.Dataset, item.Rank, item.Form)
	for len(s.boxes) < len(s.records) {
		s.boxes = append(s.boxes, nowhere)
	}
	s.boxes[item.Rank] = item.Dataset.Cells.Box()
}

// Roaring filters by boxes and then counts with Roaring bitmaps.
type Roaring struct{ shelf[Bitmap] }

// NewRoaring lays out the datasets.
func NewRoaring(items []Item[Bitmap]) *Roaring { return &Roaring{newShelf(items)} }

// Overlap counts the largest datasets first, and passes over those too small to win.
func (x *Roaring) Overlap(query Bitmap, k int) []index.Match {
	x.top.reset(k)
	for rank := len(x.boxes) - 1; rank >= 0; rank-- {
		if !x.boxes[rank].Meets(query.box) {
			continue
		}
		b := &x.records[rank].kept
		if b.size < x.top.bar.score() {
			break
		}
		if x.top.admits(min(b.size, query.size), uint32(rank)) {
			x.top.offer(b.common(&query), uint32(rank))
		}
	}
	return x.answer()
}
