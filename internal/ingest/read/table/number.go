package table

import (
	"bytes"
	"iter"
	"math"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	textwidth "golang.org/x/text/width"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// maxSpelt is the most bytes that a coordinate or a pair of them is spelt with.
const maxSpelt = 100

// notation is what is needed to read the numbers of one table.
type notation struct {
	page encoding.Encoding
	// projected is set if values are in metres or feet, so that 530,125 is
	// thousands and not a fraction.
	projected bool
	// letterO is the hemisphere that an O stands for, if the language is known:
	// east in German, west in Spanish.
	letterO byte
}

// number parses a coordinate however it is spelt. It also returns the
// hemisphere (N, S, E or W), if one is written; the value has its sign.
func (n notation) number(cell []byte) (value float64, hemisphere byte, ok bool) {
	if value, ok = plaintext.Float(cell); ok || len(cell) == 0 || len(cell) > maxSpelt {
		return value, 0, ok
	}
	if comma := bytes.IndexByte(cell, ','); comma >= 0 && !n.projected {
		var dotted [maxSpelt]byte
		copy(dotted[:], cell)
		dotted[comma] = '.'
		if value, ok = plaintext.Float(dotted[:len(cell)]); ok {
			return value, 0, true
		}
	}
	for s := range n.readings(cell) {
		if value, hemisphere, ok = n.spelt(s); ok {
			break
		}
	}
	return value, hemisphere, ok
}

// readings yields the plain forms of a cell that has digits. If it is not UTF-8
// there is one for each code page, as the marks of degrees differ among them.
func (n notation) readings(cell []byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		if !bytes.ContainsFunc(cell, unicode.IsDigit) || !yield(plain(cell, n.page)) || utf8.Valid(cell) || len(cell) > maxSpelt {
			return
		}
		for _, page := range plaintext.CodePages {
			if page != n.page && !yield(plain(cell, page)) {
				return
			}
		}
	}
}

// plain replaces typographic characters by those of ASCII, and all marks of
// degrees, minutes and seconds by an apostrophe.
func plain(cell []byte, page encoding.Encoding) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '−' || unicode.Is(unicode.Pd, r):
			return '-'
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Cf, r) || r == 'Â': // the latter is left of a degree sign encoded twice
			return -1
		case strings.ContainsRune("°º˚⁰ᵒ∘◦′’‘´`ʹʼ‵″”“\"ʺ˝¨‶:*度分秒", r):
			return '\''
		case r == '٫':
			return '.'
		}
		return unicode.ToUpper(r)
	}, textwidth.Fold.String(plaintext.Decode(cell, page))))
}

var (
	hemispheres = map[string]byte{
		"N": 'N', "NORTH": 'N', "NORD": 'N', "NORTE": 'N', "北纬": 'N', "北緯": 'N', "С": 'N',
		"S": 'S', "SOUTH": 'S', "SUD": 'S', "SÜD": 'S', "SUR": 'S', "SUL": 'S', "南纬": 'S', "南緯": 'S', "Ю": 'S',
		"E": 'E', "EAST": 'E', "EST": 'E', "OST": 'E', "ESTE": 'E', "东经": 'E', "東経": 'E', "東經": 'E', "В": 'E',
		"W": 'W', "WEST": 'W', "OUEST": 'W', "OESTE": 'W', "西经": 'W', "西経": 'W', "西經": 'W', "З": 'W',
	}
	// letterMarks matches 40d 11m 15s, whose last letter is not "south".
	letterMarks = regexp.MustCompile(`(\d) ?(?:DEGREES|DEG|D|O) ?(?:([\d.,]+) ?(?:MIN|M) ?(?:([\d.,]+) ?(?:SEC|S))?)?`)
	grouped     = regexp.MustCompile(`^\d{1,3}(?:(?:[ ']\d{3})+(?:[.,]\d+)?|(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+(?:,\d+)?)$`)
)

func (n notation) spelt(s string) (value float64, hemisphere byte, ok bool) {
	s = strings.Trim(s, "=' ")                                        // spreadsheets keep text as ="1.5" or '1.5
	if strings.ContainsAny(s, "([") != strings.ContainsAny(s, ")]") { // half of a pair that was split at its comma
		s = strings.Trim(s, "([ ])")
	}
	if value, ok = plaintext.Float([]byte(strings.Replace(s, ",", ".", 1))); ok && !n.projected {
		return value, 0, true
	}
	if strings.ContainsAny(s, "DO") && !strings.HasSuffix(s, "O") {
		s = letterMarks.ReplaceAllString(s, "$1'$2'$3'")
	}
	inner := strings.TrimFunc(s, unicode.IsLetter)
	if word := strings.Replace(s, inner, "", 1); word != "" {
		if hemisphere = hemispheres[word]; word == "O" {
			hemisphere = n.letterO
		}
		if hemisphere == 0 && (!n.projected || word != "M" && word != "FT") {
			return 0, 0, false
		}
	}
	s = strings.Trim(inner, "' ")
	negative := hemisphere == 'S' || hemisphere == 'W'
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' { // as accountants write it
		s, negative = s[1:len(s)-1], true
	} else if unsigned := strings.Trim(s, "-"); len(unsigned) == len(s)-1 {
		s, negative = unsigned, true
	}
	if s = strings.TrimLeft(s, "+ "); hemisphere != 0 && !n.projected {
		s = unpack(s, isEastWest(hemisphere))
	}
	if value, ok = n.unsigned(s); negative {
		value = -value
	}
	return value, hemisphere, ok
}

