package protocol

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// coverageSearch runs the greedy rounds. Sources send their likely winners
// ahead, with bounds on the rest, and are asked again only when a bound could
// change a pick. A dataset that is too large for that is offered, and then taken.
type coverageSearch struct {
	*Search
	sources map[string]*coverageSource
	order   []*coverageSource // by name
	pool    pool
	steps   []step
	covered cells.Box
	// trips counts the times that sources have been asked to look ahead.
	trips  int
	rounds int
}

// step is a round that is decided. One won by a candidate lacks its Dataset until that is described.
type step struct {
	Found
	candidate *candidate
}

// coverageSource is a source that the chain has come near, or is expected to.
type coverageSource struct {
	*Source
	scope   *messages.Scope // nil if it has nothing in the area
	unsent  []piece         // covered since its last offer, which is out of date unless this is empty
	offer   *messages.Offer
	ceiling int64
	failure string
	// A source that is opened has a session for this chain. One that is holding has any.
	opened, holding bool
	// request is the one that it has yet to answer.
	request *messages.Envelope

	candidates []*candidate // in order of name
	// rest.Near holds while all that is covered near the source lies in region, which is then not nil.
	rest   *messages.Rest
	region *cells.Set
	// asked is the region of the open request.
	asked *cells.Set
}

type piece struct {
	step  int
	cells *cells.Set
}

func (dits) Coverage(f *Search) Searcher {
	p := &coverageSearch{Search: f, sources: map[string]*coverageSource{}}
	p.start()
	return p
}

// start begins the chain, or begins it again.
func (p *coverageSearch) start() {
	for _, s := range p.order {
		*s = coverageSource{Source: s.Source, scope: s.scope, ceiling: p.firstCeiling(s), failure: s.failure, holding: s.holding}
	}
	p.pool, p.steps, p.covered = pool{reach: p.Reach}, nil, p.Query.Box()
	p.cover(p.Query, nil)
}

func (p *coverageSearch) firstCeiling(s *coverageSource) int64 {
	if s.scope == nil {
		return 0
	}
	return p.largest(s.Source)
}

// source returns the named one, or nil if it takes no part.
func (p *coverageSearch) source(name string) *coverageSource {
	if s := p.sources[name]; s != nil {
		return s
	}
	source := p.Searchable(name)
	if source == nil {
		return nil
	}
	s := &coverageSource{Source: source, scope: p.Scope(source), failure: source.Failure}
	s.ceiling = p.firstCeiling(s)
	at, _ := slices.BinarySearchFunc(p.order, name, func(s *coverageSource, name string) int { return cmp.Compare(s.Name, name) })
	p.sources[name], p.order = s, slices.Insert(p.order, at, s)
	return s
}

// cover notes a step's cells for the sources near them, except one that has taken the step itself.
func (p *coverageSearch) cover(added *cells.Set, taker *coverageSource) {
	p.pool.pieces = append(p.pool.pieces, added)
	for name, clipped := range p.Global.Near(added, p.Reach) {
		if s := p.source(name); s != nil && s != taker {
			s.unsent = append(s.unsent, piece{len(p.steps), clipped})
			if s.region != nil && !holds(s.region, clipped) {
				s.region = nil
			}
		}
	}
}

// holds reports whether a set lies in a region of a grid that is no finer.
func holds(region, set *cells.Set) bool {
	coarse := set.Coarsen(region.Resolution())
	return coarse.Resolution() == region.Resolution() && coarse.Overlap(region) == coarse.Len()
}

// bound returns a gain that the source cannot exceed in this round with a dataset that the pool lacks.
func (s *coverageSource) bound() int64 {
	switch {
	case len(s.unsent) == 0:
		return s.offer.GetGain()
	case s.region != nil:
		return min(s.rest.GetNear(), s.ceiling)
	}
	return s.boundAnywhere()
}

func (s *coverageSource) boundAnywhere() int64 {
	if s.rest == nil {
		return s.ceiling
	}
	return min(s.rest.GetAnywhere(), s.ceiling)
}

// leader returns the best bid that is known, and either its candidate or the source that has offered it.
func (p *coverageSearch) leader() (best bid, picked *standing, offering *coverageSource) {
	if picked = p.pool.best(); picked != nil {
		best = picked.bid()
	}
	for _, s := range p.order {
		if s.failure != "" || len(s.unsent) > 0 || s.offer.GetGain() == 0 || s.offer.GetSent() {
			continue
		}
		// An offer is its source's best, and so wins a tie with that source's candidates.
		if offered := (bid{s.offer.GetGain(), s.offer.GetCells(), s.Name}); offered.compare(best) <= 0 {
			best, picked, offering = offered, nil, s
		}
	}
	return best, picked, offering
}

