package filegdb

import (
	"encoding/binary"
	"math"
	"unicode/utf16"
)

// cursor reads little-endian values. Past the end it gives zeros, and sets short.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) take(n uint64) (taken []byte) {
	if c.short = c.short || n > uint64(len(c.rest)); !c.short {
		taken, c.rest = c.rest[:n], c.rest[n:]
	}
	return taken
}

func (c *cursor) unsigned(size uint64) (v uint64) {
	for i, b := range c.take(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

func (c *cursor) float() float64 { return math.Float64frombits(c.unsigned(8)) }

func (c *cursor) varying() uint64 {
	v, n := binary.Uvarint(c.rest)
	c.short = c.short || n <= 0
	c.take(uint64(max(0, n)))
	return v
}

// signed reads a number of varying length whose seventh bit is its sign.
func (c *cursor) signed() int64 {
	v := c.varying()
	size := int64(v>>7<<6 | v&0x3f)
	if v&0x40 != 0 {
		return -size
	}
	return size
}

func fromUTF16(data []byte) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = binary.LittleEndian.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}
