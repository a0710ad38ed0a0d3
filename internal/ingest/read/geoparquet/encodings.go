package geoparquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// tooMany is past any limit, and safe to multiply by the size of a value.
const tooMany = 1 << 50

// decodedSize returns the bytes that the values of a page expand to, for the
// encodings that can make much of little. Other faults are left to the library.
func (v *pageVetter) decodedSize(encoding format.Encoding, data []byte) int64 {
	switch {
	case len(data) == 0:
	case encoding == format.PlainDictionary || encoding == format.RLEDictionary: //nolint:staticcheck // old files have the first
		return 4 * runLengths(data[1:], int(data[0]))
	case encoding == format.RLE:
		return 4 * runLengths(data[min(4, len(data)):], 1)
	case encoding == format.DeltaBinaryPacked || encoding == format.DeltaLengthByteArray:
		count, _ := deltas(data)
		return 8 * count
	case encoding == format.DeltaByteArray: // each value repeats the start of the one before
		prefixes, rest := deltas(data)
		suffixes, _ := deltas(rest)
		size := 4 * (prefixes + suffixes)
		if v.limits.CheckField(size) != nil {
			return size
		}
		lengths, _ := parquet.DeltaBinaryPacked.DecodeInt32(nil, data[:len(data)-len(rest)])
		for _, length := range lengths {
			size += int64(max(0, length))
		}
		return size
	}
	return 0
}

// runLengths returns the number of values, of the given bits each, in runs that are repeated or packed.
func runLengths(data []byte, width int) (count int64) {
	for len(data) > 0 && count < tooMany {
		head, n := binary.Uvarint(data)
		if n <= 0 {
			break
		}
		run, size := int64(min(head>>1, tooMany)), int64(width+7)/8
		if packed := head&1 != 0; packed || run == 0 {
			run, size = 8*run, run*int64(width)
		}
		count, data = count+run, data[min(int64(n)+size, int64(len(data))):]
	}
	return count
}

// deltas returns the number of values in a series of packed differences, and what follows it.
func deltas(data []byte) (count int64, rest []byte) {
	next := func() int64 {
		value, n := binary.Uvarint(data)
		if n <= 0 {
			n = len(data)
		}
		data = data[n:]
		return int64(min(value, tooMany))
	}
	blockSize, miniblocks, count, _ := next(), next(), next(), next()
	for left := count - 1; left > 0 && miniblocks > 0 && blockSize >= miniblocks && int64(len(data)) > miniblocks; {
		next() // the least difference
		widths := data[:min(miniblocks, int64(len(data)))]
		data = data[len(widths):]
		for i := 0; i < len(widths) && left > 0; i++ {
			each := blockSize / miniblocks
			left, data = left-each, data[min(each*int64(widths[i])/8, int64(len(data))):]
		}
	}
	return count, data
}
