package protocol

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// An overlap search asks sources in waves, the most promising first, so that
// the k-th score so far can prune the rest and shorten their replies. A few
// sources are asked at once, since another round trip would cost more than it saves.
const (
	fewSources = 6
	firstWave  = 3
	waveGrowth = 2
)

type overlapSearch struct {
	*Search
	least   int64
	waiting []*overlapCandidate // by falling bound
	asked   map[string]*overlapCandidate
	missing []*overlapCandidate
	wave    int
	// found has the first places so far. With Fold they are made from received, which has every match in order.
	found, received []Found
	tied            []*overlapCandidate
	totals          *Totals // nil without Count
	nearMiss        bool    // a source has data by the query, and no match
}

// overlapCandidate is a source that may overlap the query.
type overlapCandidate struct {
	*Source
	query   *cells.Set
	bound   int64 // none of its datasets overlaps by more
	failure string
	// With Fold: its first reply, and the digests that it was asked for after that.
	sent     []*messages.Match
	copiesOf [][]byte
}

func (dits) Overlap(f *Search) Searcher {
	p := &overlapSearch{Search: f, least: f.minOverlap(), asked: map[string]*overlapCandidate{}, wave: firstWave}
	if f.Count {
		p.totals = newTotals()
	}
	for name, clipped := range f.Global.Near(f.Query, cells.Reach{}) {
		source := f.Searchable(name)
		if source == nil {
			continue
		}
		switch next := (&overlapCandidate{Source: source, query: clipped, bound: min(clipped.Len(), f.largest(source)), failure: source.Failure}); {
		case next.bound < p.least:
			p.nearMiss = true
		case next.failure != "":
			p.missing = append(p.missing, next)
		default:
			p.waiting = append(p.waiting, next)
		}
	}
	// Of equal bounds, a finer summary makes the more believable one.
	slices.SortFunc(p.waiting, func(a, b *overlapCandidate) int {
		return cmp.Or(cmp.Compare(b.bound, a.bound),
			cmp.Compare(b.Summary.Occupied.Resolution(), a.Summary.Occupied.Resolution()), cmp.Compare(a.Name, b.Name))
	})
	return p
}

func score(f Found) index.Score { return index.Score{Overlap: f.Score, Cells: f.Dataset.GetCells()} }

// places returns how many results are needed to reach the end of the page.
func (f *Search) places() int { return f.Offset + f.K }

// couldMatter reports whether the source's best conceivable dataset, one with
// nothing but common cells, would be among the results or tie with the last.
func (p *overlapSearch) couldMatter(source *overlapCandidate) bool {
	return p.Count || len(p.found) < p.places() ||
		p.Rank.Compare(index.Score{Overlap: source.bound, Cells: source.bound}, score(p.found[p.places()-1]), p.Query.Len()) <= 0
}

func (p *overlapSearch) Next() ([]Ask, bool) {
	p.waiting = slices.DeleteFunc(p.waiting, func(source *overlapCandidate) bool { return !p.couldMatter(source) })
	size := len(p.waiting)
	if size == 0 {
		return p.askForCopies(), true
	}
	if size > max(fewSources, p.wave) && !p.Count {
		size, p.wave = p.wave, p.wave*waveGrowth
	}
	asks := make([]Ask, size)
	for i, source := range p.waiting[:size] {
		p.asked[source.Name], asks[i] = source, askOverlap(source, p.request(source))
	}
	p.waiting = p.waiting[size:]
	return asks, len(p.waiting) == 0 && !p.Fold
}

func (p *overlapSearch) request(source *overlapCandidate) *messages.OverlapRequest {
	// A k that an older source can take lets it page too.
	k := min(p.places(), MaxK)
	request := &messages.OverlapRequest{
		Scope: p.Scope(source.Source), Query: source.query.Encode(), K: uint32(k), Offset: uint32(p.places() - k),
		MinInside: p.MinInside, Count: p.Count, Fold: p.Fold,
	}
	if p.least > 1 {
		request.MinOverlap = p.least
	}
	if p.Rank == index.ByJaccard {
		request.Rank, request.QueryCells = messages.Rank_RANK_JACCARD, p.Query.Len()
	}
	if len(p.found) == p.places() {
		floor := score(p.found[p.places()-1])
		request.FloorOverlap, request.FloorCells = floor.Overlap, floor.Cells
	}
	return request
}

