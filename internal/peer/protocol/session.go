package protocol

import (
	"context"
	"errors"
	"sync"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// Session is what a source holds for one coverage search. It keeps its snapshot
// through all rounds, and answers one request at a time.
type Session struct {
	snapshot   *Snapshot
	chain      *index.Chain
	conditions *sieve
	resolution int
	steps      int
	encode     func(*cells.Set) []byte
	// best is the dataset of the last offer.
	best *index.Dataset
	// sent has the candidates that the data center holds, in order of name.
	sent []*index.Dataset
}

// NewSession returns a session that awaits its opening request.
func (s *Snapshot) NewSession() *Session { return &Session{snapshot: s} }

// Answer replies to an offer request or a take request.
func (s *Session) Answer(ctx context.Context, request *messages.Envelope) *messages.Envelope {
	var reply messages.Envelope
	var err error
	if take := request.GetTakeRequest(); take != nil {
		reply.Body, err = s.take(ctx, take)
	} else {
		reply.Body, err = s.cover(ctx, request.GetOfferRequest())
	}
	if err != nil {
		return Refuse(messages.Cause_CAUSE_FAILED, err.Error())
	}
	return &reply
}

func (s *Session) cover(ctx context.Context, request *messages.OfferRequest) (*messages.Envelope_Offer, error) {
	for i, piece := range request.GetPieces() {
		if err := errors.Join(ctx.Err(), s.countStep(piece.GetStep())); err != nil {
			return nil, err
		}
		set, err := decode(piece.GetCells(), s.resolution)
		if err == nil && i == 0 && request.GetOpening() != nil {
			err = s.open(request.GetOpening(), set.Resolution())
			s.encode = encoderLike(piece.GetCells())
		}
		if err != nil {
			return nil, err
		}
		if s.chain != nil {
			s.chain.Cover(int(piece.GetStep()), set)
		}
	}
	described, err := s.describeSent(request.GetDescribe())
	if err != nil || len(described) > 0 && len(request.GetPieces()) == 0 {
		return &messages.Envelope_Offer{Offer: &messages.Offer{Described: described}}, err
	}
	offer, err := s.offer(ctx)
	if err != nil {
		return nil, err
	}
	if offer.Described = described; request.GetLookAhead() != nil {
		err = s.lookAhead(ctx, request.GetLookAhead(), offer)
	}
	return &messages.Envelope_Offer{Offer: offer}, err
}

// countStep bounds the pieces of a session. A round may add one step and one empty piece.
func (s *Session) countStep(step uint32) error {
	if s.steps++; s.steps > 2*(MaxK+1) || step > MaxK {
		return invalid("more than %d steps", MaxK)
	}
	return nil
}

func (s *Session) open(opening *messages.Opening, resolution int) (err error) {
	reach := reachOf(opening)
	s.conditions, err = newSieve(opening.GetScope(), resolution)
	if err = errors.Join(err, checkReach(reach)); err != nil {
		return err
	}
	snapshot, keep, err := s.snapshot.scoped(opening.GetScope(), s.conditions, resolution)
	if err != nil {
		return err
	}
	s.resolution = resolution
	s.chain, err = snapshot.NewChain(resolution, reach, keep)
	return err
}

func reachOf(opening *messages.Opening) cells.Reach {
	if opening != nil && opening.GroundRows != nil {
		return cells.Reach{Cells: opening.GetGroundRows(), Aspect: opening.GetAspect(), OnGround: true}
	}
	return cells.Reach{Cells: opening.GetDelta(), Aspect: opening.GetAspect()}
}

var errNotOpen = invalid("the coverage search was not opened")

func (s *Session) offer(ctx context.Context) (*messages.Offer, error) {
	if s.chain == nil {
		return nil, errNotOpen
	}
	best, gain, err := s.chain.Best(ctx)
	offer := &messages.Offer{Gain: gain, Ceiling: s.chain.Ceiling()}
	if s.best = best; best != nil {
		offer.Cells, offer.Sent = best.Cells.Len(), s.wasSent(best)
	} else {
		offer.EmptiedBy = s.conditions.emptiedBy
	}
	return offer, err
}

func (s *Session) take(ctx context.Context, request *messages.TakeRequest) (*messages.Envelope_TakeReply, error) {
	if s.chain == nil {
		return nil, errNotOpen
	}
	if request.GetLead() != nil {
		return s.lead(ctx, request.GetStep(), request.GetLead())
	}
	reply, added, err := s.takeStep(request.GetStep())
	if err == nil {
		reply.GainKm2 = float32(added.Km2())
	}
	if err == nil && !request.GetLast() {
		reply.Added = s.encode(added)
		reply.Next, err = s.offer(ctx)
	}
	return &messages.Envelope_TakeReply{TakeReply: reply}, err
}

func (s *Session) takeStep(number uint32) (*messages.TakeReply, *cells.Set, error) {
	if err := s.countStep(number); err != nil {
		return nil, nil, err
	}
	step := s.chain.Take(int(number))
	if step.Dataset == nil {
		return nil, nil, invalid("there is no offer to take")
	}
	return &messages.TakeReply{Dataset: describe(step.Dataset), LinksTo: uint32(step.LinksTo)}, step.Added, nil
}

// lead takes the last offer, and the next ones for as long as no other source can match them.
func (s *Session) lead(ctx context.Context, step uint32, lead *messages.Lead) (*messages.Envelope_TakeReply, error) {
	wanted, err := s.decodeRegion(lead.GetWanted())
	if err != nil {
		return nil, err
	}
	var taken []*messages.TakeReply
	var pieces []*cells.Set
	var next *messages.Offer
	// The area of an ocean takes as long as the next round, so it is measured meanwhile.
	var measuring sync.WaitGroup
	defer measuring.Wait()
	coversWanted := false
	for ; len(taken) == 0 || next.GetGain() > max(lead.GetRivals(), 0) || coversWanted && next.GetGain() > 0; step++ {
		reply, added, err := s.takeStep(step)
		if err != nil {
			return nil, err
		}
		if measure := func() { reply.GainKm2 = float32(added.Km2()) }; entries(added) > maxCandidateTiles {
			measuring.Go(measure)
		} else {
			measure()
		}
		reply.Gain, reply.Box = added.Len(), windowMessage(cells.Window{Resolution: s.resolution, Box: added.Box()})
		if taken, next = append(taken, reply), nil; step >= lead.GetLastStep() {
			pieces = nil // no round follows
			break
		}
		if next, err = s.offer(ctx); err != nil {
			return nil, err
		}
		pieces, coversWanted = append(pieces, added), coversWanted || next.GetGain() <= lead.GetRivals() && s.chain.Covers(wanted)
	}
	for i := 0; i < len(pieces) && !coversWanted; i++ {
		taken[i].Added = pieces[i].Clip(wanted).Encode()
	}
	taken[0].Further, taken[0].Next, taken[0].CoversWanted = taken[1:], next, coversWanted
	return &messages.Envelope_TakeReply{TakeReply: taken[0]}, nil
}

func (s *Session) decodeRegion(data []byte) (*cells.Set, error) {
	region, err := decode(data, 0)
	if err == nil && region.Resolution() > s.resolution {
		return nil, invalid("a region is on a finer grid than the search")
	}
	return region, err
}