// unpack parts the digits of 5130.07 (N) or 0000832 (W), as navigators write
// them: two of degrees, or three for a longitude, then minutes and perhaps seconds.
func unpack(s string, isLongitude bool) string {
	degrees, digits := 2, len(s)-len(strings.TrimLeft(s, "0123456789"))
	if isLongitude {
		degrees = 3
	}
	switch {
	case digits < len(s) && s[digits] != '.':
	case digits == degrees+2:
		return s[:degrees] + " " + s[degrees:]
	case digits == degrees+4:
		return s[:degrees] + " " + s[degrees:degrees+2] + " " + s[degrees+2:]
	}
	return s
}

// unsigned parses a number with grouped digits, or degrees, minutes and seconds.
func (n notation) unsigned(s string) (float64, bool) {
	if grouped.MatchString(s) {
		mark := s[strings.IndexAny(s, " ',.")]
		onlyMark := strings.Count(s, ".")+strings.Count(s, ",") == 1
		if mark == ' ' || mark == '\'' || !onlyMark || n.projected && mark == ',' {
			s = strings.ReplaceAll(s, string(mark), "")
		}
	}
	parts := strings.FieldsFunc(strings.ReplaceAll(s, ",", "."), func(r rune) bool { return r == ' ' || r == '\'' || r == '-' })
	if len(parts) == 0 || len(parts) > 3 || s[0] == '-' {
		return 0, false
	}
	sum := 0.0
	for i, part := range parts {
		v, ok := plaintext.Float([]byte(part))
		if !ok || i > 0 && v > 60 || i < len(parts)-1 && v != math.Trunc(v) {
			return 0, false
		}
		sum += v / math.Pow(60, float64(i))
	}
	return sum, true
}

// pair parses two coordinates in one cell, and returns them in the order
// written or, if hemispheres say which is which, sets known and puts the
// latitude first. Anything before a last pair in brackets is an address.
func (n notation) pair(cell []byte) (first, second float64, known, ok bool) {
	for s := range n.readings(cell) {
		if first, second, known, ok = n.speltPair(s); ok {
			break
		}
	}
	return first, second, known, ok
}

func (n notation) speltPair(s string) (first, second float64, known, ok bool) {
	if open := strings.LastIndexAny(s, "(["); open >= 0 && strings.ContainsAny(s[len(s)-1:], ")]") {
		s = s[open+1 : len(s)-1]
	}
	if len(s) > maxSpelt {
		return 0, 0, false, false
	}
	for _, halves := range halve(s) {
		a, hemiA, okA := n.spelt(halves[0])
		b, hemiB, okB := n.spelt(halves[1])
		if !okA || !okB || (hemiA == 0) != (hemiB == 0) || hemiA != 0 && isEastWest(hemiA) == isEastWest(hemiB) {
			continue
		}
		if isEastWest(hemiA) {
			a, b = b, a
		}
		return a, b, hemiA != 0, true
	}
	return 0, 0, false, false
}

// halve lists the ways in which s may be two coordinates.
func halve(s string) (ways [][2]string) {
	for _, separator := range []string{";", "/", "|", ", ", " ", ","} {
		if parts := strings.Split(s, separator); len(parts) == 2 {
			ways = append(ways, [2]string(parts))
		}
	}
	if i := strings.IndexAny(s[min(1, len(s)):], "NSEW") + 1; i > 0 {
		if s[0] > '9' { // the letters lead
			i--
		}
		ways = append(ways, [2]string{strings.Trim(s[:i+1], ", "), strings.Trim(s[i+1:], ", ")})
	}
	return ways
}

func isEastWest(hemisphere byte) bool { return hemisphere == 'E' || hemisphere == 'W' }

// isMissing reports whether a cell is a usual way to say that there is no value.
func isMissing(cell []byte) bool {
	if cell = bytes.TrimSpace(cell); len(cell) > len("unknown") {
		return false
	}
	switch strings.ToLower(string(cell)) {
	case "", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "<null>", "none", "nil", "unknown", "-", "--", "–", "—", ".", "?", `\n`:
		return true
	}
	return false
}

// Point parses a longitude and a latitude in any of the notations of a table.
func Point(lon, lat []byte) (cells.Point, bool) {
	n := notation{page: plaintext.CodePages[0]}
	x, _, okX := n.number(lon)
	y, _, okY := n.number(lat)
	return cells.Point{Lon: x, Lat: y}, okX && okY
}
