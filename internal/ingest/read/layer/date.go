package layer

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/text"
)

// timing is the reason to expect dates in a column. Only its name can make a bare number one.
type timing uint8

const (
	untimed   timing = iota
	sampled          // some value was a date
	timeNamed        // 20240301 and seconds or milliseconds since 1970 are dates too
	yearNamed        // and so is 2024
)

var (
	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	timeName  = regexp.MustCompile(`(?:^|[^a-z])(?:date|datum|fecha|timestamp|(?:time|dt|when|created|updated|modified|edited)(?:$|[^a-z]))|` +
		`(?:date|datum)(?:$|[^a-z])|日期|日付|дата`)
	notDates  = strings.NewReplacer("idate", "", "mandate", "") // candidate, validate
	yearNames = strings.Fields("year jahr jaar annee ano anno rok год 年")
)

func timingOf(name string) timing {
	name = text.Fold(wordStart.ReplaceAllString(plaintext.Label(name), "$1 $2"))
	switch {
	case slices.Contains(yearNames, name):
		return yearNamed
	case timeName.MatchString(notDates.Replace(name)):
		return timeNamed
	}
	return untimed
}

// date is the days that a value stands for, if its day or else its month comes
// first. A reading that the calendar lacks is zero.
type date struct{ dayFirst, monthFirst index.Period }

func onDay(day index.Day) date {
	return date{index.Period{From: day, To: day}, index.Period{From: day, To: day}}
}

// dayOf returns zero for a day that no calendar has.
func dayOf(year, month, day int) index.Day {
	if year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31 {
		return 0
	}
	if d := index.Day(year*10000 + month*100 + day); day <= 28 || d.Valid() {
		return d
	}
	return 0
}

// leadingNumber returns the value and the count of up to 14 digits at the start of b.
func leadingNumber(b []byte) (value int64, digits int) {
	for ; digits < min(len(b), 14) && b[digits]-'0' <= 9; digits++ {
		value = value*10 + int64(b[digits]-'0')
	}
	return value, digits
}

// parseDate reads a date with a year of four digits, which a time of day may follow.
func parseDate(value []byte, timing timing) (date, bool) {
	first, digits := leadingNumber(value)
	if digits == len(value) || digits > 4 {
		return numericDate(first, digits, value[digits:], timing)
	}
	if digits == 0 || value[digits] != '-' && value[digits] != '/' && value[digits] != '.' {
		return speltDate(value)
	}
	mark, rest := value[digits], value[digits+1:]
	second, secondDigits := leadingNumber(rest)
	if secondDigits == 0 {
		return speltDate(value)
	}
	if secondDigits > 2 || secondDigits == len(rest) || rest[secondDigits] != mark {
		return date{}, false
	}
	rest = rest[secondDigits+1:]
	third, thirdDigits := leadingNumber(rest)
	if !isTimeOfDay(rest[thirdDigits:]) {
		return date{}, false
	}
	var d date
	switch {
	case digits == 4 && thirdDigits <= 2:
		d = onDay(dayOf(int(first), int(second), int(third)))
	case digits <= 2 && thirdDigits == 4:
		d = onDay(dayOf(int(third), int(second), int(first)))
		if mark != '.' { // with dots the day always comes first
			d.monthFirst = onDay(dayOf(int(third), int(first), int(second))).monthFirst
		}
	}
	return d, d != date{}
}

// ParseDay reads a day as an attribute may have it, but refuses one that could be two.
func ParseDay(value []byte) (index.Day, error) {
	d, ok := parseDate(value, timeNamed)
	day := cmp.Or(d.dayFirst.From, d.monthFirst.From)
	switch {
	case !ok:
		return 0, fmt.Errorf("%.80q is not a day such as 2024-03-01", value)
	case d.monthFirst.From != 0 && d.monthFirst.From != day:
		return 0, fmt.Errorf("%.80q could be %v or %v; write it as one of those", value, day, d.monthFirst.From)
	}
	return day, nil
}

func isTimeOfDay(rest []byte) bool {
	return len(rest) == 0 || rest[0] == 'Z' || len(rest) >= len("T1:00") && bytes.IndexByte([]byte("T ,+-"), rest[0]) >= 0 &&
		bytes.IndexByte(rest[:min(len(rest), 6)], ':') > 0
}

func numericDate(n int64, digits int, rest []byte, timing timing) (date, bool) {
	if timing < timeNamed || len(rest) > 0 && rest[0] != '.' && rest[0] != 'T' {
		return date{}, false
	}
	var day index.Day
	switch {
	case digits == 4 && timing == yearNamed && n >= 1000 && n < 2200:
		year := index.Period{From: dayOf(int(n), 1, 1), To: dayOf(int(n), 12, 31)}
		return date{year, year}, true
	case digits == 8 && (n >= 1500_00_00 && n < 2200_00_00 || n == 9999_12_31):
		day = dayOf(int(n/10000), int(n/100%100), int(n%100))
	case digits == 14:
		return numericDate(n/1e6, 8, nil, timing)
	case digits == 10 && n < 1<<31:
		day = index.DayOf(time.Unix(n, 0).UTC())
	case digits == 12 && n > 3e11, digits == 13 && n < 1000<<31:
		day = index.DayOf(time.UnixMilli(n).UTC())
	}
	return onDay(day), day != 0
}

var (
	months = strings.Fields("january february march april may june july august september october november december")
	// spelt matches 1 March 2024, 01-Mar-2024 and March 1, 2024.
	spelt = regexp.MustCompile(`^(?:(\d\d?)[ -]([A-Za-z]{3,9})|([A-Za-z]{3,9})\.? (\d\d?)),?[ -](\d{4})(.*)`)
)

func speltDate(value []byte) (date, bool) {
	if len(value) < len("1 May 2024") || len(value) > 40 || !bytes.ContainsAny(value, "12") {
		return date{}, false
	}
	parts := spelt.FindSubmatch(value)
	if parts == nil || !isTimeOfDay(parts[6]) {
		return date{}, false
	}
	name := strings.ToLower(string(parts[2]) + string(parts[3]))
	month := 1 + slices.IndexFunc(months, func(month string) bool { return strings.HasPrefix(month, name) })
	dayOfMonth, _ := leadingNumber(slices.Concat(parts[1], parts[4]))
	year, _ := leadingNumber(parts[5])
	day := dayOf(int(year), month, int(dayOfMonth))
	return onDay(day), day != 0
}
