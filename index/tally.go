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

// biasFor returns what makes every count of at least that much carry.
func biasFor(least int64) uint64 { return uint64(maxCount+1-least) * eachCount }

// carried has a carry for each of the first four counts that bias pushes over.
func carried(counts []byte, bias uint64) uint64 {
	return (binary.LittleEndian.Uint64(counts) + bias) & carries
}

// reaching returns how many counts are at least that high, given that only the first slots have any.
func (t *tally) reaching(least int64, slots int) int {
	bias, sums := biasFor(least), uint64(0)
	for rest := t[:(2*slots+31)&^31]; len(rest) >= 32; rest = rest[32:] {
		sums += carried(rest, bias)>>15 + carried(rest[8:], bias)>>15 + carried(rest[16:], bias)>>15 + carried(rest[24:], bias)>>15
	}
	return int(sums * eachCount >> 48)
}

// spareSlots is how many slots too many are sorted faster than a better cutoff is found.
const spareSlots = 6

// cutoff returns a count between least and most that leaves little more than k slots, unless they tie.
func (t *tally) cutoff(k int, least, most int64, slots int) int64 {
	for least < most {
		middle := (least + most + 1) / 2
		switch n := t.reaching(middle, slots); {
		case n < k:
			most = middle - 1
		case n <= k+spareSlots:
			return middle
		default:
			least = middle
		}
	}
	return least
}

// ranked is a count above the complement of a slot, so that plain numeric order is the order of results.
type ranked uint32

func (r ranked) slot() uint8  { return ^uint8(r) }
func (r ranked) count() int64 { return int64(r >> 8) }

// best returns the k best of the first slots that reach least, best first. None exceeds most.
func (t *tally) best(k int, least, most int64, slots int, into *[MaxLeafCapacity]ranked) []ranked {
	bias, kept := biasFor(least), 0
	for first := 0; first < slots; first += 4 {
		for found := carried(t[2*int(uint8(first)&^3):], bias); found != 0; found &= found - 1 {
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
