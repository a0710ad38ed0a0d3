package protocol

import (
	"bytes"
	"slices"

	"github.com/dits-federation/dits/messages"
)

// fold gives the datasets that have the same cells one place: that of the first of them.
func fold(sorted []Found, places int) (folded []Found) {
	at := map[string]int{}
	for _, f := range sorted {
		if first, known := at[string(f.digest)]; known {
			folded[first].Copies = append(folded[first].Copies, f)
		} else if len(folded) < places {
			at[string(f.digest)], folded = len(folded), append(folded, f)
		}
	}
	return folded
}

// askForCopies follows the last wave of a folded search. A source sends its own
// first places, and a place is always among those of the source that leads it.
// But another source may have a copy that a tie pushed out of its reply.
func (p *overlapSearch) askForCopies() (asks []Ask) {
	for _, source := range p.tied {
		last, request := source.sent[len(source.sent)-1], p.request(source)
		request.Count, request.FloorOverlap, request.FloorCells = false, last.GetOverlap(), last.GetDataset().GetCells()
		sent := map[string]bool{}
		for _, m := range source.sent {
			sent[string(m.GetDigest())] = true
		}
		for _, f := range p.page() {
			if f.Score == request.FloorOverlap && f.Dataset.GetCells() == request.FloorCells && !sent[string(f.digest)] {
				request.CopiesOf = append(request.CopiesOf, f.digest)
			}
		}
		if source.copiesOf = request.CopiesOf; len(request.CopiesOf) > 0 {
			asks = append(asks, askOverlap(source, request))
		}
	}
	p.tied = nil
	return asks
}

// mayFold reports whether a match has a digest that its source could have been asked for.
func (source *overlapCandidate) mayFold(m *messages.Match) bool {
	asked := func(sum []byte) bool { return bytes.Equal(sum, m.GetDigest()) }
	return len(m.GetDigest()) == len(digest{}) && (source.copiesOf == nil || slices.ContainsFunc(source.copiesOf, asked))
}
