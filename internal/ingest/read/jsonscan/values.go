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

// Sequence calls value for each outermost array or object. Other text is damage,
// unless it follows a whole document, as a server's footer does. Then a warning is returned.
func (s *Scanner) Sequence(value func(), whole func() bool) (warning string) {
	for n := 0; s.Peek() != 0; n++ {
		if !s.opensValue() {
			if n == 1 || whole != nil && whole() {
				return fmt.Sprintf("the text after the end of the JSON, from offset %d on, was not read", s.Offset())
			}
			s.Unexpected("an object")
			break
		}
		// Lines cut from an array keep their commas, and a script ends its statement.
		value()
		for _, c := range []byte(");,") {
			s.Accept(c)
		}
	}
	return ""
}

// opensValue tells an array or an object from text such as "[Finished]".
func (s *Scanner) opensValue() bool {
	if c := s.Peek(); c != '[' || s.Offset() == 0 {
		return c == '{' || c == '['
	}
	s.held = s.Offset()
	s.pos++
	next := s.Peek()
	if s.err == nil {
		s.pos = int(s.held - s.offset)
	}
	s.held = -1
	return next|0x20 < 'a' || next|0x20 > 'z' || next == 'n'
}
