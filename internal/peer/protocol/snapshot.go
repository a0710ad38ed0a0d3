package protocol

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Snapshot is a source's index at one moment, with the summary that describes it. It is
// immutable, and answers any number of requests at once.
type Snapshot struct {
	Summary *messages.Summary
	index   *index.Snapshot
	byName  func() []*index.Dataset
}

// NewSnapshot gives a snapshot a random version, which cannot be mistaken for one from before a restart.
func NewSnapshot(snapshot *index.Snapshot, skipped int, fault string) *Snapshot {
	summary := snapshot.Summary()
	return &Snapshot{
		Summary: &messages.Summary{
			Version: rand.Uint64() | 1, Resolution: uint32(summary.Resolution), Occupied: summary.Occupied.Encode(),
			Datasets: uint32(summary.Datasets), Largest: summary.Largest, Skipped: uint32(skipped), Fault: text.Clip(fault, maxTextBytes),
		},
		index: snapshot,
		byName: sync.OnceValue(func() []*index.Dataset {
			return slices.SortedFunc(snapshot.All(), func(a, b *index.Dataset) int { return strings.Compare(a.Name, b.Name) })
		}),
	}
}

// Answer replies to any request that needs no [Session].
func (s *Snapshot) Answer(ctx context.Context, request *messages.Envelope) *messages.Envelope {
	var reply messages.Envelope
	var err error
	switch body := request.GetBody().(type) {
	case *messages.Envelope_SummaryRequest:
		reply.Body = &messages.Envelope_Summary{Summary: s.Summary}
	case *messages.Envelope_OverlapRequest:
		reply.Body, err = s.overlap(ctx, body.OverlapRequest)
	case *messages.Envelope_ListRequest:
		reply.Body, err = s.list(ctx, body.ListRequest)
	case *messages.Envelope_CellsRequest:
		reply.Body, err = s.cells(body.CellsRequest)
	default:
		err = errors.New("it does not know this request; it may run an older release")
	}
	if errors.Is(err, ErrUnknownDataset) {
		return Refuse(messages.Cause_CAUSE_UNKNOWN_DATASET, err.Error())
	} else if err != nil {
		return Refuse(messages.Cause_CAUSE_FAILED, err.Error())
	}
	return &reply
}

// Refuse returns a refusal.
func Refuse(cause messages.Cause, reason string) *messages.Envelope {
	return &messages.Envelope{Body: &messages.Envelope_Refusal{Refusal: &messages.Refusal{Cause: cause, Reason: Reason(reason)}}}
}

// scoped returns the datasets that a search at that resolution may see: those of the snapshot for which keep holds.
func (s *Snapshot) scoped(scope *messages.Scope, resolution int) (*index.Snapshot, func(*index.Dataset) bool, error) {
	keep, err := filter(scope.GetMatch(), scope.GetMaxCells())
	if err != nil || len(scope.GetWithin()) == 0 {
		return s.index, keep, err
	}
	area, err := decode(scope.GetWithin(), resolution)
	if err != nil {
		return nil, nil, err
	}
	snapshot, err := s.index.Within(area, keep)
	return snapshot, nil, err
}

// decode reads a peer's cells, which must have the given resolution unless that is zero.
func decode(data []byte, resolution int) (*cells.Set, error) {
	set, err := cells.Decode(data)
	if err != nil {
		return nil, err
	}
	if resolution != 0 && set.Resolution() != resolution {
		return nil, invalid("cells of resolutions %d and %d in one search", resolution, set.Resolution())
	}
	return set, checkSize(set)
}

const mostCells = 1 << (2 * cells.MaxResolution)

func (s *Snapshot) overlap(ctx context.Context, request *messages.OverlapRequest) (*messages.Envelope_OverlapReply, error) {
	query, err := decode(request.GetQuery(), 0)
	if err = errors.Join(err, checkK(int(request.GetK()))); err != nil {
		return nil, err
	}
	floor := index.Score{Overlap: request.GetFloorOverlap(), Cells: request.GetFloorCells()}
	options := index.OverlapOptions{K: int(request.GetK()), MinOverlap: request.GetMinOverlap(), QueryCells: request.GetQueryCells()}
	switch {
	case floor.Overlap < 0 || floor.Overlap > floor.Cells || max(floor.Cells, options.QueryCells) > mostCells:
		return nil, invalid("impossible counts")
	case request.GetRank() == messages.Rank_RANK_JACCARD:
		options.Rank = index.ByJaccard
	case request.GetRank() == messages.Rank_RANK_OVERLAP:
		options.MinOverlap = max(options.MinOverlap, floor.Overlap)
	default:
		return nil, fmt.Errorf("it does not know rank %d; it may run an older release", request.GetRank())
	}
	snapshot, keep, err := s.scoped(request.GetScope(), query.Resolution())
	if err != nil {
		return nil, err
	}
	options.Keep = keep
	matches, err := snapshot.Overlap(ctx, query, options)
	reply := &messages.OverlapReply{Matches: make([]*messages.Match, 0, len(matches))}
	for _, m := range matches {
		if floor.Overlap > 0 && options.Rank.Compare(m.Score, floor, options.QueryCells) > 0 {
			break
		}
		reply.Matches = append(reply.Matches, &messages.Match{Dataset: describe(m.Dataset), Overlap: m.Overlap, OverlapKm2: float32(commonKm2(m, query))})
	}
	return &messages.Envelope_OverlapReply{OverlapReply: reply}, err
}

func commonKm2(m index.Match, query *cells.Set) float64 {
	switch m.Overlap {
	case m.Cells:
		return m.Dataset.Cells.Km2()
	case query.Len():
		return query.Km2()
	}
	return m.Dataset.Cells.OverlapKm2(query)
}
