package index

import (
	"encoding/binary"
	"math/bits"
)

// tally holds a 15-bit count for each slot of a leaf, which is enough for a
// posted dataset. It is read a word at a time, so that one addition compares
// four counts: the spare bit of each takes the carry.
type tally [2 * MaxLeafCapacity]byte

const (
	maxCount  = 1<<15 - 1
	eachCount = 0x0001_0001_0001_0001
	carries   = eachCount << 15
)

func (t *tally) at(slot uint8) int64 { return int64(binary.LittleEndian.Uint16(t[2*int(slot):])) }

func (t *tally) add(slot uint8, n int) {
	count := t[2*int(slot):]
	binary.LittleEndian.PutUint16(count, binary.LittleEndian.Uint16(count)+uint16(n))
}

// spareSlots is how many slots too many are sorted faster than a better cutoff is found.
const spareSlots = 6

// cutoff returns a count between least and most that leaves little more than k
// of the first slots, unless they tie. It bisects on the top seven bits of the
// counts, of which eight fit a word.
func (t *tally) cutoff(k int, least, most int64, slots int) int64 {
	const sevenBits = 0x7f * eachCount
	var packed [MaxLeafCapacity / 8]uint64
	shift, used := uint(max(bits.Len64(uint64(most))-7, 0))&15, 0
	for rest := t[:(2*slots+15)&^15]; len(rest) >= 16; rest = rest[16:] {
		word := binary.LittleEndian.Uint64(rest)>>shift&sevenBits | binary.LittleEndian.Uint64(rest[8:])>>shift&sevenBits<<8
		packed[used] = word
		used += int(-word >> 63) // keeps the word unless it is zero, without a branch to mispredict
	}
	low, high := least>>shift, most>>shift
	for low < high {
		middle := (low + high + 1) / 2
		switch n := reaching(middle, packed[:used]); {
		case n < k:
			high = middle - 1
		case n <= k+spareSlots:
			low, high = middle, middle
		default:
			low = middle
		}
	}
	return max(least, low<<shift)
}

// reaching returns how many of the bytes in words, which are all below 128, are at least that high.
func reaching(least int64, words []uint64) int {
	const eachByte, lowBytes = 0x0101_0101_0101_0101, 0xff * eachCount
	bias, sums := uint64(128-least)*eachByte, uint64(0)
	for _, word := range words {
		sums += (word + bias) >> 7 & eachByte
	}
	return int((sums&lowBytes + sums>>8&lowBytes) * eachCount >> 48)
}

// ranked is a count above the complement of a slot, so that plain numeric order is the order of results.
type ranked uint32

func (r ranked) slot() uint8  { return ^uint8(r) }
func (r ranked) count() int64 { return int64(r >> 8) }

// best returns the k best of the first slots that reach least, best first. None exceeds most.
func (t *tally) best(k int, least, most int64, slots int, into *[MaxLeafCapacity]ranked) []ranked {
	bias, kept := uint64(maxCount+1-least)*eachCount, 0
	for first := 0; first < slots; first += 4 {
		word := binary.LittleEndian.Uint64(t[2*int(uint8(first)&^3):])
		for found := (word + bias) & carries; found != 0; found &= found - 1 {
			slot := uint8(first + bits.TrailingZeros64(found)/16)
			r, at := ranked(t.at(slot))<<8|ranked(^slot), kept
			if kept < k {
				kept++
			} else if at--; r < into[uint8(at)] {
				if into[uint8(at)].count() == most {
					return into[:kept] // later slots can only tie, and lose
				}
				continue
			}
			for ; at > 0 && into[uint8(at-1)] < r; at-- {
				into[uint8(at)] = into[uint8(at-1)]
			}
			into[uint8(at)] = r
		}
	}
	return into[:kept]
}
