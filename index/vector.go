package index

import (
	"math/bits"
	"slices"
)

// slotBits has a bit for each slot of a leaf.
type slotBits [MaxLeafCapacity / 64]uint64

// bestByVectors gives what [tally.best] does. It finds the cut and sorts with no
// branch that depends on a count, since wrong guesses at those are most of the portable code's time.
func (t *tally) bestByVectors(k int, least, most int64, slots int, into *[MaxLeafCapacity]ranked) []ranked {
	if least > most {
		return nil
	}
	var above, reaching slotBits
	words := (slots + 63) / 64
	cutAVX2(t, words, k, int(least), bits.Len64(uint64(most-least)), &above, &reaching)
	var few [16]ranked
	found, n := few[:], 0
	if k > len(few) {
		found = into[:]
	}
	ties := k
	for _, word := range above {
		ties -= bits.OnesCount64(word)
	}
	for i, word := range above[:words] {
		// Of those that tie at the cut, the lowest slots win.
		for tied := reaching[i] &^ word; tied != 0 && ties > 0; tied, ties = tied&(tied-1), ties-1 {
			word |= tied & -tied
		}
		for ; word != 0; word, n = word&(word-1), n+1 {
			slot := uint8(64*i + bits.TrailingZeros64(word))
			found[n] = ranked(t.at(slot))<<8 | ranked(^slot)
		}
	}
	switch {
	case k > len(few):
		slices.Sort(into[:n])
		slices.Reverse(into[:n])
	case n > 0:
		sortSixteenAVX2(&few, n, &into[0])
	}
	return into[:n]
}

// isColumn reports whether a hit is one for the kernels: a single list, with a mask for every slot.
func (l *leaf) isColumn(h hit) bool {
	n := len(l.datasets)
	return int(h.to-h.from) == n && n >= leastColumn && h.mask != wholeRun && vectors
}
