package gml

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"math"

	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// separators are those of a coordinates element.
type separators struct{ decimal, value, tuple string }

func separatorsOf(tag xml.StartElement) separators {
	return separators{
		cmp.Or(xmlscan.Attribute(tag, "decimal"), "."), cmp.Or(xmlscan.Attribute(tag, "cs"), ","), cmp.Or(xmlscan.Attribute(tag, "ts"), " "),
	}
}

// addPositions adds the vertices in the text of an element.
func (h *handler) addPositions(name string, e *element, content []byte) {
	s, dimension := &h.shape, 0
	switch name {
	case "x", "y": // their coord adds them
		s.addValues(content)
		return
	case "coordinates":
		dimension = s.addTuples(content)
	case "poslist":
		s.addValues(content)
		dimension = cmp.Or(e.dimension, guessDimension(s.values))
	default:
		s.addValues(content)
		dimension = len(s.values)
	}
	values := s.values
	if s.values = s.values[:0]; len(values) == 0 {
		return
	}
	if dimension < 2 || dimension > 4 || len(values)%dimension != 0 {
		s.unreadable = true
		return
	}
	if e.system != s.axes.written {
		s.axes = axesOf(e.system)
	}
	if len(s.Vertices) > 0 && s.CRS != s.axes.system {
		return // a second property that gives the same place in another system
	}
	s.CRS = s.axes.system
	// GML 2 knew no order but east, north.
	if gml3 := name != "coordinates" && name != "coord"; gml3 && s.axes.open && h.names.writer == unknownWriter {
		h.feature.doubtedSystem = e.system
	}
	swapped := s.axes.swapped(h.names.writer)
	for ; len(values) > 0 && len(s.Vertices) <= h.job.Limits.FeatureVertices; values = values[dimension:] {
		x, y := values[0], values[1]
		if swapped {
			x, y = y, x
		}
		h.feature.pastPoles = h.feature.pastPoles || max(math.Abs(x), math.Abs(y)) > 90
		s.Add(x, y)
	}
}

func (s *shape) addValues(text []byte) {
	for word := range bytes.FieldsSeq(text) {
		v, ok := plaintext.Float(word)
		s.values, s.unreadable = append(s.values, v), s.unreadable || !ok && string(word) != "NaN"
		if !ok {
			s.values[len(s.values)-1] = math.NaN() // which a height may be
		}
	}
}

// addTuples reads "x,y x,y", and returns the number of values in the first tuple.
func (s *shape) addTuples(text []byte) (dimension int) {
	text = bytes.TrimSpace(text)
	replace := func(old, with string) {
		if old != with && old != "" {
			text = bytes.ReplaceAll(text, []byte(old), []byte(with))
		}
	}
	// Two characters that XML cannot hold stand in, since the separators may have changed places.
	replace(s.separator.value, "\x01")
	replace(s.separator.tuple, "\x02")
	replace(s.separator.decimal, ".")
	for _, blank := range []string{"\x02", "\n"} {
		replace(blank, " ")
	}
	first := text[:min(len(text), 200)]
	for i, word := range bytes.Fields(first) { // a tuple goes on over a space beside a comma
		if i > 0 && word[0] != 1 && first[0] != 1 {
			break
		}
		dimension += len(bytes.FieldsFunc(word, func(r rune) bool { return r == 1 }))
		first = word[len(word)-1:]
	}
	replace("\x01", " ")
	s.addValues(text)
	if dimension == 1 { // the values are parted by spaces alone
		return guessDimension(s.values)
	}
	return dimension
}

// guessDimension finds heights that a list does not declare. Read in pairs,
// they would make a line that leaps back and forth across the map.
func guessDimension(values []float64) int {
	length := func(dimension int) (sum float64) {
		for i := dimension; i+1 < len(values); i += dimension {
			sum += math.Abs(values[i]-values[i-dimension]) + math.Abs(values[i+1]-values[i+1-dimension])
		}
		return sum
	}
	if len(values)%3 == 0 && (len(values)%2 != 0 || length(3) > 0 && length(2) > 20*length(3)) {
		return 3
	}
	return 2
}
