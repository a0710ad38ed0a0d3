package protocol

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// coverageSearch runs the greedy iterations. In each, the sources that new cells
// have come near make an offer, and only the winner sends its dataset's cells.
type coverageSearch struct {
	*Search
	candidates map[string]*coverageCandidate
	order      []*coverageCandidate // by name
	found      []Found
	rounds     int
	covered    cells.Box
}

// coverageCandidate is a source that something covered has come near.
type coverageCandidate struct {
	*Source
	scope   *messages.Scope // nil if it has nothing in the area
	unsent  []piece         // covered since its last offer, which is out of date unless this is empty
	offer   *messages.Offer
	ceiling int64
	opened  bool
	failure string
}

type piece struct {
	step  int
	cells *cells.Set
}

func (dits) Coverage(f *Search) Searcher {
	p := &coverageSearch{Search: f, candidates: map[string]*coverageCandidate{}, covered: f.Query.Box()}
	p.spread(f.Query, "")
	return p
}

// spread notes newly covered cells for the sources near them. Their owner knows them already.
func (p *coverageSearch) spread(added *cells.Set, owner string) {
	p.covered = p.covered.Union(added.Box())
	for name, clipped := range p.Global.Near(added, p.Reach) {
		source := p.Searchable(name)
		if source == nil || name == owner {
			continue
		}
		b := p.candidates[name]
		if b == nil {
			b = &coverageCandidate{Source: source, scope: p.Scope(source), ceiling: p.largest(source), failure: source.Failure}
			if b.scope == nil {
				b.ceiling = 0
			}
			at, _ := slices.BinarySearchFunc(p.order, name, func(b *coverageCandidate, name string) int { return cmp.Compare(b.Name, name) })
			p.candidates[name], p.order = b, slices.Insert(p.order, at, b)
		}
		b.unsent = append(b.unsent, piece{len(p.found), clipped})
	}
}

// bound returns a gain that the source cannot exceed in this round.
func (b *coverageCandidate) bound() int64 {
	if len(b.unsent) == 0 {
		return b.offer.GetGain()
	}
	return b.ceiling
}

// leader returns the source with the best offer that is up to date, or nil.
func (p *coverageSearch) leader() (best *coverageCandidate) {
	for _, b := range p.order {
		if b.failure != "" || len(b.unsent) > 0 || b.offer.GetGain() == 0 {
			continue
		}
		if best == nil || cmp.Or(cmp.Compare(best.offer.GetGain(), b.offer.GetGain()), cmp.Compare(b.offer.GetCells(), best.offer.GetCells())) < 0 {
			best = b
		}
	}
	return best
}

func (p *coverageSearch) Next() ([]Ask, bool) {
	if len(p.found) == p.K {
		return nil, true
	}
	p.rounds = len(p.found) + 1
	leader, toMatch := p.leader(), int64(1)
	if leader != nil {
		toMatch = leader.offer.GetGain()
	}
	var asks []Ask
	for _, b := range p.order {
		if b.failure == "" && len(b.unsent) > 0 && b.bound() >= toMatch {
			asks = append(asks, Ask{b.Name, p.offerRequest(b)})
		}
	}
	if len(asks) > 0 {
		return asks, false
	}
	// The round is decided. A source that is missing matters if it might have won it.
	for _, b := range p.order {
		if b.failure != "" && b.bound() >= toMatch {
			p.Mark(b.Name, Failed, b.failure)
		}
	}
	if leader == nil {
		return nil, true
	}
	take := &messages.TakeRequest{Step: uint32(p.rounds), Last: p.rounds == p.K}
	return []Ask{{leader.Name, &messages.Envelope{Body: &messages.Envelope_TakeRequest{TakeRequest: take}}}}, false
}

func (p *coverageSearch) offerRequest(b *coverageCandidate) *messages.Envelope {
	request := new(messages.OfferRequest)
	if !b.opened {
		b.opened, request.Opening = true, p.Opening(b.scope)
	}
	for _, next := range b.unsent {
		request.Pieces = append(request.Pieces, &messages.Piece{Step: uint32(next.step), Cells: next.cells.Encode()})
	}
	return Versioned(&messages.Envelope{Body: &messages.Envelope_OfferRequest{OfferRequest: request}})
}

func (p *coverageSearch) Accept(source string, reply *messages.Envelope) error {
	b := p.candidates[source]
	if len(b.unsent) == 0 {
		return p.acceptTaken(b, reply.GetTakeReply())
	}
	if !b.mayOffer(reply.GetOffer()) {
		return errUnexpected
	}
	b.unsent, b.offer, b.ceiling = nil, reply.GetOffer(), min(b.ceiling, reply.GetOffer().GetCeiling())
	p.noteEmptied(b.offer.GetEmptiedBy())
	if p.Mark(source, Answered, ""); p.Reach.OnGround && !b.KnowsFacts {
		p.Mark(source, Answered, "it runs an older release, which measures delta at the query's latitude")
	}
	return nil
}

func (b *coverageCandidate) mayOffer(offer *messages.Offer) bool {
	return offer != nil && offer.GetGain() >= 0 && offer.GetGain() <= min(offer.GetCells(), offer.GetCeiling(), b.ceiling)
}

func (p *coverageSearch) acceptTaken(b *coverageCandidate, taken *messages.TakeReply) error {
	if !plausible(taken.GetDataset(), taken.GetGainKm2()) || taken.GetDataset().GetCells() != b.offer.GetCells() ||
		int(taken.GetLinksTo()) > len(p.found) {
		return errUnexpected
	}
	result := Found{Source: b.Name, Dataset: taken.GetDataset(), Score: b.offer.GetGain(), ScoreKm2: float64(taken.GetGainKm2()), LinksTo: int(taken.GetLinksTo())}
	if p.rounds == p.K {
		p.found = append(p.found, result)
		return nil
	}
	added, err := cells.Decode(taken.GetAdded())
	if err != nil || added.Resolution() != p.Resolution || added.Len() != result.Score || !b.mayOffer(taken.GetNext()) {
		return errUnexpected
	}
	p.found = append(p.found, result)
	b.offer, b.ceiling = taken.GetNext(), min(b.ceiling, taken.GetNext().GetCeiling())
	p.spread(added, b.Name)
	return nil
}

func (p *coverageSearch) Fail(source, reason string) { p.candidates[source].failure = reason }

func (p *coverageSearch) Holding() (sources []string) {
	for _, b := range p.order {
		if b.opened {
			sources = append(sources, b.Name)
		}
	}
	return sources
}

func (p *coverageSearch) Outcome() Outcome {
	o := p.outcome(p.found)
	o.Rounds, o.Slack = p.rounds, p.Slack(p.covered)
	return o
}
