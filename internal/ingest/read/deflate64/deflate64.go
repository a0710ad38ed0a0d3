// Package deflate64 unpacks method 9 of the zip format, with which Windows packs
// large files. It is the Deflate of RFC 1951 with a window of 64 kB, two more
// codes for distances, and 16 extra bits after the last code for lengths.
package deflate64

import (
	"bufio"
	"errors"
	"io"
)

// ErrCorrupt reports input that is not Deflate64.
var ErrCorrupt = errors.New("the Deflate64 data is corrupt")

const (
	window     = 1 << 16
	longest    = 15 // bits in a code
	quickBits  = 9
	endOfBlock = 256
)

// NewReader returns the unpacked bytes of r.
func NewReader(r io.Reader) io.ReadCloser { return io.NopCloser(&reader{in: bufio.NewReader(r)}) }

type reader struct {
	in    *bufio.Reader
	bits  uint64
	count int
	// out is the window, followed from the index given on by what has not been read yet.
	out   []byte
	given int

	inBlock, last     bool
	lengths, distance code
	err               error
}

func (r *reader) Read(p []byte) (int, error) {
	for r.given == len(r.out) {
		if r.err != nil {
			return 0, r.err
		}
		if len(r.out) > 4*window {
			r.out = r.out[:copy(r.out, r.out[len(r.out)-window:])]
			r.given = window
		}
		switch {
		case r.inBlock:
			r.symbols()
		case r.last:
			r.err = io.EOF
		default:
			r.startBlock()
		}
	}
	n := copy(p, r.out[r.given:])
	r.given += n
	return n, nil
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// peek returns the next n bits, padded with zeros at the end of the input.
func (r *reader) peek(n int) int {
	for r.count < n {
		c, err := r.in.ReadByte()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				r.fail(err)
			}
			break
		}
		r.bits, r.count = r.bits|uint64(c)<<r.count, r.count+8
	}
	return int(r.bits & (1<<n - 1))
}

func (r *reader) take(n int) int {
	value := r.peek(n)
	if r.count < n {
		r.fail(io.ErrUnexpectedEOF)
		return 0
	}
	r.bits, r.count = r.bits>>n, r.count-n
	return value
}

func (r *reader) startBlock() {
	r.last = r.take(1) == 1
	switch r.take(2) {
	case 0:
		r.take(r.count % 8)
		size := r.take(16)
		if r.take(16) != size^0xffff {
			r.fail(ErrCorrupt)
		}
		for ; size > 0; size-- {
			if c := r.take(8); r.err == nil {
				r.out = append(r.out, byte(c))
			}
		}
	case 1:
		var sizes []uint8
		for _, run := range [][2]int{{144, 8}, {112, 9}, {24, 7}, {8, 8}, {32, 5}} {
			for range run[0] {
				sizes = append(sizes, uint8(run[1]))
			}
		}
		r.useCodes(sizes, 288)
	case 2:
		r.readCodes()
	default:
		r.fail(ErrCorrupt)
	}
}

func (r *reader) useCodes(sizes []uint8, lengths int) {
	if r.inBlock = r.lengths.build(sizes[:lengths]) && r.distance.build(sizes[lengths:]); !r.inBlock {
		r.fail(ErrCorrupt)
	}
}

// readCodes reads the codes that a block brings, whose sizes are themselves in a code.
func (r *reader) readCodes() {
	lengths, distances, listed := r.take(5)+257, r.take(5)+1, r.take(4)+4
	var ownSizes [19]uint8
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:listed] {
		ownSizes[symbol] = uint8(r.take(3))
	}
	var own code
	if !own.build(ownSizes[:]) {
		r.fail(ErrCorrupt)
	}
	var sizes []uint8
	for len(sizes) < lengths+distances && r.err == nil {
		size, times := uint8(0), 1
		switch symbol := r.symbol(&own); {
		case symbol < 16:
			size = uint8(symbol)
		case symbol == 16 && len(sizes) > 0:
			size, times = sizes[len(sizes)-1], 3+r.take(2)
		case symbol == 17:
			times = 3 + r.take(3)
		case symbol == 18:
			times = 11 + r.take(7)
		default:
			r.fail(ErrCorrupt)
		}
		for range times {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) != lengths+distances {
		r.fail(ErrCorrupt)
		return
	}
	r.useCodes(sizes, lengths)
}

// symbols unpacks about a window's worth of the current block.
func (r *reader) symbols() {
	for len(r.out)-r.given < window {
		symbol := r.symbol(&r.lengths)
		switch {
		case r.err != nil:
			return
		case symbol < endOfBlock:
			r.out = append(r.out, byte(symbol))
			continue
		case symbol == endOfBlock:
			r.inBlock = false
			return
		}
		var length int
		if symbol == 285 {
			length = 3 + r.take(16)
		} else {
			length = 3 + r.ranged(symbol-257, 2)
		}
		back := 1 + r.ranged(r.symbol(&r.distance), 1)
		if symbol > 285 || back > len(r.out) {
			r.fail(ErrCorrupt)
		}
		for from := len(r.out) - back; length > 0 && r.err == nil; {
			n := min(length, len(r.out)-from)
			r.out, length = append(r.out, r.out[from:from+n]...), length-n
		}
	}
}

// ranged returns the value of a symbol and its extra bits. The ranges that
// symbols stand for double after each 2^shift of them.
func (r *reader) ranged(symbol, shift int) int {
	extra := symbol>>shift - 1
	if extra <= 0 {
		return symbol
	}
	return (1<<shift|symbol&(1<<shift-1))<<extra + r.take(extra)
}
