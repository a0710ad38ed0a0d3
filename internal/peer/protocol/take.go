package protocol

import (
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// The data center's side of taking a dataset that was offered, and not sent ahead.

// maxWantedTiles keeps the cells that a Lead wants to a few kilobytes.
const maxWantedTiles = 512

func (p *coverageSearch) askToTake(s *coverageSource) Ask {
	take := &messages.TakeRequest{Step: uint32(p.rounds), Last: p.rounds == p.K}
	if s.KnowsFacts && !take.GetLast() && (s.offer.GetGain() > maxCandidateTiles || len(p.Directory.Sources) == 1) {
		take.Lead = p.lead(s)
	}
	return s.ask(&messages.Envelope{Body: &messages.Envelope_TakeRequest{TakeRequest: take}})
}

// lead tells a source what it must beat, and where the datasets are that its steps could link or cover.
func (p *coverageSearch) lead(taker *coverageSource) *messages.Lead {
	lead, places := &messages.Lead{LastStep: uint32(p.K)}, []*cells.Set{}
	for _, source := range p.Directory.Sources {
		if source == taker.Source || source.Summary.Occupied == nil || source.Summary.Occupied.Len() == 0 {
			continue
		}
		ceiling := p.largest(source)
		if s := p.sources[source.Name]; s != nil {
			ceiling = s.ceiling
		}
		lead.Rivals, places = max(lead.Rivals, ceiling), append(places, source.Summary.Occupied)
	}
	for _, c := range taker.candidates {
		places = append(places, c.fresh)
	}
	lead.Wanted = p.withinReach(coarseUnion(places, p.Resolution)).Encode()
	return lead
}

// coarseUnion returns the cells of all sets, on the finest grid where they take few tiles.
func coarseUnion(sets []*cells.Set, resolution int) *cells.Set {
	for _, set := range sets {
		resolution = min(resolution, set.Resolution())
	}
	for i, set := range sets {
		sets[i] = set.Coarsen(resolution)
	}
	union := cells.Union(resolution, sets...)
	for entries(union) > maxWantedTiles/4 {
		union = union.Coarsen(union.Resolution() - 1)
	}
	return union
}

func (p *coverageSearch) acceptTaken(s *coverageSource, request *messages.TakeRequest, reply *messages.TakeReply) error {
	steps, lead := append([]*messages.TakeReply{reply}, reply.GetFurther()...), request.GetLead()
	last := len(p.steps)+len(steps) == p.K
	if reply.GetDataset().GetCells() != s.offer.GetCells() || len(p.steps)+len(steps) > p.K || !last && !s.mayOffer(reply.GetNext()) ||
		lead == nil && (len(steps) > 1 || reply.GetCoversWanted()) {
		return errUnexpected
	}
	pieces := make([]*cells.Set, len(steps))
	for i, taken := range steps {
		if i == 0 {
			taken.Gain = s.offer.GetGain()
		}
		wins := i == 0 || taken.GetGain() > lead.GetRivals() || reply.GetCoversWanted() && taken.GetGain() > 0
		if pieces[i] = p.addedBy(taken, lead != nil, last || reply.GetCoversWanted()); pieces[i] == nil || !wins || taken.GetGain() > s.ceiling ||
			!plausible(taken.GetDataset(), taken.GetGainKm2()) || int(taken.GetLinksTo()) > len(p.steps)+i {
			return errUnexpected
		}
	}
	// What it has taken may lie outside its region.
	s.region = nil
	for i, taken := range steps {
		p.addTaken(s, taken, pieces[i])
	}
	if p.rounds = len(p.steps); !last {
		s.noteOffer(reply.GetNext())
	}
	if reply.GetCoversWanted() {
		for _, other := range p.order {
			if other != s {
				other.ceiling, other.offer = 0, nil
			}
		}
		p.pool.standings = nil
	}
	return nil
}

// addedBy returns the cells of a step that were sent, or nil if they make no sense. Of a lead, those are only the wanted ones.
func (p *coverageSearch) addedBy(taken *messages.TakeReply, led, needless bool) *cells.Set {
	if box := windowOf(taken.GetBox()); led && (!box.Valid() || box.Resolution != p.Resolution) {
		return nil
	}
	if needless {
		return cells.Union(p.Resolution)
	}
	added, err := cells.Decode(taken.GetAdded())
	if err != nil || added.Resolution() != p.Resolution || added.Len() > taken.GetGain() || !led && added.Len() < taken.GetGain() {
		return nil
	}
	return added
}

func (p *coverageSearch) addTaken(s *coverageSource, taken *messages.TakeReply, added *cells.Set) {
	box := added.Box()
	if taken.GetBox() != nil {
		box = windowOf(taken.GetBox()).Box
	}
	found := Found{Source: s.Name, Dataset: taken.GetDataset(), Score: taken.GetGain(), ScoreKm2: float64(taken.GetGainKm2()), LinksTo: int(taken.GetLinksTo())}
	p.addStep(step{Found: found}, added, box, s)
}
