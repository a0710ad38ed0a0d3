package atlas

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/dits-federation/dits/internal/text"
)

// fit is how well a name answers a query. Lower is better.
type fit int

const (
	whole fit = iota
	beginning
	laterWord
	none
)

// otherNameDiscount puts Monaco before Munich, which Italians call so, but Rome before Roma in Texas.
const otherNameDiscount = 100

// Find returns at most limit places for what someone has typed: the whole or
// the beginning of a name, perhaps with a region or country after it, or a
// latitude and longitude. Whole names come first, and then larger places.
func Find(query string, limit int) ([]Place, error) {
	if parts := position.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(query, "−", "-"))); parts != nil {
		return positionOf(parts[1:])
	}
	typed, places := simplify(query), []Place{}
	if typed == "" {
		return places, nil
	}
	type match struct {
		*entry
		weight float64
	}
	var found [none][]match
	for _, e := range gazetteer() {
		if own, other := e.fit(e.names, typed), e.fit(e.others, typed); other < own && other != laterWord {
			found[other] = append(found[other], match{e, e.people / otherNameDiscount})
		} else if own != none {
			found[own] = append(found[own], match{e, e.people})
		}
	}
	for _, matches := range found {
		slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(b.weight, a.weight) })
		for _, m := range matches[:min(len(matches), limit-len(places))] {
			place := m.Place
			place.Box = onGlobe(place.Box)
			places = append(places, place)
		}
	}
	return places, nil
}

func (e *entry) fit(names []string, typed string) fit {
	best := none
	for _, name := range names {
		switch rest, named := strings.CutPrefix(typed, name); {
		case name == typed:
			return whole
		case strings.HasPrefix(name, typed):
			best = min(best, beginning)
		case named && rest[0] == ' ':
			best = min(best, e.liesIn(rest))
		case strings.Contains(name, typed) && strings.Contains(name, " "+typed):
			best = min(best, laterWord)
		}
	}
	return best
}

// liesIn says how well some words name the region or country of a place.
func (e *entry) liesIn(words string) fit {
	worst := whole
	for word := range strings.FieldsSeq(words) {
		if !slices.ContainsFunc(e.within, func(known string) bool { return strings.HasPrefix(known, word) }) {
			return none
		} else if !slices.Contains(e.within, word) {
			worst = beginning
		}
	}
	return worst
}

var (
	unspoken  = strings.NewReplacer(".", "", "'", "", "’", "", "‘", "", "ʻ", "", "&", " and ")
	shortened = map[string]string{"st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount"}
)

// simplify leaves the words of a name, without case, accents or punctuation.
func simplify(name string) string {
	words := strings.FieldsFunc(unspoken.Replace(text.Fold(name)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	// A last word may be the start of a longer one, or the letters of a state.
	for i := range len(words) - 1 {
		words[i] = cmp.Or(shortened[words[i]], words[i])
	}
	return strings.Join(words, " ")
}

const coordinate = `([-+]?\d+(?:\.\d*)?)\s*°?\s*([NSEW]?)`

var position = regexp.MustCompile(`^[\s(]*` + coordinate + `[\s,;]+` + coordinate + `[\s)]*$`)

// positionOf takes two numbers, each followed by its letter of the compass, if any.
func positionOf(parts []string) ([]Place, error) {
	if parts[1] == "E" || parts[1] == "W" || parts[3] == "N" || parts[3] == "S" {
		parts = []string{parts[2], parts[3], parts[0], parts[1]}
	}
	degrees := func(number, letter, positive, negative string) float64 {
		value, _ := strconv.ParseFloat(number, 64) // The pattern lets only numbers through, and too large a one is infinite.
		switch letter {
		case "", positive:
			return value
		case negative:
			return -math.Abs(value)
		}
		return math.Inf(1)
	}
	lat, lon := degrees(parts[0], parts[1], "N", "S"), degrees(parts[2], parts[3], "E", "W")
	if math.Abs(lat) > 90 || math.Abs(lon) > 180 {
		return nil, fmt.Errorf("a position is a latitude from -90 to 90, and then a longitude from -180 to 180, such as %q", "38.9, -77.04")
	}
	return []Place{{Name: fmt.Sprintf("%.9g, %.9g", lat, lon), Kind: "position", Box: onGlobe(boxAround(lon, lat, 1))}}, nil
}
