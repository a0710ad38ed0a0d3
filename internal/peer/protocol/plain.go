package protocol

import (
	"encoding/binary"

	"github.com/dits-federation/dits/index/cells"
)

// maxPlainCells keeps a filled country from being spelled out at eight bytes a cell.
const maxPlainCells = 1 << 22

// EncodePlain returns the plain form that cells.Decode reads, eight bytes a
// cell, or the compact form of a set too large for that.
func EncodePlain(set *cells.Set) []byte {
	if set.Len() > maxPlainCells {
		return set.Encode()
	}
	out := append(make([]byte, 0, 1+8*set.Len()), byte(set.Resolution()))
	for id := range set.All() {
		out = binary.LittleEndian.AppendUint64(out, uint64(id))
	}
	return out
}

// encoderLike lets a source answer in the form in which it was asked.
func encoderLike(request []byte) func(*cells.Set) []byte {
	if request[0] <= cells.MaxResolution {
		return EncodePlain
	}
	return (*cells.Set).Encode
}
