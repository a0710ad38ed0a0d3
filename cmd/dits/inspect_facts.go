package main

import (
	"slices"
	"strconv"

	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

type factColumn struct {
	heading string
	value   func(d *inspectedDataset) string
}

var factColumns = []factColumn{
	{"DATASET", func(d *inspectedDataset) string { return d.Name }},
	{"KIND", func(d *inspectedDataset) string { return d.Kind.String() }},
	{"MODE", func(d *inspectedDataset) string { return d.Mode.String() }},
	{"FROM", func(d *inspectedDataset) string { return d.From.String() }},
	{"TO", func(d *inspectedDataset) string { return d.To.String() }},
	{">KM", func(d *inspectedDataset) string {
		if d.LengthKm == 0 {
			return ""
		}
		return strconv.FormatFloat(d.LengthKm, 'f', 1, 64)
	}},
	{">STOP CELLS", func(d *inspectedDataset) string {
		if d.Stops == nil {
			return ""
		}
		return text.Number(*d.Stops)
	}},
	{">COST", func(d *inspectedDataset) string {
		if d.Cost == nil {
			return ""
		}
		return strconv.FormatFloat(*d.Cost, 'f', -1, 64)
	}},
	{"OPERATOR", func(d *inspectedDataset) string { return d.Operator }},
	{"TITLE", func(d *inspectedDataset) string { return d.Title }},
}

// factsTable has a column for each fact that some dataset has.
func factsTable(datasets []inspectedDataset) *terminal.Table {
	columns := slices.DeleteFunc(slices.Clone(factColumns), func(c factColumn) bool {
		return !slices.ContainsFunc(datasets, func(d inspectedDataset) bool { return c.value(&d) != "" })
	})
	row := func(cell func(factColumn) string) (cells []string) {
		for _, c := range columns {
			cells = append(cells, cell(c))
		}
		return cells
	}
	table := terminal.NewTable(row(func(c factColumn) string { return c.heading })...)
	for i := range datasets {
		table.Add(row(func(c factColumn) string { return c.value(&datasets[i]) })...)
	}
	return table
}
