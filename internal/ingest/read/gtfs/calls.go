package gtfs

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// call is a trip's visit to a place.
type call struct {
	sequence float64
	place    int32
	// serves is set unless nobody may board or leave there.
	serves bool
}

// patterns lets trips that call alike, as most do, share one list of calls.
type patterns struct {
	byKey map[string][]call
	key   []byte
}

// shared returns a list equal to calls, to which nothing can be appended in place.
func (p *patterns) shared(calls []call) []call {
	p.key = p.key[:0]
	for _, c := range calls {
		place := uint32(c.place) << 1
		if c.serves {
			place++
		}
		p.key = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(p.key, math.Float64bits(c.sequence)), place)
	}
	known, ok := p.byKey[string(p.key)]
	if !ok {
		known = slices.Clip(slices.Clone(calls))
		p.byKey[string(p.key)] = known
	}
	return known
}

// loadCalls reads stop_times.txt, by far the largest table. A trip's rows
// usually follow each other, and then take no memory of their own.
func (f *feed) loadCalls() error {
	seen := patterns{byKey: map[string][]call{}}
	var current *trip
	var currentID []byte
	var calls []call
	flush := func() {
		switch {
		case len(calls) == 0:
		case current.calls == nil:
			current.calls = seen.shared(calls)
		default:
			current.calls = append(current.calls, calls...)
		}
		calls = calls[:0]
	}
	columns := []string{"trip_id", "stop_sequence", "stop_id", "location_id", "location_group_id", "pickup_type", "drop_off_type"}
	err := f.each("stop_times.txt", 1, columns, func(v [][]byte) {
		if current == nil || string(v[0]) != string(currentID) {
			flush()
			current, currentID = f.trips[string(v[0])], append(currentID[:0], v[0]...)
		}
		if current == nil {
			return
		}
		id := v[2]
		for _, other := range v[3:5] {
			if len(id) == 0 {
				id = other
			}
		}
		sequence, _ := plaintext.Float(v[1])
		calls = append(calls, call{sequence, f.placeIDs[string(id)], string(v[5]) != "1" || string(v[6]) != "1"})
	})
	flush()
	bySequence := func(a, b call) int { return cmp.Compare(a.sequence, b.sequence) }
	sorted := map[*call][]call{}
	for _, t := range f.trips {
		if len(t.calls) == 0 {
			continue
		}
		first := &t.calls[0]
		if sorted[first] == nil {
			ordered := slices.SortedStableFunc(slices.Values(t.calls), bySequence)
			for i := range ordered {
				ordered[i].sequence = 0 // only the order matters now
			}
			sorted[first] = seen.shared(ordered)
		}
		t.calls = sorted[first]
	}
	return err
}

// pattern identifies a trip's calls among those of the feed, once they are loaded.
func (t *trip) pattern() *call {
	if len(t.calls) == 0 {
		return nil
	}
	return &t.calls[0]
}
