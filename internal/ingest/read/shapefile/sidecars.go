package shapefile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// entry is where a record starts, in 16-bit words, and its number from 0.
type entry struct{ offset, number uint32 }

// recordOffsets returns the records that are not deleted, in the order of their
// offsets, and whether there is a whole .shx to tell.
func recordOffsets(shx layer.File, deleted map[int64]bool) (offsets []entry, ok bool) {
	if shx.Open == nil {
		return nil, false
	}
	err := shx.Read(func(r io.Reader) error {
		in := bufio.NewReader(r)
		buf, err := layer.Fill(in, nil, headerSize)
		if err != nil {
			return err
		}
		count := (fileLength(buf) - headerSize) / 8
		ok = count > 0 && binary.BigEndian.Uint32(buf) == 9994
		for i := int64(0); ok && i < count; i++ {
			if _, err := io.ReadFull(in, buf[:8]); err != nil {
				return err
			}
			if offset := binary.BigEndian.Uint32(buf); offset > 0 && !deleted[i] {
				offsets = append(offsets, entry{offset, uint32(i)})
			}
		}
		return nil
	})
	slices.SortFunc(offsets, func(a, b entry) int { return cmp.Compare(a.offset, b.offset) })
	return offsets, ok && err == nil
}
