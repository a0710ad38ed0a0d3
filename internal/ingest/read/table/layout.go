package table

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// rareDelimiters count only if they are in the first line and yield coordinates.
const rareDelimiters = "^~:\x01\x1f"

// detect returns the likeliest delimiter that yields coordinates.
func (s *source) detect(o layer.Options) (delimiter byte, best *plan, err error) {
	usual := s.delimiters()
	firstLine := s.pending[:max(0, bytes.IndexAny(s.pending, "\r\n"))]
	rare := slices.DeleteFunc([]byte(rareDelimiters), func(d byte) bool { return bytes.IndexByte(firstLine, d) < 0 })
	for i, d := range slices.Concat(usual, []byte{blanks}, rare) {
		p, problem := s.detectWith(d, o)
		if err == nil || errors.Is(problem, errNoHeader) && errors.Is(err, ErrNoCoordinates) && best == nil {
			err = problem
		}
		if problem != nil || d == blanks && p.geometry != none {
			continue
		}
		if p.proven && p.header >= 0 {
			return d, p, nil
		}
		if best == nil && (i < len(usual) && d != blanks || p.proven) {
			delimiter, best = d, p
		}
	}
	if best == nil {
		return 0, nil, err
	}
	return delimiter, best, nil
}

func (s *source) detectWith(delimiter byte, o layer.Options) (*plan, error) {
	sample := s.sample(delimiter)
	if delimiter == blanks {
		return detectSpaced(sample, o)
	}
	p, err := detect(sample, o, true)
	if err == nil && p.proven {
		return p, nil
	}
	split, wrapped := newSplitter(delimiter), false
	for i, row := range sample {
		if len(row) == 1 {
			sample[i] = split.unwrap(row)
			wrapped = wrapped || len(sample[i]) > 1
		}
	}
	if wrapped {
		if inner, problem := detect(sample, o, true); problem == nil && inner.proven && inner.header >= 0 {
			return inner, nil
		}
	}
	return p, err
}

// detectSpaced is detect for columns parted by spaces, where nothing but the
// number of fields shows that a name and a value belong together.
func detectSpaced(sample [][][]byte, o layer.Options) (*plan, error) {
	widths, usual := map[int]int{}, 0
	for _, row := range sample {
		if n := width(row); n > 1 && !isCommentMark(row[0]) {
			if widths[n]++; widths[n] >= widths[usual] {
				usual = n
			}
		}
	}
	// In "# lon lat" the mark is no column, though in "# name" above "1 Ann" it is.
	for i, row := range sample {
		if width(row) == usual+1 && isCommentMark(row[0]) {
			sample[i] = row[1:]
		}
	}
	p, err := detect(sample, o, true)
	if err == nil && p.proven && p.header >= 0 && p.geometry == none {
		p.spaced, p.width = true, width(sample[p.header])
		p.measure(sample[p.header+1 : cmp.Or(int(p.nextTable), len(sample))])
	}
	return p, err
}

func isCommentMark(field []byte) bool {
	return len(field) > 0 && len(bytes.Trim(field, "#%/!;")) == 0
}

// unwrap splits a row of one field again. A spreadsheet that expected another
// delimiter saves each whole row in quotes.
func (s *splitter) unwrap(row [][]byte) [][]byte {
	if s.delimiter == blanks || bytes.IndexByte(row[0], s.delimiter) < 0 {
		return row
	}
	fields, _ := newSplitter(s.delimiter).row(row[0], true)
	return fields
}
