package terminal

import (
	"slices"
	"strings"
)

// Trim lets a column give up width.
type Trim struct {
	// Heading names the column. Of several with one heading, it is the last that has anything in it.
	Heading string
	// Least is the width that it keeps. Zero lets the whole column go.
	Least int
	// KeepEnd cuts text at its start, which suits paths.
	KeepEnd bool
}

// Fit applies the trims in order, each only as far as needed, until the table is no wider than that.
// A width of zero is no limit.
func (t *Table) Fit(width int, trims ...Trim) {
	for _, trim := range trims {
		widths, excess := t.widths(), -len(gutter)-width
		for _, w := range widths {
			if w > 0 {
				excess += w + len(gutter)
			}
		}
		if width <= 0 || excess <= 0 {
			return
		}
		for i, heading := range slices.Backward(t.header) {
			if strings.TrimPrefix(heading, ">") == trim.Heading && widths[i] > 0 {
				t.trim(i, trim, widths[i]-excess)
				break
			}
		}
	}
}

func (t *Table) trim(column int, trim Trim, wanted int) {
	for _, row := range t.rows {
		if trim.Least == 0 {
			row[column] = ""
		} else {
			row[column] = shorten(row[column], max(wanted, trim.Least, columns(trim.Heading)), trim.KeepEnd)
		}
	}
}

func shorten(s string, width int, keepEnd bool) string {
	if columns(s) <= width {
		return s
	}
	runes, used := []rune(s), 1
	if keepEnd {
		slices.Reverse(runes)
	}
	runes = runes[:slices.IndexFunc(runes, func(r rune) bool {
		used += columns(string(r))
		return used > width
	})]
	if runes = append(runes, '…'); keepEnd {
		slices.Reverse(runes)
	}
	return string(runes)
}
