package protocol

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

const mostCells = 1 << (2 * cells.MaxResolution)

// matching is a source's side of an overlap search.
type matching struct {
	index.OverlapOptions
	request *messages.OverlapRequest
	query   *cells.Set
	floor   index.Score
	reply   messages.OverlapReply
}

func newMatching(request *messages.OverlapRequest) (*matching, error) {
	query, err := decode(request.GetQuery(), 0)
	if err = errors.Join(err, checkDepth(request)); err != nil {
		return nil, err
	}
	m := &matching{
		OverlapOptions: index.OverlapOptions{K: int(request.GetK()), MinOverlap: max(request.GetMinOverlap(), 1), QueryCells: max(request.GetQueryCells(), query.Len())},
		request:        request, query: query, floor: index.Score{Overlap: request.GetFloorOverlap(), Cells: request.GetFloorCells()},
	}
	switch {
	case m.floor.Overlap < 0 || m.floor.Overlap > m.floor.Cells || max(m.floor.Cells, m.QueryCells) > mostCells:
		return nil, invalid("impossible counts")
	case request.GetRank() == messages.Rank_RANK_JACCARD:
		m.Rank = index.ByJaccard
	case request.GetRank() != messages.Rank_RANK_OVERLAP:
		return nil, fmt.Errorf("it does not know rank %d; it may run an older release", request.GetRank())
	case !request.GetCount():
		m.MinOverlap = max(m.MinOverlap, m.floor.Overlap)
	}
	return m, checkShare("min-inside", request.GetMinInside())
}

func checkDepth(request *messages.OverlapRequest) error {
	if err := checkK(int(request.GetK())); err != nil {
		return err
	}
	return checkOffset(int(request.GetOffset()))
}

func (s *Snapshot) overlap(ctx context.Context, request *messages.OverlapRequest) (*messages.Envelope_OverlapReply, error) {
	m, err := newMatching(request)
	if err != nil {
		return nil, err
	}
	m.K += int(request.GetOffset())
	conditions, err := newSieve(request.GetScope(), m.query.Resolution())
	if err != nil {
		return nil, err
	}
	if share := request.GetMinInside(); share > 0 {
		conditions.addMinInside(share, m.query)
	}
	conditions.countWider = request.GetCount()
	conditions.matters = func(d *index.Dataset) bool { return d.Cells.Overlap(m.query) >= m.MinOverlap }
	snapshot, keep, err := s.scoped(request.GetScope(), conditions, m.query.Resolution())
	if err != nil {
		return nil, err
	}
	m.Keep = keep
	matches, err := m.find(ctx, snapshot)
	if request.GetCount() {
		m.reply.Totals = totalsOf(matches, conditions.wider)
	}
	if len(matches) == 0 {
		m.reply.EmptiedBy = conditions.emptiedBy
	}
	if m.floor.Overlap > 0 {
		matches = slices.DeleteFunc(matches, func(match index.Match) bool { return m.Rank.Compare(match.Score, m.floor, m.QueryCells) > 0 })
	}
	if request.GetFold() {
		m.sendFolded(matches)
	} else {
		m.reply.Matches = make([]*messages.Match, 0, min(len(matches), m.K))
		for _, match := range matches[:min(len(matches), m.K)] {
			m.send(match, nil)
		}
	}
	return &messages.Envelope_OverlapReply{OverlapReply: &m.reply}, err
}

// find returns the best matches in order, or all of them if the reply depends on all.
func (m *matching) find(ctx context.Context, snapshot *index.Snapshot) ([]index.Match, error) {
	if !m.request.GetCount() && !m.request.GetFold() && m.K <= MaxK {
		return snapshot.Overlap(ctx, m.query, m.OverlapOptions)
	}
	matches, err := snapshot.Matches(ctx, m.query, m.Keep)
	matches = slices.DeleteFunc(matches, func(match index.Match) bool { return match.Overlap < m.MinOverlap })
	slices.SortFunc(matches, func(a, b index.Match) int {
		if order := m.Rank.Compare(a.Score, b.Score, m.QueryCells); order != 0 {
			return order
		}
		return cmp.Compare(a.Dataset.Name, b.Dataset.Name)
	})
	return matches, err
}

func totalsOf(matches []index.Match, wider int) *messages.Totals {
	t := &messages.Totals{Matches: uint32(len(matches)), Wider: uint32(wider), Kinds: map[string]uint32{}, Modes: map[string]uint32{}, Formats: map[string]uint32{}}
	for _, match := range matches {
		t.Kinds[match.Dataset.Kind.String()]++
		t.Modes[match.Dataset.Mode.String()]++
		t.Formats[text.Clip(match.Dataset.Format, maxTextBytes)]++
	}
	return t
}

// digest stands for a set of cells.
type digest [16]byte

func digestOf(set *cells.Set) digest {
	sum := sha256.Sum256(set.Encode())
	return digest(sum[:])
}

// sendFolded sends the first K sets of cells, or those asked for, each with all
// the datasets that have it. Copies have one score, so the search for them ends with that.
func (m *matching) sendFolded(matches []index.Match) {
	wanted, named := map[digest]bool{}, len(m.request.GetCopiesOf()) > 0
	for _, given := range m.request.GetCopiesOf() {
		if len(given) == len(digest{}) {
			wanted[digest(given)] = true
		}
	}
	for i, match := range matches {
		full := named || len(wanted) == m.K
		if named && match.Score != m.floor {
			continue
		}
		if !named && full && match.Score != matches[i-1].Score {
			return
		}
		if sum := digestOf(match.Dataset.Cells); wanted[sum] || !full {
			wanted[sum] = true
			m.send(match, sum[:])
		} else {
			m.reply.Tied = true
		}
	}
}

func (m *matching) send(match index.Match, sum []byte) {
	m.reply.Matches = append(m.reply.Matches,
		&messages.Match{Dataset: describe(match.Dataset), Overlap: match.Overlap, OverlapKm2: float32(commonKm2(match, m.query)), Digest: sum})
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
