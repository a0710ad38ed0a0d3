// Package export writes the answers of searches as CSV and GeoJSON, and cell
// sets as polygons. The command line and the HTTP API share it.
package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/text"
)

// table is an answer laid out in rows, which CSV and GeoJSON both show.
type table struct {
	report   actors.Report
	offset   int
	columns  []string
	rows     [][]any
	datasets []actors.Dataset
}

// factColumns follow the columns of the first release, which keep their places.
var factColumns = []string{"kind", "mode", "operator", "from", "to", "length_km", "features", "format", "cost"}

func factsOf(f index.Facts) []any {
	var cost any
	if f.Cost != nil {
		cost = *f.Cost
	}
	return []any{known(f.Kind.String()), known(f.Mode.String()), known(f.Operator), known(f.From.String()), known(f.To.String()),
		known(f.LengthKm), known(f.Features), known(f.Format), cost}
}

// known returns nil in place of a zero, which is an empty field in CSV and null in GeoJSON.
func known[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

func newTable(report actors.Report, scores ...string) *table {
	return &table{report: report, columns: slices.Concat(
		[]string{"rank", "source", "dataset", "title", "cells", "km2"}, scores, []string{"keywords", "licence", "url", "partial"}, factColumns)}
}

// add appends a row. Each says whether the answer is partial, since rows are all that a spreadsheet or a GIS keeps.
func (t *table) add(d actors.Dataset, scores ...any) {
	t.datasets = append(t.datasets, d)
	t.rows = append(t.rows, slices.Concat([]any{t.offset + len(t.rows) + 1, d.Source, d.Name, d.Title, d.Cells, d.Km2},
		scores, []any{d.Keywords, d.Licence, text.Link(d.URL), t.report.Partial}, factsOf(d.Facts)))
}

// addColumn appends a column, with a value for each row.
func (t *table) addColumn(name string, value func(row int) any) {
	t.columns = append(t.columns, name)
	for i := range t.rows {
		t.rows[i] = append(t.rows[i], value(i))
	}
}

func overlapTable(answer *actors.OverlapAnswer) *table {
	t := newTable(answer.Report, "overlap", "overlap_km2", "share", "jaccard")
	t.offset = answer.Offset
	for _, r := range answer.Results {
		t.add(r.Dataset, r.Overlap, r.OverlapKm2, r.Share, r.Jaccard)
	}
	t.addColumn("same_cells", func(row int) any {
		var names []string
		for _, other := range answer.Results[row].Copies() {
			names = append(names, other.Source+"/"+other.Name)
		}
		return known(strings.Join(names, "; "))
	})
	if answer.Total != nil {
		t.addColumn("total", func(int) any { return *answer.Total })
	}
	return t
}

func coverageTable(answer *actors.CoverageAnswer) *table {
	t := newTable(answer.Report, "gain", "gain_km2", "covered", "covered_km2", "links_to")
	for _, r := range answer.Results {
		t.add(r.Dataset, r.Gain, r.GainKm2, r.Covered, r.CoveredKm2, r.LinksTo)
	}
	t.addColumn("slack_m", func(int) any { return known(answer.SlackM) })
	return t
}

// OverlapCSV writes a header and a row for each result. No field is one that a spreadsheet would run.
func OverlapCSV(w io.Writer, answer *actors.OverlapAnswer) error { return overlapTable(answer).csv(w) }

// CoverageCSV is [OverlapCSV] for a coverage search.
func CoverageCSV(w io.Writer, answer *actors.CoverageAnswer) error {
	return coverageTable(answer).csv(w)
}

func (t *table) csv(w io.Writer) error {
	records := [][]string{t.columns}
	for _, row := range t.rows {
		record := make([]string, len(row))
		for i, value := range row {
			switch value := value.(type) {
			case nil:
			case string:
				record[i] = text.CSV(value)
			case float64:
				record[i] = strconv.FormatFloat(value, 'f', -1, 64)
			default:
				record[i] = fmt.Sprint(value)
			}
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}
