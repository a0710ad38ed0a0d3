// Package jsonscan streams JSON for the formats that are written in it.
package jsonscan

import (
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Scanner reads JSON from a stream. It passes over unwanted values without
// decoding them, and so bears what is common in them: NaN, raw control
// characters, legacy code pages. Comments and trailing commas are allowed too.
//
// After its first error it behaves as if the input had ended.
type Scanner struct {
	in     io.Reader // nil once exhausted
	buf    []byte
	pos    int
	offset int64 // of buf in the input
	// held is the offset from which fill must keep the input, or -1.
	held   int64
	depth  int
	key    []byte
	limits layer.Limits
	err    error
}

// script matches what hands JSON to a web page: a variable or a call.
var script = regexp.MustCompile(`^\s*(?:(?:export +)?(?:var|let|const) +[\w$]+ *=|export +default|[\w$.]+ *[=(])\s*[\[{]`)

// Unwrapped returns the start of a file without any script before its JSON.
func Unwrapped(head []byte) []byte { return head[max(0, len(script.Find(head))-1):] }

// New returns a scanner of r, which may be in any Unicode encoding.
func New(r io.Reader, limits layer.Limits) Scanner {
	s := Scanner{in: plaintext.NewReader(r), held: -1, limits: limits}
	if c := s.Peek(); c != '{' && c != '[' {
		s.pos = len(s.buf) - len(Unwrapped(s.buf[s.pos:]))
	}
	return s
}

// Of returns a scanner of data, which it neither copies nor changes.
func Of(data []byte, limits layer.Limits) Scanner {
	return Scanner{buf: data, held: -1, limits: limits}
}

// Err returns the first error.
func (s *Scanner) Err() error { return s.err }

// Depth returns how many arrays and objects are open.
func (s *Scanner) Depth() int { return s.depth }

// Offset returns how many bytes have been passed.
func (s *Scanner) Offset() int64 { return s.offset + int64(s.pos) }

// Limits returns those that the scanner was given.
func (s *Scanner) Limits() layer.Limits { return s.limits }

// Accept passes over the next byte that counts, if it is c.
func (s *Scanner) Accept(c byte) bool {
	if s.Peek() != c {
		return false
	}
	s.pos++
	return true
}

// Fail ends the scan for the reason err, unless that is nil or it has failed already.
func (s *Scanner) Fail(err error) {
	if s.err == nil && err != nil {
		s.err, s.in, s.pos = err, nil, len(s.buf)
	}
}

// Unexpected fails the scan because what is wanted does not come next.
func (s *Scanner) Unexpected(wanted string) {
	at := s.Offset()
	if s.pos == len(s.buf) {
		s.Fail(layer.Damaged("the JSON ends early, at offset %d", at))
		return
	}
	s.Fail(layer.Damaged("invalid JSON at offset %d: expected %s, found %q", at, wanted, plaintext.Excerpt(s.buf[s.pos:])))
}

// fill reads more input, and reports whether there was any.
func (s *Scanner) fill() bool {
	from := s.pos
	if s.held >= 0 {
		from = int(s.held - s.offset)
		s.Fail(s.limits.CheckField(int64(len(s.buf) - from)))
	}
	if s.in == nil {
		return false
	}
	if from > 0 {
		s.buf = s.buf[:copy(s.buf, s.buf[from:])]
		s.pos, s.offset = s.pos-from, s.offset+int64(from)
	}
	s.buf = slices.Grow(s.buf, 32<<10)
	n, err := io.ReadAtLeast(s.in, s.buf[len(s.buf):cap(s.buf)], 1)
	s.buf = s.buf[:len(s.buf)+n]
	if errors.Is(err, io.EOF) {
		s.in = nil
	} else if err != nil {
		s.Fail(layer.Damaged("at offset %d: %w", s.offset+int64(len(s.buf)), err))
	}
	return n > 0
}

// Peek returns the next byte that counts, or 0 at the end. Control characters
// are white space, which takes care of the separator in a GeoJSON sequence.
func (s *Scanner) Peek() byte {
	for s.pos < len(s.buf) || s.fill() {
		switch c := s.buf[s.pos]; {
		case c == '/':
			s.comment()
		case c > ' ':
			return c
		default:
			s.pos++
		}
	}
	return 0
}

func (s *Scanner) comment() {
	var last byte
	block := false
	for n := 0; s.pos < len(s.buf) || s.fill(); n++ {
		c := s.buf[s.pos]
		if n == 1 && c != '*' && c != '/' {
			s.Unexpected("a comment")
			return
		}
		s.pos++
		block = block || n == 1 && c == '*'
		if block && n > 2 && last == '*' && c == '/' || !block && (c == '\n' || c == '\r') {
			return
		}
		last = c
	}
}
