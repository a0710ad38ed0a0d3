package sheet

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf16"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// record reads the records of an xls workbook in turn, each with those that continue it.
type record struct {
	in     *bufio.Reader
	limits layer.Limits
	offset int64 // of the next one

	kind int
	data []byte
	// breaks are where in data a continuation starts.
	breaks []int
	at     int
	// short is set once more was taken than there is.
	short bool
}

func (r *record) next() error {
	r.data, r.breaks, r.at = r.data[:0], r.breaks[:0], 0
	for first := true; ; first = false {
		header, err := r.in.Peek(4)
		if !first && (err != nil || binary.LittleEndian.Uint16(header) != recordContinue) {
			return nil
		} else if err != nil {
			return io.ErrUnexpectedEOF
		}
		start, size := len(r.data), int(binary.LittleEndian.Uint16(header[2:]))
		if first {
			r.kind = int(binary.LittleEndian.Uint16(header))
		} else {
			r.breaks = append(r.breaks, start)
		}
		if err := r.limits.CheckField(int64(start + size)); err != nil {
			return err
		}
		_, _ = r.in.Discard(len(header)) // it has been peeked at
		r.data, r.offset = slices.Grow(r.data, size)[:start+size], r.offset+int64(4+size)
		if _, err := io.ReadFull(r.in, r.data[start:]); err != nil {
			return io.ErrUnexpectedEOF
		}
	}
}

// take returns the next n bytes, or zeros enough for any number if there are fewer.
func (r *record) take(n int) []byte {
	if r.short = r.short || n < 0 || n > len(r.data)-r.at; r.short {
		return make([]byte, 8)
	}
	r.at += n
	return r.data[r.at-n : r.at]
}

func (r *record) uint8() int     { return int(r.take(1)[0]) }
func (r *record) uint16() int    { return int(binary.LittleEndian.Uint16(r.take(2))) }
func (r *record) uint32() uint32 { return binary.LittleEndian.Uint32(r.take(4)) }

// appendText appends a string of so many characters.
func (r *record) appendText(text []byte, length int, unicode bool) []byte {
	const wide, phonetic, rich = 1, 4, 8
	if !unicode || length == 0 && r.at == len(r.data) {
		return append(text, r.take(length)...)
	}
	flags, extra := r.uint8(), 0
	if flags&rich != 0 {
		extra += 4 * r.uint16()
	}
	if flags&phonetic != 0 {
		extra += int(r.uint32())
	}
	var units []uint16
	for len(units) < length && !r.short {
		for len(r.breaks) > 0 && r.breaks[0] < r.at {
			r.breaks = r.breaks[1:]
		}
		if len(r.breaks) > 0 && r.breaks[0] == r.at { // each piece of a string says how wide its characters are
			flags = r.uint8()
		}
		if flags&wide != 0 {
			units = append(units, uint16(r.uint16()))
		} else {
			units = append(units, uint16(r.uint8()))
		}
	}
	r.take(extra)
	return append(text, string(utf16.Decode(units))...)
}
