// Package terminal prints aligned columns for a terminal.
package terminal

import (
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/dits-federation/dits/internal/text"
)

// Table gathers rows. A column that has nothing in any row is left out.
type Table struct {
	header []string
	rows   [][]string
}

// NewTable starts a table. A heading that starts with ">" aligns its column to the right.
func NewTable(header ...string) *Table { return &Table{header: header} }

// Add appends a row, with any control codes in it spelled out.
func (t *Table) Add(fields ...string) {
	row := make([]string, len(t.header))
	for i, field := range fields {
		row[i] = text.Terminal(field)
	}
	t.rows = append(t.rows, row)
}

const gutter = "  "

// widths returns that of each column, which is zero for one that is left out.
func (t *Table) widths() []int {
	widths := make([]int, len(t.header))
	for i, heading := range t.header {
		for _, row := range t.rows {
			widths[i] = max(widths[i], columns(row[i]))
		}
		if widths[i] > 0 {
			widths[i] = max(widths[i], columns(strings.TrimPrefix(heading, ">")))
		}
	}
	return widths
}

// Write prints the table.
func (t *Table) Write(w io.Writer) error {
	lines := make([]string, len(t.rows)+1)
	for i, widest := range t.widths() {
		if widest == 0 {
			continue
		}
		heading, right := strings.CutPrefix(t.header[i], ">")
		for line := range lines {
			field := heading
			if line > 0 {
				field = t.rows[line-1][i]
			}
			if padding := strings.Repeat(" ", widest-columns(field)); right {
				lines[line] += padding + field + gutter
			} else {
				lines[line] += field + padding + gutter
			}
		}
	}
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ") + "\n"
	}
	_, err := io.WriteString(w, strings.Join(lines, ""))
	return err
}

// columns returns how wide text is in a terminal, where a Chinese character takes two places and an accent none.
func columns(s string) (n int) {
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
