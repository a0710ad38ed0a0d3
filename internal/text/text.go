// Package text keeps text from strangers harmless wherever it is shown, and
// compares it the way people expect.
package text

import (
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Terminal spells out control codes, which could move the cursor, forge a line
// or reverse the text around them.
func Terminal(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, controls) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		if controls(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func controls(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}

// CSV is like [Terminal], and puts an apostrophe before text that a spreadsheet would run as a formula.
func CSV(s string) string {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(s, unicode.IsSpace))
	if strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + Terminal(s)
	}
	return Terminal(s)
}

// Link returns s if it is an http or https URL, and otherwise nothing.
func Link(s string) string {
	if s == "" {
		return ""
	}
	u, err := url.Parse(s)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return ""
	}
	return s
}

// Clip returns valid UTF-8 of at most limit bytes, which ends in an ellipsis if s was cut.
func Clip(s string, limit int) string {
	s = strings.ToValidUTF8(s, "\uFFFD")
	if len(s) <= limit {
		return s
	}
	return strings.ToValidUTF8(s[:limit-len("…")], "") + "…"
}

// strokes are the accented letters that Unicode does not split into a letter and a mark.
var strokes = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe")

// Fold removes case and accents, so that "SÃO" and "sao" become the same.
func Fold(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(s)
	}
	return strokes.Replace(strings.Map(func(r rune) rune {
		// Only this block holds accents; the marks of other scripts change the letter.
		if r >= 0x300 && r <= 0x36f {
			return -1
		}
		return r
	}, norm.NFKD.String(cases.Fold().String(norm.NFKD.String(s)))))
}

// Count returns a number with commas between its thousands, followed by a noun in the right form.
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Number returns a number with commas between its thousands.
func Number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}
