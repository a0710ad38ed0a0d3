package protocol

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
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
	if len(d.URL) <= maxURLBytes {
		described.Url = strings.ToValidUTF8(d.URL, "")
	}
	return described
}

// Plausible reports whether a dataset from a peer is within the limits.
func Plausible(d *messages.Dataset) bool {
	return d.GetName() != "" && len(d.GetName()) <= MaxNameBytes && len(d.GetUrl()) <= maxURLBytes &&
		max(len(d.GetTitle()), len(d.GetKeywords()), len(d.GetLicence())) <= maxTextBytes &&
		d.GetCells() > 0 && d.GetCells() <= mostCells && isArea(d.GetKm2())
}

func plausible(d *messages.Dataset, km2 float32) bool { return Plausible(d) && isArea(km2) }

func isArea(km2 float32) bool { return km2 >= 0 && km2 < math.MaxFloat32 }

// filter returns the test for a search's filters, or nil if it has none.
func filter(match string, maxCells int64) (func(*index.Dataset) bool, error) {
	if err := checkFilter(match, maxCells); err != nil {
		return nil, err
	}
	words := strings.Fields(text.Fold(match))
	if len(words) == 0 && maxCells == 0 {
		return nil, nil
	}
	return func(d *index.Dataset) bool {
		if maxCells > 0 && d.Cells.Len() > maxCells {
			return false
		}
		if len(words) == 0 {
			return true
		}
		about := text.Fold(d.Name + " " + d.Title + " " + d.Keywords)
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(about, word) })
	}, nil
}

func (s *Snapshot) position(name string) (int, bool) {
	return slices.BinarySearchFunc(s.byName(), name, func(d *index.Dataset, name string) int { return strings.Compare(d.Name, name) })
}

func (s *Snapshot) list(ctx context.Context, request *messages.ListRequest) (*messages.Envelope_ListReply, error) {
	keep, err := filter(request.GetMatch(), 0)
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
		if keep == nil || keep(d) {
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
	set := s.byName()[at].Cells
	if request.GetResolution() != 0 {
		set = set.Coarsen(int(request.GetResolution()))
	}
	// Any set is one tile at resolution 3, so this ends.
	for request.GetMaxTiles() != 0 && entries(set) > int(request.GetMaxTiles()) {
		set = set.Coarsen(set.Resolution() - 1)
	}
	return &messages.Envelope_CellsReply{CellsReply: &messages.CellsReply{Cells: set.Encode()}}, nil
}