func askOverlap(source *overlapCandidate, request *messages.OverlapRequest) Ask {
	return Ask{source.Name, Versioned(&messages.Envelope{Body: &messages.Envelope_OverlapRequest{OverlapRequest: request}})}
}

func (p *overlapSearch) Accept(name string, envelope *messages.Envelope) error {
	source, reply := p.asked[name], envelope.GetOverlapReply()
	matches, first := reply.GetMatches(), source.copiesOf == nil
	if reply == nil || len(matches) > p.places() && !p.Fold || p.Count && first && (reply.GetTotals() == nil || int(reply.GetTotals().GetMatches()) < len(matches)) {
		return errUnexpected
	}
	for _, m := range matches {
		if !plausible(m.GetDataset(), m.GetOverlapKm2()) || m.GetOverlap() < p.least ||
			m.GetOverlap() > min(source.bound, m.GetDataset().GetCells()) || p.Fold && !source.mayFold(m) {
			return errUnexpected
		}
	}
	if !p.Fold {
		p.found = p.Merge(p.found, name, matches)
	} else {
		p.received = p.sorted(p.received, name, matches)
		if p.found = fold(p.received, p.places()); first && reply.GetTied() && len(matches) > 0 {
			source.sent, p.tied = matches, append(p.tied, source)
		}
	}
	if p.Count && first {
		p.totals.add(name, reply.GetTotals())
	}
	p.nearMiss = p.nearMiss || len(matches) == 0
	p.noteEmptied(reply.GetEmptiedBy())
	p.Mark(name, Answered, "")
	return nil
}

// Merge returns the first places among the results so far and a source's matches.
func (f *Search) Merge(found []Found, source string, matches []*messages.Match) []Found {
	if len(found) >= f.places() {
		// Most matches of a later reply lose, and need no sorting.
		last := score(found[f.places()-1])
		matches = slices.DeleteFunc(slices.Clone(matches), func(m *messages.Match) bool {
			return f.Rank.Compare(index.Score{Overlap: m.GetOverlap(), Cells: m.GetDataset().GetCells()}, last, f.Query.Len()) > 0
		})
	}
	found = f.sorted(found, source, matches)
	return found[:min(len(found), f.places())]
}

func (f *Search) sorted(found []Found, source string, matches []*messages.Match) []Found {
	found = slices.Grow(found, len(matches))
	for _, m := range matches {
		found = append(found, Found{Source: source, Dataset: m.GetDataset(), Score: m.GetOverlap(), ScoreKm2: float64(m.GetOverlapKm2()), digest: m.GetDigest()})
	}
	slices.SortFunc(found, func(a, b Found) int {
		if order := f.Rank.Compare(score(a), score(b), f.Query.Len()); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Dataset.GetName(), b.Dataset.GetName()))
	})
	return found
}

func (p *overlapSearch) page() []Found { return p.found[min(p.Offset, len(p.found)):] }

func (p *overlapSearch) Fail(source, reason string) {
	p.asked[source].failure = reason
	p.missing = append(p.missing, p.asked[source])
}

func (p *overlapSearch) Holding() []string { return nil }

func (p *overlapSearch) Outcome() Outcome {
	for _, source := range p.missing {
		if p.couldMatter(source) {
			p.Mark(source.Name, Failed, source.failure)
		}
	}
	o := p.outcome(p.page())
	switch {
	case len(o.Found) > 0:
	case len(p.found) > 0:
		o.EmptiedBy = "offset"
	case o.EmptiedBy == "" && p.least > 1 && p.nearMiss:
		o.EmptiedBy = "min-share"
	case p.Buffer < 0 && p.Query.Len() == 0:
		o.EmptiedBy = "buffer"
	}
	o.Totals = p.totals
	return o
}
