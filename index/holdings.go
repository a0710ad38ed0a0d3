package index

import "cmp"

// Holdings sums up the facts of some datasets.
type Holdings struct {
	// Kinds and Modes have bit n set if a dataset has the kind or mode with that number.
	Kinds, Modes uint32
	// Days spans the days of all datasets that have any. Neither end is open.
	Days Period
}

// Bits returns kinds or modes in the form that [Holdings] has them.
func Bits[T Kind | Mode](values ...T) (bits uint32) {
	for _, value := range values {
		bits |= 1 << value
	}
	return bits
}

func (f *Facts) holdings() Holdings {
	h := Holdings{Kinds: Bits(f.Kind), Modes: Bits(f.Mode)}
	if !f.Days().IsZero() {
		h.Days = Period{cmp.Or(f.From, firstDay), cmp.Or(f.To, lastDay)}
	}
	return h
}

func (h Holdings) union(o Holdings) Holdings {
	days := Period{min(cmp.Or(h.Days.From, o.Days.From), cmp.Or(o.Days.From, h.Days.From)), max(h.Days.To, o.Days.To)}
	return Holdings{h.Kinds | o.Kinds, h.Modes | o.Modes, days}
}
