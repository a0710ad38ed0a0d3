package table

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

const (
	// blockSize is how much text one core takes at a time.
	blockSize = 1 << 20
	// sampleRows is how many rows the detection of columns looks at.
	sampleRows = 200
	// maxHeadSize bounds the text read to find that many.
	maxHeadSize = 8 << 20
)

// source cuts delimited text into blocks of whole rows.
type source struct {
	in      io.Reader
	limits  layer.Limits
	pending []byte // read, but not yet handed out
	ended   bool
	rows    int64 // handed out
}

// block is whole rows, of which the first has the number first.
type block struct {
	data  []byte
	first int64
}

// open reads enough of r into pending to detect its layout.
func open(r io.Reader, limits layer.Limits) (*source, error) {
	s := &source{in: plaintext.NewReader(r), limits: limits}
	for size := 16 << 10; !s.ended && size <= maxHeadSize; size *= 2 {
		if err := s.fill(size); err != nil {
			return nil, err
		}
		if max(bytes.Count(s.pending, []byte{'\n'}), bytes.Count(s.pending, []byte{'\r'})) > sampleRows {
			break
		}
	}
	return s, nil
}

func (s *source) fill(size int) error {
	for !s.ended && len(s.pending) < size {
		s.pending = slices.Grow(s.pending, min(size-len(s.pending), max(len(s.pending), 16<<10)))
		n, err := s.in.Read(s.pending[len(s.pending):min(size, cap(s.pending))])
		s.pending = s.pending[:len(s.pending)+n]
		if s.ended = errors.Is(err, io.EOF); err != nil && !s.ended {
			return layer.Damaged("after row %d: %w", s.rows, err)
		}
	}
	if s.ended { // DOS ends a file with Ctrl-Z
		s.pending = bytes.TrimRight(s.pending, "\x1a")
	}
	return nil
}

// next returns the next block, which is empty at the end. It takes over spare.
func (s *source) next(split *splitter, spare []byte) (block, error) {
	for size := min(blockSize, s.limits.FieldBytes+1); ; size = min(2*size, s.limits.FieldBytes+1) {
		if err := s.fill(size); err != nil {
			return block{}, err
		}
		b := block{s.pending, s.rows + 1}
		if s.ended {
			s.pending = nil
			return b, nil
		}
		if length, rows := split.wholeRows(b.data); length > 0 {
			spare = append(spare[:0], b.data[length:]...)
			s.pending = spare
			s.rows += rows
			b.data = b.data[:length]
			return b, nil
		}
		if err := s.limits.CheckField(int64(len(b.data))); err != nil {
			return block{}, err
		}
	}
}

// sample returns copies of the first rows.
func (s *source) sample(delimiter byte) (rows [][][]byte) {
	split := newSplitter(delimiter)
	for data, filled := s.pending, 0; len(data) > 0 && filled < sampleRows && len(rows) < 50*sampleRows; {
		fields, n := split.row(data, s.ended)
		if n == 0 { // perhaps only because of a stray quote
			if fields, n = split.row(data, true); n == len(data) {
				break
			}
		}
		split.fields, split.unescaped = nil, nil // so that the fields stay as they are
		rows, data = append(rows, fields), data[n:]
		if !isBlank(fields) {
			filled++
		}
	}
	return rows
}

// delimiters returns those that the text may use, the likeliest first.
func (s *source) delimiters() []byte {
	if line := bytes.TrimLeft(s.pending, `"`); len(line) > 4 && bytes.EqualFold(line[:4], []byte("sep=")) {
		return []byte{line[4]}
	}
	var found []byte
	for _, delimiter := range []byte("\t;|,") {
		if bytes.IndexByte(s.pending, delimiter) >= 0 {
			found = append(found, delimiter)
		}
	}
	if len(found) == 0 {
		return []byte{','}
	}
	if len(found) > 1 {
		var scores [256]int
		for _, delimiter := range found {
			scores[delimiter] = regularity(s.sample(delimiter))
		}
		slices.SortStableFunc(found, func(a, b byte) int { return cmp.Compare(scores[b], scores[a]) })
	}
	return found
}

// regularity grows with the number of rows that have the same number of
// fields, if that is more than one, and then with that number.
func regularity(rows [][][]byte) (best int) {
	counts := map[int]int{}
	for _, row := range rows {
		if len(row) > 1 {
			counts[len(row)]++
			best = max(best, counts[len(row)]<<16+len(row))
		}
	}
	return best
}

func isBlank(row [][]byte) bool { return width(row) == 0 }

// width is the number of fields up to the last that is not empty.
func width(row [][]byte) int {
	n := len(row)
	for n > 0 && len(bytes.TrimSpace(row[n-1])) == 0 {
		n--
	}
	return n
}
