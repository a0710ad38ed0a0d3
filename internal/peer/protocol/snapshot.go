package protocol

import (
	"context"
	"errors"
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
	held := summary.Holdings
	return &Snapshot{
		Summary: &messages.Summary{
			Version: rand.Uint64() | 1, Resolution: uint32(summary.Resolution), Occupied: summary.Occupied.Encode(),
			Datasets: uint32(summary.Datasets), Largest: summary.Largest, Skipped: uint32(skipped), Fault: text.Clip(fault, maxTextBytes),
			Holdings: &messages.Holdings{Kinds: held.Kinds, Modes: held.Modes, From: uint32(held.Days.From), To: uint32(held.Days.To)},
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
	case *messages.Envelope_RoutesRequest:
		reply.Body, err = s.routes(ctx, body.RoutesRequest)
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
func (s *Snapshot) scoped(scope *messages.Scope, conditions *sieve, resolution int) (*index.Snapshot, func(*index.Dataset) bool, error) {
	if len(scope.GetWithin()) == 0 {
		return s.index, conditions.keep(), nil
	}
	area, err := decode(scope.GetWithin(), resolution)
	if err != nil {
		return nil, nil, err
	}
	snapshot, err := s.index.Within(area, conditions.keep())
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
