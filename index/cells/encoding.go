package cells

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// An encoded set starts with one byte: the format in its top three bits and
// the resolution in the rest. docs/api.md describes both formats.
const (
	formatIDs   = 0
	formatTiles = 1
)

// In the tile format, each entry starts with a varint: its distance from the
// end of the entry before, shifted left by two, plus one of these kinds.
const (
	entryCell   = iota // one byte: the position of the tile's only cell
	entrySparse        // one byte that says which bytes of the mask are not zero, then those bytes
	entryMask          // the mask's eight bytes
	entryRun           // a varint: the number of full tiles
)

// ErrEncoding reports bytes that are not an encoded set.
var ErrEncoding = errors.New("damaged cell encoding")

// Encode returns the set in the compact form that [Decode] reads. A traced line
// takes under a byte a cell, and a filled area follows its outline.
func (s *Set) Encode() []byte {
	out := append(make([]byte, 0, 8+6*s.entries()), formatTiles<<5|byte(s.resolution))
	var end uint64
	for c := s.cursor(); !c.done(); c.seek(c.end) {
		head := (c.start - end) << 2
		end = c.end
		switch used := usedBytes(c.mask); {
		case c.mask == fullMask:
			out = binary.AppendUvarint(binary.AppendUvarint(out, head+entryRun), c.end-c.start)
		case c.mask&(c.mask-1) == 0:
			out = append(binary.AppendUvarint(out, head+entryCell), byte(bits.TrailingZeros64(c.mask)))
		case used == 0xff:
			out = binary.LittleEndian.AppendUint64(binary.AppendUvarint(out, head+entryMask), c.mask)
		default:
			out = append(binary.AppendUvarint(out, head+entrySparse), used)
			for ; used != 0; used &= used - 1 {
				out = append(out, byte(c.mask>>(8*bits.TrailingZeros8(used))))
			}
		}
	}
	return out
}

func usedBytes(mask uint64) uint8 {
	mask |= mask >> 4
	mask |= mask >> 2
	mask |= mask >> 1
	return uint8((mask & 0x0101010101010101) * 0x0102040810204080 >> 56)
}

// Decode reads what [Set.Encode] wrote. It also reads the plain form, which is
// easier to write from other languages: one byte with the resolution, then each
// cell's id in eight bytes, little end first. It is safe on untrusted input:
// the set takes at most eight times the memory of data.
func Decode(data []byte) (*Set, error) {
	if len(data) == 0 {
		return nil, fmt.Errorf("%w: it is empty", ErrEncoding)
	}
	format, resolution, body := data[0]>>5, int(data[0]&31), data[1:]
	err := CheckResolution(resolution)
	var set *Set
	switch {
	case format > formatTiles:
		err = fmt.Errorf("format %d is newer than format %d, the last that this release reads", format, formatTiles)
	case err != nil:
	case format == formatIDs:
		set, err = decodeIDs(resolution, body)
	default:
		set, err = decodeTiles(resolution, body)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrEncoding, err)
	}
	return set, nil
}

var errCutOff = errors.New("it ends too early")

func decodeIDs(resolution int, data []byte) (*Set, error) {
	if len(data)%8 != 0 {
		return nil, errCutOff
	}
	ids := make([]ID, len(data)/8)
	for i := range ids {
		ids[i] = ID(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return FromIDs(resolution, ids...)
}

func decodeTiles(resolution int, data []byte) (*Set, error) {
	w := writer{tiles: make([]Tile, 0, len(data)/5+1)}
	limit, outside := tileCount(resolution), ^gridMask(resolution)
	for end := uint64(0); len(data) > 0; {
		head, n := binary.Uvarint(data)
		if n <= 0 {
			return nil, errCutOff
		}
		mask, length, size := decodeEntry(head&3, data[n:])
		if size <= 0 {
			return nil, errCutOff
		}
		data = data[n+size:]
		start := end + head>>2
		if start >= limit || length == 0 || length > limit-start || mask == 0 || mask&outside != 0 {
			return nil, fmt.Errorf("tile %d is empty or outside the grid", start)
		}
		if end = start + length; mask != fullMask {
			w.tiles = append(w.tiles, Tile{start, mask})
			continue
		}
		if len(w.runs) == cap(w.runs) && len(w.runs) >= 256 {
			w.runs = slices.Grow(w.runs, min(len(w.runs), len(data)/2+1)) // append would grow it in many small steps
		}
		w.addRun(start, end)
	}
	return w.set(resolution), nil
}

// decodeEntry returns an entry's cells, and how many bytes it took: none if data is too short.
func decodeEntry(kind uint64, data []byte) (mask, length uint64, size int) {
	switch {
	case kind == entryRun:
		length, size = binary.Uvarint(data)
		return fullMask, length, size
	case kind == entryCell && len(data) >= 1:
		return 1 << data[0], 1, 1
	case kind == entryMask && len(data) >= 8:
		return binary.LittleEndian.Uint64(data), 1, 8
	case kind == entrySparse && len(data) >= 1 && len(data) > bits.OnesCount8(data[0]):
		size = 1
		for used := data[0]; used != 0; used &= used - 1 {
			mask |= uint64(data[size]) << (8 * bits.TrailingZeros8(used))
			size++
		}
		return mask, 1, size
	}
	return 0, 0, 0
}
