package deflate64

import "math/bits"

// code is a canonical Huffman code.
type code struct {
	counts  [longest + 1]int // by size
	symbols []uint16         // in the order of their codes
	// quick has symbol<<4 | size for all bits that start with a short code.
	quick [1 << quickBits]uint16
}

// build reports whether there is room for codes of the given sizes.
func (c *code) build(sizes []uint8) bool {
	*c = code{symbols: c.symbols[:0]}
	next := 0
	for size := 1; size <= longest; size, next = size+1, next<<1 {
		for symbol, own := range sizes {
			if int(own) != size {
				continue
			}
			if next >= 1<<size {
				return false
			}
			for i := int(bits.Reverse16(uint16(next)) >> (16 - size)); size <= quickBits && i < len(c.quick); i += 1 << size {
				c.quick[i] = uint16(symbol<<4 | size)
			}
			c.counts[size], c.symbols, next = c.counts[size]+1, append(c.symbols, uint16(symbol)), next+1
		}
	}
	return true
}

func (r *reader) symbol(c *code) int {
	if entry := int(c.quick[r.peek(quickBits)]); entry != 0 {
		r.take(entry & 15)
		return entry >> 4
	}
	// offset is how far the bits so far lie past the first code of their size.
	for size, offset, before := 1, 0, 0; size <= longest; size++ {
		if offset = offset<<1 | r.take(1); offset < c.counts[size] {
			return int(c.symbols[before+offset])
		}
		offset, before = offset-c.counts[size], before+c.counts[size]
	}
	r.fail(ErrCorrupt)
	return 0
}
