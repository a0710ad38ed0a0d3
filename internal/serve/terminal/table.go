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

// Write prints the table.
func (t *Table) Write(w io.Writer) error {
	lines := make([]string, len(t.rows)+1)
	for i, heading := range t.header {
		heading, right := strings.CutPrefix(heading, ">")
		column, widest := []string{heading}, 0
		for _, row := range t.rows {
			column, widest = append(column, row[i]), max(widest, columns(row[i]))
		}
		if widest == 0 {
			continue
		}
		for line, field := range column {
			padding := strings.Repeat(" ", max(widest, columns(heading))-columns(field))
			if right {
				lines[line] += padding + field + "  "
			} else {
				lines[line] += field + padding + "  "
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
