package protocol

import (
	"math/bits"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// The data center's side of looking ahead. A bad guess here costs bytes or a
// round trip, and never changes the chain.

// forecast is how the chain would go on if the pool had all that matters.
type forecast struct {
	picks []*candidate
	// floor is a gain that the rounds to come are expected to reach.
	floor int64
	// region is where they are expected to lie, and near has the cells within reach of that.
	region, near *cells.Set
}

// Candidates are counted for each round that is left, over all sources together.
const (
	// firstCandidates serve only for a forecast. The next trip brings laterCandidates, and from the fourth that doubles.
	firstCandidates = 2
	laterCandidates = 16
	// describedCandidates come with their descriptions from the third trip, which may save a fourth.
	describedCandidates = 3
	// The floor is this share of the forecast's last gain, since a better pick early can lower the later ones.
	floorPercent = 80
	// A region's cells are about a quarter as wide as the widest step, and it is grown by regionMargin of them.
	regionLevels = 2
	regionMargin = 3
)

func (p *coverageSearch) forecast(toMatch int64) forecast {
	f, ahead := forecast{floor: 1}, p.pool.clone()
	for next := ahead.best(); next != nil; next = ahead.best() {
		f.picks = append(f.picks, next.candidate)
		if ahead.pieces = append(ahead.pieces, ahead.added(next)); len(ahead.pieces) > p.K {
			f.floor = min(max(next.gain*floorPercent/100, 1), toMatch)
			break
		}
	}
	extent := int32(0)
	for _, piece := range ahead.pieces {
		if b := piece.Box(); piece.Len() > 0 {
			extent = max(extent, b.MaxX-b.MinX, b.MaxY-b.MinY)
		}
	}
	resolution := max(p.Resolution-max(bits.Len32(uint32(extent))-regionLevels, 0), cells.MinResolution)
	for i, piece := range ahead.pieces {
		ahead.pieces[i] = piece.Coarsen(resolution)
	}
	if f.region = cells.Union(resolution, ahead.pieces...); p.trips > 0 {
		f.region = f.region.Grow(regionMargin, regionMargin)
	}
	f.near = p.withinReach(f.region)
	return f
}

// withinReach returns cells that hold all those of the search's grid which are linked to a coarse set.
func (f *Search) withinReach(set *cells.Set) *cells.Set {
	if set.Len() == 0 {
		return set
	}
	b, shift := set.Box(), f.Resolution-set.Resolution()
	dx, dy := f.Reach.ExtentAt(cells.Box{MinX: b.MinX << shift, MinY: b.MinY << shift, MaxX: (b.MaxX+1)<<shift - 1, MaxY: (b.MaxY+1)<<shift - 1}, f.Resolution)
	return set.Grow((dx+1<<shift-1)>>shift, (dy+1<<shift-1)>>shift)
}

// askAhead asks the sources that could match a gain, and with them those that may matter to later rounds.
func (p *coverageSearch) askAhead(toMatch int64) (asks []Ask) {
	f := p.forecast(toMatch)
	expected := map[*coverageSource]bool{}
	if p.trips > 0 {
		for name := range p.Global.Near(f.near, cells.Reach{}) {
			expected[p.source(name)] = true
		}
	}
	asked := slices.DeleteFunc(slices.Clone(p.order), func(s *coverageSource) bool {
		later := expected[s] && s.failure == "" && s.KnowsFacts && s.boundIn(f.region) >= f.floor
		return !later && !s.mayMatch(toMatch)
	})
	request := p.lookAhead(f, len(asked))
	wanted := p.undescribed(f, request.GetDescribed() > 0)
	for _, s := range p.order {
		switch {
		case slices.Contains(asked, s):
			asks = append(asks, p.askForOffer(s, request, f.region, wanted[s]))
		case len(wanted[s]) > 0:
			asks = append(asks, s.askToDescribe(wanted[s]))
		}
	}
	p.trips++
	return asks
}

// boundIn returns a gain that the source cannot exceed, with a dataset that the pool lacks, while the chain keeps to a region.
func (s *coverageSource) boundIn(region *cells.Set) int64 {
	if s.region != nil && holds(s.region, region) {
		return min(s.rest.GetNear(), s.ceiling)
	}
	return s.boundAnywhere()
}

// lookAhead returns what is asked of so many sources, or nil if a source could as well take its own steps.
func (p *coverageSearch) lookAhead(f forecast, sources int) *messages.LookAhead {
	if len(p.Directory.Sources) == 1 {
		return nil
	}
	left := p.K - len(p.steps)
	total := firstCandidates * left
	if p.trips > 0 {
		total = laterCandidates * left << min(max(p.trips-2, 0), 10)
	}
	share := func(total int) uint32 { return uint32(min((total+sources-1)/sources, maxCandidates)) }
	request := &messages.LookAhead{Region: f.near.Encode(), Floor: f.floor, Limit: share(total)}
	if p.trips >= 2 || left == 1 {
		request.Described = share(describedCandidates * left)
	}
	return request
}

// undescribed returns, if they are wanted now, the places of the candidates that are in the chain or may come to be.
func (p *coverageSearch) undescribed(f forecast, wanted bool) map[*coverageSource][]uint32 {
	places := map[*coverageSource][]uint32{}
	if !wanted {
		return places
	}
	likely := f.picks
	for _, step := range p.steps {
		likely = append(likely, step.candidate)
	}
	if f.floor > 0 {
		likely = append(likely, p.pool.strongest(f.floor, describedCandidates*(p.K-len(p.steps)))...)
	}
	for _, c := range likely {
		if c != nil && c.dataset == nil && !slices.Contains(places[c.owner], uint32(c.place)) {
			places[c.owner] = append(places[c.owner], uint32(c.place))
		}
	}
	return places
}

func (p *coverageSearch) askForDescriptions() (asks []Ask) {
	wanted := p.undescribed(forecast{}, true)
	for _, s := range p.order {
		if len(wanted[s]) > 0 {
			asks = append(asks, s.askToDescribe(wanted[s]))
		}
	}
	return asks
}

func (s *coverageSource) askToDescribe(places []uint32) Ask {
	return s.ask(&messages.Envelope{Body: &messages.Envelope_OfferRequest{OfferRequest: &messages.OfferRequest{Describe: places}}})
}

func (p *coverageSearch) askForOffer(s *coverageSource, ahead *messages.LookAhead, region *cells.Set, describe []uint32) Ask {
	request := &messages.OfferRequest{Describe: describe}
	for _, next := range s.unsent {
		request.Pieces = append(request.Pieces, &messages.Piece{Step: uint32(next.step), Cells: next.cells.Encode()})
	}
	if len(s.unsent) == 0 {
		// A session takes its grid from its first piece, and a request with none asks for no offer.
		request.Pieces = []*messages.Piece{{Step: uint32(len(p.steps)), Cells: cells.Union(p.Resolution).Encode()}}
	}
	if !s.opened {
		s.opened, s.holding, request.Opening = true, true, p.Opening(s.scope)
	}
	if s.KnowsFacts && ahead != nil {
		request.LookAhead, s.asked = ahead, region
	}
	return s.ask(Versioned(&messages.Envelope{Body: &messages.Envelope_OfferRequest{OfferRequest: request}}))
}

func (s *coverageSource) ask(request *messages.Envelope) Ask {
	s.request = request
	return Ask{s.Name, request}
}

func (s *coverageSource) acceptDescriptions(places []uint32, described []*messages.Dataset) error {
	if len(described) != len(places) {
		return errUnexpected
	}
	for i, d := range described {
		if err := s.candidates[places[i]].describe(d); err != nil {
			return err
		}
	}
	return nil
}

func (c *candidate) describe(d *messages.Dataset) error {
	if !Plausible(d) || d.GetCells() != c.size {
		return errUnexpected
	}
	c.dataset = d
	return nil
}

func (p *coverageSearch) acceptCandidates(s *coverageSource, offer *messages.Offer) error {
	rest := offer.GetRest()
	if rest == nil {
		return nil
	}
	if s.request.GetOfferRequest().GetLookAhead() == nil || len(offer.GetCandidates()) > maxCandidates || rest.GetNear() < 0 || rest.GetAnywhere() < rest.GetNear() {
		return errUnexpected
	}
	for _, sent := range offer.GetCandidates() {
		if err := p.acceptCandidate(s, sent); err != nil {
			return err
		}
	}
	for place, c := range s.candidates {
		c.place = place
	}
	s.rest, s.region = rest, s.asked
	return nil
}

func (p *coverageSearch) acceptCandidate(s *coverageSource, sent *messages.Candidate) error {
	fresh, err := decode(sent.GetFresh(), p.Resolution)
	if err != nil || int(sent.GetPlace()) > len(s.candidates) || int(sent.GetLinksTo()) > len(p.steps) || sent.GetCovered() < 0 || fresh.Len() > s.ceiling {
		return errUnexpected
	}
	c := &candidate{owner: s, size: fresh.Len() + sent.GetCovered(), fresh: fresh}
	if sent.GetDataset() != nil {
		if err := c.describe(sent.GetDataset()); err != nil {
			return err
		}
	}
	linksTo := -1
	if sent.LinksTo != nil {
		linksTo = int(sent.GetLinksTo())
	}
	s.candidates = slices.Insert(s.candidates, int(sent.GetPlace()), c)
	p.pool.standings = append(p.pool.standings, standing{c, fresh.Len(), len(p.pool.pieces), linksTo})
	return nil
}
