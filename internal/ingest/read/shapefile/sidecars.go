package shapefile

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// deletedRecords returns the numbers, from 0, of the records that a .dbf marks
// as deleted. Nothing else in it matters here, so a faulty one is no error.
func deletedRecords(dbf layer.File) map[int64]bool {
	deleted := map[int64]bool{}
	if dbf.Open == nil {
		return deleted
	}
	_ = dbf.Read(func(r io.Reader) error {
		in := bufio.NewReaderSize(r, 64<<10)
		header, err := in.Peek(12)
		if err != nil {
			return err
		}
		count := int64(binary.LittleEndian.Uint32(header[4:]))
		skip, size := int(binary.LittleEndian.Uint16(header[8:])), int(binary.LittleEndian.Uint16(header[10:]))
		for i := int64(0); i < count && size > 0; i, skip = i+1, size-1 {
			if _, err := in.Discard(skip); err != nil {
				return err
			}
			if flag, err := in.ReadByte(); err != nil {
				return err
			} else if flag == '*' {
				deleted[i] = true
			}
		}
		return nil
	})
	return deleted
}

// recordOffsets returns where the records that are not deleted start, in 16-bit
// words and in ascending order, and whether there is a whole .shx to tell.
func recordOffsets(shx layer.File, deleted map[int64]bool) (offsets []uint32, ok bool) {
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
				offsets = append(offsets, offset)
			}
		}
		return nil
	})
	slices.Sort(offsets)
	return offsets, ok && err == nil
}
