package protocol

import (
	"context"
	"errors"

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
	offer, err := s.offer(ctx)
	return &messages.Envelope_Offer{Offer: offer}, err
}

func (s *Session) countStep(step uint32) error {
	if s.steps++; s.steps > MaxK+1 || step > MaxK {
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
	if best != nil {
		offer.Cells = best.Cells.Len()
	} else {
		offer.EmptiedBy = s.conditions.emptiedBy
	}
	return offer, err
}

func (s *Session) take(ctx context.Context, request *messages.TakeRequest) (*messages.Envelope_TakeReply, error) {
	if s.chain == nil {
		return nil, errNotOpen
	}
	if err := s.countStep(request.GetStep()); err != nil {
		return nil, err
	}
	step := s.chain.Take(int(request.GetStep()))
	if step.Dataset == nil {
		return nil, invalid("there is no offer to take")
	}
	reply := &messages.TakeReply{Dataset: describe(step.Dataset), GainKm2: float32(step.Added.Km2()), LinksTo: uint32(step.LinksTo)}
	var err error
	if !request.GetLast() {
		reply.Added = s.encode(step.Added)
		reply.Next, err = s.offer(ctx)
	}
	return &messages.Envelope_TakeReply{TakeReply: reply}, err
}