func (p *coverageSearch) Next() ([]Ask, bool) {
	p.dropFailed()
	for len(p.steps) < p.K {
		p.rounds = len(p.steps) + 1
		best, picked, offering := p.leader()
		toMatch := max(best.gain, 1)
		if slices.ContainsFunc(p.order, func(s *coverageSource) bool { return s.mayMatch(toMatch) }) {
			return p.askAhead(toMatch), false
		}
		// The round is decided. A source that is missing matters if it might have won it.
		for _, s := range p.order {
			if s.failure != "" && s.bound() >= toMatch {
				p.Mark(s.Name, Failed, s.failure)
			}
		}
		if offering != nil {
			return []Ask{p.askToTake(offering)}, false
		}
		if picked == nil {
			break
		}
		p.pick(picked)
	}
	// Should a source fail now, the chain starts again, so these are not final.
	return p.askForDescriptions(), false
}

// mayMatch reports whether a source must be asked before a round goes to that gain.
func (s *coverageSource) mayMatch(gain int64) bool {
	return s.failure == "" && len(s.unsent) > 0 && s.bound() >= gain
}

func (p *coverageSearch) pick(s *standing) {
	added := p.pool.added(s)
	found := Found{Source: s.owner.Name, Score: s.gain, ScoreKm2: float64(float32(added.Km2())), LinksTo: s.linksTo}
	p.addStep(step{found, s.candidate}, added, added.Box(), nil)
}

func (p *coverageSearch) addStep(next step, added *cells.Set, box cells.Box, taker *coverageSource) {
	// Nothing is linked to the last step.
	if p.steps = append(p.steps, next); len(p.steps) < p.K {
		p.covered = p.covered.Union(box)
		p.cover(added, taker)
	}
}

// dropFailed forgets the candidates of sources that have failed. If one is in the chain and has no name, the chain starts again.
func (p *coverageSearch) dropFailed() {
	again := false
	for _, step := range p.steps {
		if c := step.candidate; c != nil && c.dataset == nil && c.owner.failure != "" {
			p.Mark(c.owner.Name, Failed, c.owner.failure)
			again = true
		}
	}
	if again {
		p.start()
	}
	p.pool.standings = slices.DeleteFunc(p.pool.standings, func(s standing) bool { return s.owner.failure != "" })
}

func (p *coverageSearch) Accept(source string, reply *messages.Envelope) error {
	s := p.sources[source]
	if take := s.request.GetTakeRequest(); take != nil {
		return p.acceptTaken(s, take, reply.GetTakeReply())
	}
	request, offer := s.request.GetOfferRequest(), reply.GetOffer()
	if err := s.acceptDescriptions(request.GetDescribe(), offer.GetDescribed()); err != nil || len(request.GetPieces()) == 0 {
		return err
	}
	if !s.mayOffer(offer) {
		return errUnexpected
	}
	if err := p.acceptCandidates(s, offer); err != nil {
		return err
	}
	s.unsent = nil
	s.noteOffer(offer)
	p.noteEmptied(offer.GetEmptiedBy())
	if p.Mark(source, Answered, ""); p.Reach.OnGround && !s.KnowsFacts {
		p.Mark(source, Answered, "it runs an older release, which measures delta at the query's latitude")
	}
	return nil
}

func (s *coverageSource) mayOffer(offer *messages.Offer) bool {
	return offer != nil && offer.GetGain() >= 0 && offer.GetGain() <= min(offer.GetCells(), offer.GetCeiling(), s.ceiling)
}

func (s *coverageSource) noteOffer(offer *messages.Offer) {
	s.offer, s.ceiling = offer, min(s.ceiling, offer.GetCeiling())
}

func (p *coverageSearch) Fail(source, reason string) {
	// Its candidates leave the pool, so only its ceiling still bounds it.
	s := p.sources[source]
	s.failure, s.rest, s.region = reason, nil, nil
}

func (p *coverageSearch) Holding() (sources []string) {
	for _, s := range p.order {
		if s.holding {
			sources = append(sources, s.Name)
		}
	}
	return sources
}

func (p *coverageSearch) Outcome() Outcome {
	var found []Found
	for _, step := range p.steps {
		if step.candidate != nil {
			step.Dataset = step.candidate.dataset
		}
		found = append(found, step.Found)
	}
	o := p.outcome(found)
	o.Rounds, o.Slack = p.rounds, p.Slack(p.covered)
	return o
}
