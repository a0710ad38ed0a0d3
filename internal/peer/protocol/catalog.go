package protocol

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Limits on text, which keep a reply of MaxK datasets within one envelope.
const (
	MaxNameBytes = index.MaxNameBytes
	maxURLBytes  = 8192
	maxTextBytes = 1024
)

// ErrUnknownDataset reports the name of a dataset that a source does not have.
var ErrUnknownDataset = errors.New("unknown dataset")

// Reason cuts a reason for a failure to a length that can be sent and shown.
func Reason(reason string) string { return text.Clip(reason, maxTextBytes) }

// describe makes all text valid UTF-8: protobuf drops a message that has any other.
func describe(d *index.Dataset) *messages.Dataset {
	described := &messages.Dataset{
		Name: d.Name, Title: text.Clip(d.Title, maxTextBytes), Cells: d.Cells.Len(), Km2: float32(d.Cells.Km2()), File: d.File,
		Keywords: text.Clip(d.Keywords, maxTextBytes), Licence: text.Clip(d.Licence, maxTextBytes),
	}
	if d.Facts != (index.Facts{}) {
		described.Facts = &messages.Facts{
			Kind: uint32(d.Kind), Mode: uint32(d.Mode), Operator: text.Clip(d.Operator, maxTextBytes), From: uint32(d.From), To: uint32(d.To),
			LengthKm: d.LengthKm, Features: d.Features, Format: text.Clip(d.Format, maxTextBytes), Cost: d.Cost,
		}
	}
	if len(d.URL) <= maxURLBytes {
		described.Url = strings.ToValidUTF8(d.URL, "")
	}
	return described
}

// FactsOf returns a dataset's facts. A kind or mode of a later release is unknown.
func FactsOf(d *messages.Dataset) index.Facts {
	f := d.GetFacts()
	if f == nil {
		return index.Facts{}
	}
	facts := index.Facts{
		Operator: f.GetOperator(), From: index.Day(f.GetFrom()), To: index.Day(f.GetTo()),
		LengthKm: f.GetLengthKm(), Features: f.GetFeatures(), Format: f.GetFormat(), Cost: f.Cost,
	}
	if f.GetKind() <= uint32(index.Raster) {
		facts.Kind = index.Kind(f.GetKind())
	}
	if f.GetMode() <= uint32(index.OtherMode) {
		facts.Mode = index.Mode(f.GetMode())
	}
	return facts
}

// Plausible reports whether a dataset from a peer is within the limits.
func Plausible(d *messages.Dataset) bool {
	return d.GetName() != "" && len(d.GetName()) <= MaxNameBytes && len(d.GetUrl()) <= maxURLBytes &&
		max(len(d.GetTitle()), len(d.GetKeywords()), len(d.GetLicence())) <= maxTextBytes &&
		d.GetCells() > 0 && d.GetCells() <= mostCells && isArea(d.GetKm2()) && plausibleFacts(d)
}

func plausibleFacts(d *messages.Dataset) bool {
	facts := FactsOf(d)
	return max(len(facts.Operator), len(facts.Format)) <= maxTextBytes && facts.Check() == nil
}

func plausible(d *messages.Dataset, km2 float32) bool { return Plausible(d) && isArea(km2) }

func isArea(km2 float32) bool { return km2 >= 0 && km2 < math.MaxFloat32 }

func (s *Snapshot) position(name string) (int, bool) {
	return slices.BinarySearchFunc(s.byName(), name, func(d *index.Dataset, name string) int { return strings.Compare(d.Name, name) })
}

func (s *Snapshot) list(ctx context.Context, request *messages.ListRequest) (*messages.Envelope_ListReply, error) {
	conditions, err := newSieve(&messages.Scope{Match: request.GetMatch(), Filter: request.GetFilter()}, s.index.Resolution())
	if err != nil {
		return nil, err
	}
	from, exact := s.position(request.GetAfter())
	if exact {
		from++
	}
	reply := new(messages.ListReply)
	for _, d := range s.byName()[from:] {
		if len(reply.Datasets) >= int(min(request.GetLimit(), MaxK+1)) || ctx.Err() != nil {
			break
		}
		if conditions.passes(d) {
			reply.Datasets = append(reply.Datasets, describe(d))
		}
	}
	return &messages.Envelope_ListReply{ListReply: reply}, ctx.Err()
}

func (s *Snapshot) cells(request *messages.CellsRequest) (*messages.Envelope_CellsReply, error) {
	at, ok := s.position(request.GetDataset())
	if !ok {
		return nil, fmt.Errorf("%w %.200q", ErrUnknownDataset, request.GetDataset())
	}
	d, reply := s.byName()[at], new(messages.CellsReply)
	set := d.Cells
	if request.GetStops() {
		set = stopsOf(d)
	}
	reply.Dataset = describe(d)
	if request.GetResolution() != 0 {
		set = set.Coarsen(int(request.GetResolution()))
	}
	// Any set is one tile at resolution 3, so this ends.
	for request.GetMaxTiles() != 0 && entries(set) > int(request.GetMaxTiles()) {
		set = set.Coarsen(set.Resolution() - 1)
	}
	reply.Cells = set.Encode()
	return &messages.Envelope_CellsReply{CellsReply: reply}, nil
}

func stopsOf(d *index.Dataset) *cells.Set { return cmp.Or(d.Stops, d.Cells) }
