package wire

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// Plan is the answer of POST /v1/plan.
type Plan struct {
	*actors.PlanAnswer
	// EncodedReach is the answer's Reach, if that was asked for.
	EncodedReach [][]byte `json:"reach,omitempty"`
}

// EncodeWeights returns the weights of an area's cells, as docs/api.md describes them.
func EncodeWeights(weights *cells.Weights, area *cells.Set) []byte {
	encoded := area.Encode()
	out := append(binary.AppendUvarint(nil, uint64(len(encoded))), encoded...)
	out = binary.LittleEndian.AppendUint64(out, math.Float64bits(weights.Elsewhere()))
	end := cells.ID(0)
	for _, s := range weights.Coarsen(area.Resolution()).Stretches() {
		out = binary.AppendUvarint(binary.AppendUvarint(out, uint64(s.Start-end)), uint64(s.End-s.Start))
		out, end = binary.LittleEndian.AppendUint64(out, math.Float64bits(s.Each)), s.End
	}
	return out
}

var errDamagedWeights = errors.New("the encoded weights are damaged")

// DecodeWeights reads what [EncodeWeights] wrote. It is safe on untrusted input.
func DecodeWeights(data []byte) (weights *cells.Weights, area *cells.Set, err error) {
	number := func() uint64 {
		value, size := binary.Uvarint(data)
		if size <= 0 || value > 1<<(2*cells.MaxResolution) {
			err, value, size = errDamagedWeights, 0, len(data)
		}
		data = data[size:]
		return value
	}
	take := func(size uint64) (taken []byte) {
		if size > uint64(len(data)) {
			err, data = errDamagedWeights, nil
			return make([]byte, 8)
		}
		taken, data = data[:size], data[size:]
		return taken
	}
	encoded, elsewhere := take(number()), math.Float64frombits(binary.LittleEndian.Uint64(take(8)))
	var stretches []cells.Stretch
	for end := cells.ID(0); len(data) > 0 && end < 1<<62; {
		start := end + cells.ID(number())
		end = start + cells.ID(number())
		stretches = append(stretches, cells.Stretch{Start: start, End: end, Each: math.Float64frombits(binary.LittleEndian.Uint64(take(8)))})
	}
	if err == nil {
		area, err = cells.Decode(encoded)
	}
	if err == nil {
		weights, err = cells.NewWeights(area.Resolution(), stretches, elsewhere)
	}
	return weights, area, err
}
