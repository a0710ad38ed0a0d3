package jsonscan

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// Enter starts the array or object that opens with the given bracket.
func (s *Scanner) Enter(bracket byte) {
	if s.Peek() != bracket {
		s.Unexpected(fmt.Sprintf("%q", bracket))
		return
	}
	s.pos++
	s.depth++
	s.Fail(s.limits.CheckNesting(s.depth))
}

// More reports whether a member follows the n already read, and otherwise
// leaves the array or object that closes with the given bracket.
func (s *Scanner) More(n int, bracket byte) bool {
	c := s.Peek()
	if n > 0 && c != bracket {
		if c != ',' {
			s.Unexpected("a comma")
			return false
		}
		s.pos++
		c = s.Peek()
	}
	switch c {
	case bracket:
		s.pos++
		s.depth--
		return false
	case 0:
		s.Unexpected("a value")
		return false
	}
	return true
}

// Array calls element to read each element of the next array.
func (s *Scanner) Array(element func()) {
	s.Enter('[')
	for n := 0; s.More(n, ']'); n++ {
		element()
	}
}

// Object calls member to read each value of the next object. The key is valid
// until a key within the value is read.
func (s *Scanner) Object(member func(key []byte)) {
	s.Enter('{')
	for n := 0; s.More(n, '}'); n++ {
		if s.Peek() != '"' {
			s.Unexpected("a key")
			return
		}
		s.key = append(s.key[:0], s.Scalar()...)
		if s.Peek() != ':' {
			s.Unexpected("a colon")
			return
		}
		s.pos++
		member(s.key)
	}
}

// Raw returns the next value as written, valid until the next call.
func (s *Scanner) Raw() []byte {
	s.Peek()
	start, outer := s.Offset(), s.held
	if outer < 0 {
		s.held = start
	}
	s.Skip()
	if s.held = outer; s.err != nil {
		return nil
	}
	return s.buf[start-s.offset : s.pos]
}

// Scalar is Raw without the quotes and escapes of a string.
func (s *Scanner) Scalar() []byte {
	value := s.Raw()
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

// Skip passes over the next value.
func (s *Scanner) Skip() {
	switch c := s.Peek(); {
	case c == '"':
		s.skipString()
	case c == '[':
		s.Array(s.Skip)
	case c == '{':
		s.Object(func([]byte) { s.Skip() })
	case !inLiteral[c]:
		s.Unexpected("a value")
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

func (s *Scanner) skipString() {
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
	s.Unexpected("a closing quote")
}

// inLiteral marks the bytes of numbers and of words such as null.
var inLiteral = func() (set [256]bool) {
	for c := range set {
		set[c] = '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '.' || c == '-' || c == '+'
	}
	return set
}()
