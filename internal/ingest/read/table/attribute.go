package table

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// attribute is a column of the table that matters to its layer.
type attribute struct {
	index  int
	column layer.Column
}

// numbered returns the names of the columns of a table with no header.
func numbered(width int) (names []string) {
	for i := range width {
		names = append(names, strconv.Itoa(i+1))
	}
	return names
}

// locates reports whether a column holds coordinates, or a part of them.
func (p *plan) locates(column int) bool {
	return column == p.geometry || p.end != nil && p.end.locates(column) || slices.ContainsFunc(p.axes[:], func(a axisColumns) bool {
		return column == a.value || column == a.minutes || column == a.seconds
	})
}

// bind tells l of the columns, and notes those that it needs. The sample
// settles that, so that all cores agree.
func (p *plan) bind(l *layer.Layer, o layer.Options) {
	for i, column := range l.Columns(p.columnNames) {
		if p.locates(i) && !o.Splits(p.columnNames[i]) {
			continue
		}
		for _, row := range p.body {
			l.Probe(column, cell(row, i))
		}
		if l.Needs(column) {
			p.attributes = append(p.attributes, attribute{i, column})
		}
	}
	p.body = nil // its bytes are about to be reused
}

// describe sets the attributes of the row that is added next.
func (r *rows) describe(row [][]byte) {
	for _, a := range r.attributes {
		if !r.layer.Needs(a.column) {
			continue
		}
		value := cell(row, a.index)
		if !utf8.Valid(value) {
			value = []byte(plaintext.Decode(value, r.page))
		}
		r.layer.Set(a.column, value)
	}
}

// hasDecimalCommas reports whether the coordinates are written with them.
func (p *plan) hasDecimalCommas() bool {
	return p.geometry == none && slices.ContainsFunc(p.body, func(row [][]byte) bool {
		q := Quantity(cell(row, p.axes[north].value))
		return math.IsNaN(q.WithPoint) && !math.IsNaN(q.WithComma)
	})
}

// amounts match a number whose decimal mark is a point, and one where it is a comma.
var amounts = [2]*regexp.Regexp{
	regexp.MustCompile(`^[-+]?(?:\d*|[1-9]\d{0,2}(?:[ ',]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?(?:E[-+]?\d+)?$`),
	regexp.MustCompile(`^[-+]?(?:\d*|[1-9]\d{0,2}(?:[ '.]\d{3})+)(?:,\d*)?(?:E[-+]?\d+)?$`),
}

// Quantity reads an amount with the signs, marks and groups of digits that a
// coordinate may have, but with no degrees or minutes: 5-10 is no amount.
func Quantity(text []byte) layer.Quantity {
	if v, ok := plaintext.Float(text); ok {
		switch point := bytes.IndexByte(text, '.'); {
		case point < 0:
			return layer.Quantity{WithPoint: v, WithComma: v}
		case len(text)-point != len(".000"):
			return layer.Quantity{WithPoint: v, WithComma: math.NaN()}
		}
	}
	if isMissing(text) {
		return layer.Quantity{Missing: true}
	}
	values := [2]float64{math.NaN(), math.NaN()}
	if len(text) <= maxSpelt {
		s := strings.Trim(plain(text, plaintext.CodePages[0]), "=' ") // spreadsheets keep text as ="1.5" or '1.5
		if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {          // as accountants write it
			s = "-" + s[1:len(s)-1]
		}
		for i, mark := range ".," {
			if !amounts[i].MatchString(s) {
				continue
			}
			digits := strings.Map(func(r rune) rune {
				if r == mark {
					return '.'
				} else if strings.ContainsRune(" '.,", r) {
					return -1
				}
				return r
			}, s)
			if v, ok := plaintext.Float([]byte(digits)); ok {
				values[i] = v
			}
		}
	}
	return layer.Quantity{WithPoint: values[0], WithComma: values[1]}
}
