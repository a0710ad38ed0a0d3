package sheet

import (
	"encoding/xml"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/xmlscan"
)

// meaning is what a cell's format makes of its number. Dates and times are counted in days.
type meaning uint8

const (
	plainNumber meaning = iota
	calendarDate
	timeOfDay
	elapsedTime
)

// builtIn returns the meaning of a format that a workbook need not spell out.
func builtIn(id int) meaning {
	switch {
	case id == 46:
		return elapsedTime
	case id >= 18 && id <= 21, id == 32, id == 33:
		return timeOfDay
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return calendarDate
	}
	return plainNumber
}

var (
	// literals are the parts of a format that are shown as they are.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].`)
	brackets = regexp.MustCompile(`\[[^\]]*\]`)
)

func meaningOf(format string) meaning {
	format = literals.ReplaceAllString(strings.ToLower(format), "")
	switch letters := brackets.ReplaceAllString(format, ""); {
	case strings.Contains(format, "[h]"), strings.Contains(format, "[hh]"):
		return elapsedTime
	case strings.ContainsAny(letters, "dy") && !strings.ContainsAny(letters, "#?"):
		return calendarDate
	case strings.Contains(letters, "h"):
		return timeOfDay
	}
	return plainNumber
}

func (b *book) readStyles() error {
	const mostStyles = 1 << 16 // as in Excel
	own := map[int]meaning{}
	return b.walk(b.targets["styles"], handlers{start: func(name string, path []string, tag xml.StartElement) error {
		switch id := count(tag, "numFmtId", 0); {
		case name == "numfmt" && xmlscan.Parent(path) == "numfmts" && len(own) < mostStyles:
			own[id] = meaningOf(xmlscan.Attribute(tag, "formatCode"))
		case name == "xf" && xmlscan.Parent(path) == "cellxfs" && len(b.styles) < mostStyles:
			m, spelt := own[id]
			if !spelt {
				m = builtIn(id)
			}
			b.styles = append(b.styles, m)
		}
		return nil
	}})
}

// show returns a date as text and a time in hours. A number that would be an
// unlikely one, as degrees that were given such a format by mistake, stays as it is.
func (m meaning) show(stored []byte, from1904 bool) []byte {
	const lastDay = 2_958_465 // the end of 9999
	days, ok := plaintext.Float(stored)
	switch {
	case !ok:
	case m == elapsedTime && math.Abs(days) <= 180.0/24, m == timeOfDay && math.Abs(days) < 1:
		return hours(days * 24)
	case m == calendarDate && days > 366 && days < lastDay+1:
		start := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
		if from1904 {
			start = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
		}
		return start.AddDate(0, 0, int(days)).AppendFormat(nil, time.DateOnly)
	}
	return stored
}
