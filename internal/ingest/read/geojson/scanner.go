package geojson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// scanner reads JSON from a stream. It passes over unwanted values without
// decoding them, and so bears what is common in them: NaN, raw control
// characters, legacy code pages. Comments and trailing commas are allowed too.
//
// After its first error it behaves as if the input had ended.
type scanner struct {
	in     io.Reader // nil once exhausted
	buf    []byte
	pos    int
	offset int64 // of buf in the input
	// held is the offset from which fill must keep the input, or -1.
	held   int64
	depth  int
	short  [24]byte // the current key
	limits layer.Limits
	err    error
}

func (s *scanner) fail(err error) {
	if s.err == nil && err != nil {
		s.err, s.in, s.pos = err, nil, len(s.buf)
	}
}

func (s *scanner) unexpected(wanted string) {
	at := s.offset + int64(s.pos)
	if s.pos == len(s.buf) {
		s.fail(layer.Damaged("the JSON ends early, at offset %d", at))
		return
	}
	s.fail(layer.Damaged("invalid JSON at offset %d: expected %s, found %q", at, wanted, plaintext.Excerpt(s.buf[s.pos:])))
}

// fill reads more input, and reports whether there was any.
func (s *scanner) fill() bool {
	from := s.pos
	if s.held >= 0 {
		from = int(s.held - s.offset)
		s.fail(s.limits.CheckField(int64(len(s.buf) - from)))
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
		s.fail(layer.Damaged("at offset %d: %w", s.offset+int64(len(s.buf)), err))
	}
	return n > 0
}

// peek returns the next byte that counts, or 0 at the end. Control characters
// are white space, which takes care of the separator in a GeoJSON sequence.
func (s *scanner) peek() byte {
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

func (s *scanner) comment() {
	var last byte
	block := false
	for n := 0; s.pos < len(s.buf) || s.fill(); n++ {
		c := s.buf[s.pos]
		if n == 1 && c != '*' && c != '/' {
			s.unexpected("a comment")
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

// enter starts the array or object that opens with the given bracket.
func (s *scanner) enter(bracket byte) {
	if s.peek() != bracket {
		s.unexpected(fmt.Sprintf("%q", bracket))
		return
	}
	s.pos++
	s.depth++
	s.fail(s.limits.CheckNesting(s.depth))
}

// more reports whether a member follows the n already read, and otherwise
// leaves the array or object that closes with the given bracket.
func (s *scanner) more(n int, bracket byte) bool {
	c := s.peek()
	if n > 0 && c != bracket {
		if c != ',' {
			s.unexpected("a comma")
			return false
		}
		s.pos++
		c = s.peek()
	}
	switch c {
	case bracket:
		s.pos++
		s.depth--
		return false
	case 0:
		s.unexpected("a value")
		return false
	}
	return true
}

// array calls element to read each element of the next array.
func (s *scanner) array(element func()) {
	s.enter('[')
	for n := 0; s.more(n, ']'); n++ {
		element()
	}
}

// object calls member to read each value of the next object. The key is cut to
// the length of those that matter, and valid until the value is read.
func (s *scanner) object(member func(key []byte)) {
	s.enter('{')
	for n := 0; s.more(n, '}'); n++ {
		if s.peek() != '"' {
			s.unexpected("a key")
			return
		}
		key := s.short[:copy(s.short[:], s.scalar())]
		if s.peek() != ':' {
			s.unexpected("a colon")
			return
		}
		s.pos++
		member(key)
	}
}

// raw returns the next value as written, valid until the next call.
func (s *scanner) raw() []byte {
	s.peek()
	start, outer := s.offset+int64(s.pos), s.held
	if outer < 0 {
		s.held = start
	}
	s.skip()
	if s.held = outer; s.err != nil {
		return nil
	}
	return s.buf[start-s.offset : s.pos]
}

// scalar is raw without the quotes and escapes of a string.
func (s *scanner) scalar() []byte {
	value := s.raw()
	if len(value) < 2 || value[0] != '"' {
		return value
	}
	if bytes.IndexByte(value, '\\') >= 0 {
		var unescaped string
		if json.Unmarshal(value, &unescaped) == nil {
			return []byte(unescaped)
		}
	}
	return value[1 : len(value)-1]
}

func (s *scanner) skip() {
	switch c := s.peek(); {
	case c == '"':
		s.skipString()
	case c == '[':
		s.array(s.skip)
	case c == '{':
		s.object(func([]byte) { s.skip() })
	case !inLiteral[c]:
		s.unexpected("a value")
	default:
		for s.pos < len(s.buf) || s.fill() {
			rest := s.buf[s.pos:]
			for i, c := range rest {
				if !inLiteral[c] {
					s.pos += i
					return
				}
			}
			s.pos += len(rest)
		}
	}
}

func (s *scanner) skipString() {
	escaped := true // so that the opening quote is passed over
	for s.pos < len(s.buf) || s.fill() {
		rest := s.buf[s.pos:]
		for i, c := range rest {
			if c == '"' && !escaped {
				s.pos += i + 1
				return
			}
			escaped = c == '\\' && !escaped
		}
		s.pos += len(rest)
	}
	s.unexpected("a closing quote")
}

// inLiteral marks the bytes of numbers and of words such as null.
var inLiteral = func() (set [256]bool) {
	for c := range set {
		set[c] = '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '.' || c == '-' || c == '+'
	}
	return set
}()
