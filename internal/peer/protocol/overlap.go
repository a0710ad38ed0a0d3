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
	found   []Found
}

// overlapCandidate is a source that may overlap the query.
type overlapCandidate struct {
	*Source
	query   *cells.Set
	bound   int64 // none of its datasets overlaps by more
	failure string
}

func (dits) Overlap(f *Search) Searcher {
	p := &overlapSearch{Search: f, least: f.minOverlap(), asked: map[string]*overlapCandidate{}, wave: firstWave}
	for name, clipped := range f.Global.Near(f.Query, cells.Reach{}) {
		source := f.Searchable(name)
		if source == nil {
			continue
		}
		switch next := (&overlapCandidate{source, clipped, min(clipped.Len(), f.largest(source)), source.Failure}); {
		case next.bound < p.least:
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

// couldMatter reports whether the source's best conceivable dataset, one with
// nothing but common cells, would be among the results or tie with the last.
func (p *overlapSearch) couldMatter(source *overlapCandidate) bool {
	return len(p.found) < p.K ||
		p.Rank.Compare(index.Score{Overlap: source.bound, Cells: source.bound}, score(p.found[p.K-1]), p.Query.Len()) <= 0
}

func (p *overlapSearch) Next() ([]Ask, bool) {
	p.waiting = slices.DeleteFunc(p.waiting, func(source *overlapCandidate) bool { return !p.couldMatter(source) })
	size := len(p.waiting)
	if size > max(fewSources, p.wave) {
		size, p.wave = p.wave, p.wave*waveGrowth
	}
	asks := make([]Ask, size)
	for i, source := range p.waiting[:size] {
		request := &messages.OverlapRequest{Scope: p.Scope(source.Source), Query: source.query.Encode(), K: uint32(p.K)}
		if p.least > 1 {
			request.MinOverlap = p.least
		}
		if p.Rank == index.ByJaccard {
			request.Rank, request.QueryCells = messages.Rank_RANK_JACCARD, p.Query.Len()
		}
		if len(p.found) == p.K {
			floor := score(p.found[p.K-1])
			request.FloorOverlap, request.FloorCells = floor.Overlap, floor.Cells
		}
		p.asked[source.Name] = source
		asks[i] = Ask{source.Name, &messages.Envelope{Body: &messages.Envelope_OverlapRequest{OverlapRequest: request}}}
	}
	p.waiting = p.waiting[size:]
	return asks, len(p.waiting) == 0
}

func (p *overlapSearch) Accept(source string, reply *messages.Envelope) error {
	matches := reply.GetOverlapReply().GetMatches()
	if reply.GetOverlapReply() == nil || len(matches) > p.K {
		return errUnexpected
	}
	for _, m := range matches {
		if !plausible(m.GetDataset(), m.GetOverlapKm2()) || m.GetOverlap() < p.least ||
			m.GetOverlap() > min(p.asked[source].bound, m.GetDataset().GetCells()) {
			return errUnexpected
		}
	}
	p.found = p.Merge(p.found, source, matches)
	p.Mark(source, Answered, "")
	return nil
}

// Merge returns the best k of the results so far and a source's matches.
func (f *Search) Merge(found []Found, source string, matches []*messages.Match) []Found {
	for _, m := range matches {
		next := Found{Source: source, Dataset: m.GetDataset(), Score: m.GetOverlap(), ScoreKm2: float64(m.GetOverlapKm2())}
		at, _ := slices.BinarySearchFunc(found, next, func(a, b Found) int {
			if order := f.Rank.Compare(score(a), score(b), f.Query.Len()); order != 0 {
				return order
			}
			return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Dataset.GetName(), b.Dataset.GetName()))
		})
		if at < f.K {
			found = slices.Insert(found[:min(len(found), f.K-1)], at, next)
		}
	}
	return found
}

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
	return Outcome{Found: p.found, Sources: p.Statuses()}
}
