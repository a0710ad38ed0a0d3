package table

import "bytes"

// blanks is the delimiter of columns that any run of spaces separates.
const blanks = ' '

// splitter cuts delimited text into rows and fields.
//
// It is not encoding/csv because that lets one stray quote swallow the rows
// after it, does not end rows at a lone CR, and cannot work on a shared block.
type splitter struct {
	delimiter byte
	stops     [256]bool
	fields    [][]byte
	unescaped []byte
}

func newSplitter(delimiter byte) *splitter {
	s := &splitter{delimiter: delimiter}
	s.stops[delimiter], s.stops['\n'], s.stops['\r'] = true, true, true
	s.stops['\t'] = s.stops['\t'] || delimiter == blanks
	return s
}

// row splits the first row of data, and returns its fields, valid until the
// next call, and its length. The length is 0 if the row may go on past data,
// which cannot be when data is the final part of the input.
func (s *splitter) row(data []byte, final bool) (fields [][]byte, n int) {
	fields, s.unescaped = s.fields[:0], s.unescaped[:0]
	for i := 0; ; i++ {
		for i < len(data) && (data[i] == ' ' || data[i] == '\t' && s.delimiter != '\t') {
			i++
		}
		start, end := i, stray
		if i < len(data) && data[i] == '"' {
			if end, i = s.closingQuote(data, start, final); end == undecided {
				return nil, 0
			}
		}
		if end == stray {
			for i = start; i < len(data) && !s.stops[data[i]]; {
				i++
			}
			fields = append(fields, data[start:i])
		} else {
			fields = append(fields, s.unescape(data[start+1:end]))
		}
		if i < len(data) && data[i] != '\n' && data[i] != '\r' {
			continue
		}
		s.fields = fields
		switch {
		case !final && (i == len(data) || data[i] == '\r' && i+1 == len(data)):
			return nil, 0
		case i+1 < len(data) && data[i] == '\r' && data[i+1] == '\n':
			return fields, i + 2
		}
		return fields, min(i+1, len(data))
	}
}

// What closingQuote returns in place of an index.
const (
	stray     = -1 // the opening quote is just a character
	undecided = -2 // more input is needed
)

// maxOpenLines is how many lines a quoted field may span. It bounds the search
// for the partner of a stray quote in a large file that has no other.
const maxOpenLines = 100_000

// closingQuote returns the index of the quote that closes the one at open, and
// the index of the delimiter or line end after it.
//
// A closing quote is followed by one of those. Other single quotes may lie
// between, but only within one line and not at the start of a field: else it is
// likelier that the first quote has no partner.
func (s *splitter) closingQuote(data []byte, open int, final bool) (quote, next int) {
	loose, backslashed := false, false
	for i := open + 1; ; i++ {
		n := bytes.IndexByte(data[i:], '"')
		if n < 0 {
			if final || loose && bytes.ContainsAny(data[open:], "\r\n") || manyLines(data[open:]) {
				return stray, 0
			}
			return undecided, 0
		}
		if loose && bytes.ContainsAny(data[i:i+n], "\r\n") {
			return stray, 0
		}
		i += n
		if i+1 < len(data) && data[i+1] == '"' && !backslashed && (!loose || !s.endsField(data, i+2)) {
			i++
			continue
		}
		next = i + 1
		for next < len(data) && (data[next] == ' ' || data[next] == '\t') && !s.stops[data[next]] {
			next++
		}
		closes := s.endsField(data, next) && (!backslashed || data[i-1] != '\\')
		switch {
		case next == len(data) && !final:
			return undecided, 0
		case closes && !loose:
			if manyLines(data[open:i]) {
				return stray, 0
			}
			return i, next
		case bytes.ContainsAny(data[i-n:i], "\r\n"), !loose && bytes.ContainsAny(data[open:i], "\r\n"):
			return stray, 0
		case closes:
			return i, next
		case data[i-1] == s.delimiter:
			return stray, 0
		}
		loose, backslashed = true, backslashed != (data[i-1] == '\\')
	}
}

func (s *splitter) endsField(data []byte, i int) bool { return i >= len(data) || s.stops[data[i]] }

func manyLines(data []byte) bool {
	return len(data) > maxOpenLines &&
		max(bytes.Count(data, []byte{'\n'}), bytes.Count(data, []byte{'\r'})) > maxOpenLines
}

func (s *splitter) unescape(field []byte) []byte {
	if bytes.IndexByte(field, '"') < 0 {
		return field
	}
	start := len(s.unescaped)
	for i := 0; i < len(field); i++ {
		if i+1 < len(field) && field[i+1] == '"' && (field[i] == '"' || field[i] == '\\') {
			i++
		}
		s.unescaped = append(s.unescaped, field[i])
	}
	return s.unescaped[start:]
}

// wholeRows returns the length and number of the complete rows at the start of data.
func (s *splitter) wholeRows(data []byte) (length int, rows int64) {
	if bytes.IndexByte(data, '"') < 0 {
		// The common case needs no splitting, which leaves that to all cores.
		length = bytes.LastIndexByte(data, '\n') + 1
		returns := bytes.Count(data[:length], []byte{'\r'})
		if length > 0 && (returns == 0 || returns == bytes.Count(data[:length], []byte("\r\n"))) {
			return length, int64(bytes.Count(data[:length], []byte{'\n'}))
		}
	}
	for length = 0; ; rows++ {
		_, n := s.row(data[length:], false)
		if n == 0 {
			return length, rows
		}
		length += n
	}
}
