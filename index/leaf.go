package index

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/dits-federation/dits/index/cells"
)

// maxPostedTiles is the size up to which a dataset's tiles are copied into its
// leaf's postings. A larger one is compared on its own: posting it would double
// its memory, make every change to the leaf pay for it, and overflow a tally.
const maxPostedTiles = maxCount / 64

// leaf holds datasets and an inverted index over their tiles, in flat arrays.
// A dataset's slot is its position in datasets.
type leaf struct {
	datasets []*Dataset  // in tie order, so the lower slot wins a tie
	sizes    []int64     // by slot
	boxes    []cells.Box // by slot
	unposted []uint8     // slots of datasets too large to post

	// The postings of keys[i] are masks and slots from starts[i] to starts[i+1].
	// A list that nearly all datasets are in is a column: it has every slot in order, some with an empty mask.
	keys   []uint64
	unions []uint64 // for each key, the cells that any dataset has there
	starts []uint32
	masks  []uint64
	slots  []uint8
}

// leastColumn is the length of the shortest column.
const leastColumn = 16

// listLength returns the room for so many postings of one key.
func (l *leaf) listLength(postings uint32) uint32 {
	if n := uint32(len(l.datasets)); n >= leastColumn && postings >= n-n/4 {
		return n
	}
	return postings
}

// tileCount counts full tiles too.
func tileCount(set *cells.Set) uint64 {
	count := uint64(len(set.Tiles()))
	for _, run := range set.Runs() {
		count += run.End - run.Start
	}
	return count
}

func isPosted(set *cells.Set) bool {
	return set.Len() <= maxPostedTiles || set.Len() <= 64*maxPostedTiles && tileCount(set) <= maxPostedTiles
}

// postingSorter is the scratch space for sorting a leaf's tiles by key. Datasets in a
// leaf share most of their keys, so it sorts only the distinct ones.
type postingSorter struct {
	tiles   []cells.Tile
	slots   []uint8
	buckets []uint32 // for each of tiles, where its key is in table
	table   []bucket
	keys    []uint64
}

type bucket struct {
	key   uint64
	count uint32 // zero if the bucket is free
	next  uint32 // where the key's next posting goes
}

var postingSorters = sync.Pool{New: func() any { return new(postingSorter) }}

// post builds the inverted index.
func (l *leaf) post() {
	p := postingSorters.Get().(*postingSorter)
	defer postingSorters.Put(p)
	p.gather(l)
	p.countKeys()

	l.keys = slices.Clone(p.keys)
	l.unions, l.starts = make([]uint64, len(l.keys)), make([]uint32, len(l.keys)+1)
	for i, key := range l.keys {
		b := &p.table[p.find(key)]
		b.count = l.listLength(b.count)
		b.next, l.starts[i+1] = l.starts[i], l.starts[i]+b.count
	}
	postings, column := l.starts[len(l.keys)], uint32(len(l.datasets))
	l.masks, l.slots = make([]uint64, postings), make([]uint8, postings)
	for i, tile := range p.tiles {
		if b := &p.table[p.buckets[i]]; b.count == column {
			l.masks[b.next+uint32(p.slots[i])] = tile.Mask
		} else {
			l.masks[b.next], l.slots[b.next] = tile.Mask, p.slots[i]
			b.next++
		}
	}
	for i := range l.keys {
		if slots := l.slots[l.starts[i]:l.starts[i+1]]; len(slots) == len(l.datasets) {
			for slot := range slots {
				slots[slot] = uint8(slot)
			}
		}
		for _, mask := range l.masks[l.starts[i]:l.starts[i+1]] {
			l.unions[i] |= mask
		}
	}
}

func (p *postingSorter) gather(l *leaf) {
	p.tiles, p.slots = p.tiles[:0], p.slots[:0]
	l.sizes, l.boxes = make([]int64, len(l.datasets)), make([]cells.Box, len(l.datasets))
	for slot, d := range l.datasets {
		l.sizes[slot], l.boxes[slot] = d.Cells.Len(), d.Cells.Box()
		if !isPosted(d.Cells) {
			l.unposted = append(l.unposted, uint8(slot))
			continue
		}
		p.tiles = append(p.tiles, d.Cells.Tiles()...)
		for _, run := range d.Cells.Runs() {
			for key := run.Start; key < run.End; key++ {
				p.tiles = append(p.tiles, cells.Tile{Key: key, Mask: ^uint64(0)})
			}
		}
		for len(p.slots) < len(p.tiles) {
			p.slots = append(p.slots, uint8(slot))
		}
	}
}

func (p *postingSorter) countKeys() {
	size := 2 << bits.Len(uint(len(p.tiles)*2/3))
	p.table = slices.Grow(p.table[:0], size)[:size]
	clear(p.table)
	p.keys, p.buckets = p.keys[:0], p.buckets[:0]
	for _, tile := range p.tiles {
		at := p.find(tile.Key)
		if p.table[at].count == 0 {
			p.table[at].key = tile.Key
			p.keys = append(p.keys, tile.Key)
		}
		p.table[at].count++
		p.buckets = append(p.buckets, at)
	}
	slices.Sort(p.keys)
}

// find returns the bucket that has key, or the free one where it belongs.
func (p *postingSorter) find(key uint64) uint32 {
	last := uint32(len(p.table) - 1)
	at := uint32(key*0x9e3779b97f4a7c15>>40) & last
	for p.table[at].count != 0 && p.table[at].key != key {
		at = (at + 1) & last
	}
	return at
}
