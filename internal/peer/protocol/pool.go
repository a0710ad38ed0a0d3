package protocol

import (
	"cmp"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// candidate is a dataset whose cells a source has sent ahead.
type candidate struct {
	owner *coverageSource
	// place is its position among its owner's, which are in order of name.
	place int
	size  int64
	// fresh has its cells that were not covered when it was sent.
	fresh *cells.Set
	// dataset is nil until it has been described.
	dataset *messages.Dataset
}

// standing is how a candidate fares against the pieces before counted.
type standing struct {
	*candidate
	gain    int64
	counted int
	linksTo int // -1 while it is not linked
}

// pool runs greedy rounds over candidates. A copy runs on by itself, as a forecast.
type pool struct {
	reach cells.Reach
	// pieces has the query, and the cells that each step has added.
	pieces    []*cells.Set
	standings []standing
}

func (p *pool) clone() *pool {
	return &pool{p.reach, slices.Clone(p.pieces), slices.Clone(p.standings)}
}

// best returns the linked candidate that adds the most, or nil. Gains only fall, so most need no recount.
func (p *pool) best() (best *standing) {
	p.sort()
	for i := range p.standings {
		s := &p.standings[i]
		if s.gain == 0 || best != nil && s.gain < best.gain {
			break
		}
		if p.recount(s); s.gain > 0 && s.linksTo >= 0 && (best == nil || cmp.Or(s.bid().compare(best.bid()), cmp.Compare(s.place, best.place)) < 0) {
			best = s
		}
	}
	return best
}

func (p *pool) recount(s *standing) {
	for ; s.counted < len(p.pieces); s.counted++ {
		common := s.fresh.Overlap(p.pieces[s.counted])
		// One that was not linked when it was sent came whole.
		if s.gain -= common; s.linksTo < 0 && (common > 0 || s.fresh.Linked(p.pieces[s.counted], p.reach)) {
			s.linksTo = s.counted
		}
	}
}

// strongest returns at most so many candidates, linked or not, that add the most and at least the floor.
func (p *pool) strongest(floor int64, most int) (strongest []*candidate) {
	for i := range p.standings {
		p.recount(&p.standings[i])
	}
	p.sort()
	for _, s := range p.standings[:min(most, len(p.standings))] {
		if s.gain >= floor {
			strongest = append(strongest, s.candidate)
		}
	}
	return strongest
}

func (p *pool) sort() {
	slices.SortStableFunc(p.standings, func(a, b standing) int { return cmp.Compare(b.gain, a.gain) })
}

// added returns the cells that a candidate adds.
func (p *pool) added(s *standing) *cells.Set { return s.fresh.Difference(p.pieces...) }

// bid is a dataset's claim to a round.
type bid struct {
	gain, size int64
	source     string
}

func (s *standing) bid() bid { return bid{s.gain, s.size, s.owner.Name} }

// compare puts the winner first.
func (b bid) compare(o bid) int {
	return cmp.Or(cmp.Compare(o.gain, b.gain), cmp.Compare(b.size, o.size), cmp.Compare(b.source, o.source))
}
