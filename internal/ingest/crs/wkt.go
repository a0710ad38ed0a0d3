package crs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// node is one KEYWORD[...] of WKT. Its methods accept nil, so that a path
// through optional parts needs no checks.
type node struct {
	keyword  string   // upper case
	values   []string // texts, numbers and bare words, in order
	children []*node
}

// child returns the first child with one of the keywords, or nil.
func (n *node) child(keywords ...string) *node {
	if found := n.all(keywords...); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (n *node) all(keywords ...string) []*node {
	if n == nil {
		return nil
	}
	var found []*node
	for _, c := range n.children {
		if slices.Contains(keywords, c.keyword) {
			found = append(found, c)
		}
	}
	return found
}

func (n *node) text(i int) string {
	if n == nil || i >= len(n.values) {
		return ""
	}
	return n.values[i]
}

// number returns NaN for a value that is absent or not a finite number.
func (n *node) number(i int) float64 { return number(n.text(i)) }

func number(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

// code returns the node's identifier as "AUTHORITY:CODE", or "".
func (n *node) code() string {
	id := n.child("ID", "AUTHORITY")
	if id.text(1) == "" {
		return ""
	}
	return strings.ToUpper(id.text(0)) + ":" + id.text(1)
}

func startsAsWKT(text string) bool {
	s := wktScanner{text: text}
	word := s.word()
	return word != "" && !strings.ContainsAny(word, ":=<") && s.opens()
}

// parseWKT reads the syntax that WKT1 and WKT2 share.
func parseWKT(text string) (*node, error) {
	s := wktScanner{text: text}
	// ESRI writes a compound system as a list with no brackets around it.
	list := &node{keyword: "COMPOUNDCRS"}
	for {
		if err := s.item(list, 0); err != nil {
			return nil, err
		}
		if !s.take(",") {
			break
		}
	}
	return list, nil
}

type wktScanner struct {
	text string
	pos  int
}

// item reads a value or a node, and adds it to parent.
func (s *wktScanner) item(parent *node, depth int) error {
	if depth > maxNesting {
		return errTooDeep
	}
	if s.take(`"`) {
		text, err := s.quoted()
		parent.values = append(parent.values, text)
		return err
	}
	word := s.word()
	if word == "" {
		return s.expected("a value")
	}
	if !s.opens() {
		parent.values = append(parent.values, word)
		return nil
	}
	n := &node{keyword: strings.ToUpper(word)}
	parent.children = append(parent.children, n)
	for {
		if err := s.item(n, depth+1); err != nil {
			return err
		}
		if s.take("])") {
			return nil
		}
		if !s.take(",") {
			return s.expected("a comma or a closing bracket")
		}
	}
}

// quoted reads up to the closing quote. A doubled quote stands for one.
func (s *wktScanner) quoted() (string, error) {
	start := s.pos
	for ; s.pos < len(s.text); s.pos++ {
		if s.text[s.pos] != '"' {
			continue
		}
		s.pos++
		if !strings.HasPrefix(s.text[s.pos:], `"`) {
			return strings.ReplaceAll(s.text[start:s.pos-1], `""`, `"`), nil
		}
	}
	return "", s.expected("a closing quote")
}

func (s *wktScanner) word() string {
	s.skipSpace()
	start := s.pos
	for s.pos < len(s.text) && s.text[s.pos] > ' ' && strings.IndexByte(`[](),"`, s.text[s.pos]) < 0 {
		s.pos++
	}
	return s.text[start:s.pos]
}

func (s *wktScanner) opens() bool { return s.take("[(") }

// take consumes the next character if it is one of those given.
func (s *wktScanner) take(oneOf string) bool {
	s.skipSpace()
	if s.pos == len(s.text) || strings.IndexByte(oneOf, s.text[s.pos]) < 0 {
		return false
	}
	s.pos++
	return true
}

func (s *wktScanner) skipSpace() {
	for s.pos < len(s.text) && s.text[s.pos] <= ' ' {
		s.pos++
	}
}

func (s *wktScanner) expected(what string) error {
	if s.pos == len(s.text) {
		return fmt.Errorf("cut off after %d bytes, where %s should follow", s.pos, what)
	}
	return fmt.Errorf("expected %s at byte %d", what, s.pos)
}
