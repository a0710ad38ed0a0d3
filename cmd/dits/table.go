package main

import (
	"os"
	"slices"
	"strconv"

	"golang.org/x/term"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

// resultTable has a row for each result: what it is, and then its scores.
type resultTable struct{ *terminal.Table }

func newResultTable(scores ...string) resultTable {
	return resultTable{terminal.NewTable(slices.Concat([]string{">#", "SOURCE", "DATASET", "TITLE", "MODE", "OPERATOR", "LAST DAY"}, scores, []string{"URL"})...)}
}

func (t resultTable) add(rank string, d actors.Dataset, scores ...string) {
	row := slices.Concat([]string{rank, d.Source, d.Name, shortTitle(d.Title), d.Mode.String(), shortTitle(d.Operator), d.To.String()}, scores)
	t.Add(append(row, d.URL)...)
}

// shortTitle keeps one long title from widening a whole table. The other formats have it whole.
func shortTitle(title string) string { return text.Clip(title, 48) }

// resultTrims say what gives way in a narrow terminal: first what can be worked
// out or looked up, and last the names that a next command needs.
var resultTrims = []terminal.Trim{
	{Heading: "URL"}, {Heading: "OPERATOR", Least: 16}, {Heading: "TITLE", Least: 28}, {Heading: "KM²"}, {Heading: "KM²"},
	{Heading: "DATASET", Least: 28, KeepEnd: true}, {Heading: "CELLS"}, {Heading: "COVERED"}, {Heading: "TOTAL"},
	{Heading: "OPERATOR", Least: 8}, {Heading: "TITLE", Least: 14}, {Heading: "SOURCE", Least: 8}, {Heading: "CHANGE AT"}, {Heading: "SHARE"},
	{Heading: "DATASET", Least: 14, KeepEnd: true}, {Heading: "TITLE", Least: 8}, {Heading: "OPERATOR"}, {Heading: "LAST DAY"}, {Heading: "MODE"},
	{Heading: "TITLE"}, {Heading: "DATASET", Least: 7, KeepEnd: true},
}

func (a *app) printResults(t resultTable) error {
	t.Fit(a.width(), resultTrims...)
	return t.Write(a.stdout)
}

// width returns that of the terminal, or zero if the output goes elsewhere and COLUMNS is not set.
func (a *app) width() int {
	if width, err := strconv.Atoi(a.getenv("COLUMNS")); err == nil && width > 0 {
		return width
	}
	if file, ok := a.stdout.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}

func linkName(linksTo int) string {
	if linksTo == 0 {
		return "query"
	}
	return "#" + strconv.Itoa(linksTo)
}
