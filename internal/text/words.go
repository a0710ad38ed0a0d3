package text

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

// unspaced reports a letter of a script that does not mark where words end.
func unspaced(r rune) bool {
	return r >= 0xe00 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar)
}

// Words returns the words of s, folded.
func Words(s string) []string {
	return strings.FieldsFunc(Fold(s), func(r rune) bool { return !inWord(r) })
}

// HasWord reports whether folded text has a word that begins with start, and whose rest is one of the endings.
// With no endings, any rest will do.
func HasWord(folded, start string, endings ...string) bool {
	for from := 0; ; from++ {
		at := strings.Index(folded[from:], start)
		if at < 0 {
			return false
		}
		from += at
		rest := folded[from+len(start):]
		ends := func(ending string) bool {
			return strings.HasPrefix(rest, ending) && breaksAt(folded, from+len(start)+len(ending))
		}
		if breaksAt(folded, from) && (len(endings) == 0 || slices.ContainsFunc(endings, ends)) {
			return true
		}
	}
}

func breaksAt(s string, at int) bool {
	before, _ := utf8.DecodeLastRuneInString(s[:at])
	after, _ := utf8.DecodeRuneInString(s[at:])
	return !inWord(before) || !inWord(after) || unspaced(before) || unspaced(after)
}

// plurals pairs the ending of an English singular with that of its plural.
var plurals = [][2]string{
	{"", "s"}, {"s", "ses"}, {"x", "xes"}, {"z", "zes"}, {"ch", "ches"}, {"sh", "shes"}, {"o", "oes"}, {"y", "ies"},
	{"lf", "lves"}, {"rf", "rves"}, {"eaf", "eaves"}, {"ife", "ives"},
	{"person", "people"}, {"child", "children"}, {"woman", "women"}, {"index", "indices"}, {"stadium", "stadia"},
}

// shortestNoun keeps "bus" from being the plural of "bu", and "us" that of "u".
const shortestNoun = 3

// Forms returns a folded word in the singular and the plural, as a start and endings for [HasWord].
func Forms(word string) (start string, endings []string) {
	forms := []string{word}
	for _, pair := range plurals {
		if stem, ok := strings.CutSuffix(word, pair[0]); ok && isPlural(word, stem+pair[1]) {
			forms = append(forms, stem+pair[1])
		}
		if stem, ok := strings.CutSuffix(word, pair[1]); ok && isPlural(stem+pair[0], word) {
			forms = append(forms, stem+pair[0])
		}
	}
	start = word
	for _, form := range forms {
		for !strings.HasPrefix(form, start) {
			start = start[:len(start)-1]
		}
	}
	for _, form := range forms {
		endings = append(endings, form[len(start):])
	}
	return start, endings
}

func isPlural(singular, plural string) bool {
	last, _ := utf8.DecodeLastRuneInString(singular)
	return len(singular) >= shortestNoun && unicode.IsLetter(last) && !strings.HasSuffix(plural, "ss") && plural != "news"
}
