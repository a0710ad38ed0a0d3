package protocol

import (
	"context"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/messages"
)

// A source's side of looking ahead in a coverage search.

const (
	// maxCandidateTiles keeps a layer of the world from travelling on a guess. It is about 20 kB.
	maxCandidateTiles = 1 << 12
	// maxCandidates and maxAheadTiles bound one reply.
	maxCandidates = 1 << 12
	maxAheadTiles = 1 << 17
)

func fitsAhead(d *index.Dataset, gain int64) bool {
	return min(gain, int64(entries(d.Cells))) <= maxCandidateTiles
}

// placeOf returns where a dataset is, or belongs, among those that have been sent.
func (s *Session) placeOf(d *index.Dataset) (int, bool) {
	return slices.BinarySearchFunc(s.sent, d, func(a, b *index.Dataset) int { return strings.Compare(a.Name, b.Name) })
}

func (s *Session) wasSent(d *index.Dataset) bool {
	_, sent := s.placeOf(d)
	return sent
}

// lookAhead adds candidates to an offer, and bounds on the rest.
func (s *Session) lookAhead(ctx context.Context, request *messages.LookAhead, offer *messages.Offer) error {
	region, err := s.decodeRegion(request.GetRegion())
	switch {
	case err != nil:
		return err
	case s.best != nil && !offer.GetSent() && !fitsAhead(s.best, offer.GetGain()):
		// Until that one is taken or covered, it would outweigh any candidate.
		return nil
	}
	tiles := 0
	if s.best != nil && !offer.GetSent() && offer.GetGain() >= request.GetFloor() {
		// With its best linked dataset, the data center can decide at least one round.
		offer.Sent, tiles = true, s.send(s.best, request, offer)
	}
	outlook, err := s.chain.Ahead(ctx, index.AheadOptions{
		Region: region, Floor: request.GetFloor(), Limit: int(min(request.GetLimit(), maxCandidates-1)), Fits: fitsAhead, Known: s.wasSent,
	})
	offer.Rest = &messages.Rest{Near: outlook.Near, Anywhere: outlook.Anywhere}
	for _, d := range outlook.Candidates {
		if tiles > maxAheadTiles {
			offer.Rest.Near = s.chain.Uncovered(d).Len()
			offer.Rest.Anywhere = max(offer.Rest.Anywhere, offer.Rest.Near)
			break
		}
		tiles += s.send(d, request, offer)
	}
	return err
}

// send adds a candidate to an offer, and returns its size in tiles.
func (s *Session) send(d *index.Dataset, request *messages.LookAhead, offer *messages.Offer) int {
	place, _ := s.placeOf(d)
	fresh := s.chain.Uncovered(d)
	candidate := &messages.Candidate{Place: uint32(place), Fresh: fresh.Encode(), Covered: d.Cells.Len() - fresh.Len()}
	if step := s.chain.LinksTo(d); step >= 0 {
		candidate.LinksTo = new(uint32(step))
	}
	if len(offer.GetCandidates()) < int(request.GetDescribed()) {
		candidate.Dataset = describe(d)
	}
	s.sent, offer.Candidates = slices.Insert(s.sent, place, d), append(offer.Candidates, candidate)
	return entries(fresh)
}

func (s *Session) describeSent(places []uint32) (described []*messages.Dataset, err error) {
	for _, place := range places {
		if int(place) >= len(s.sent) || len(described) == len(s.sent) {
			return nil, invalid("it has sent only %d candidates", len(s.sent))
		}
		described = append(described, describe(s.sent[place]))
	}
	return described, nil
}
