// Package export writes the answers of searches as CSV and GeoJSON, and cell
// sets as polygons. The command line and the HTTP API share it.
package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/text"
)

// table is an answer laid out in rows, which CSV and GeoJSON both show.
type table struct {
	report   actors.Report
	columns  []string
	rows     [][]any
	datasets []actors.Dataset
}

func newTable(report actors.Report, scores ...string) *table {
	return &table{report: report, columns: slices.Concat(
		[]string{"rank", "source", "dataset", "title", "cells", "km2"}, scores, []string{"keywords", "licence", "url", "partial"})}
}

// add appends a row. Each says whether the answer is partial, since rows are all that a spreadsheet or a GIS keeps.
func (t *table) add(d actors.Dataset, scores ...any) {
	t.datasets = append(t.datasets, d)
	t.rows = append(t.rows, slices.Concat(
		[]any{len(t.rows) + 1, d.Source, d.Name, d.Title, d.Cells, d.Km2}, scores, []any{d.Keywords, d.Licence, text.Link(d.URL), t.report.Partial}))
}

func overlapTable(answer *actors.OverlapAnswer) *table {
	t := newTable(answer.Report, "overlap", "overlap_km2", "share", "jaccard")
	for _, r := range answer.Results {
		t.add(r.Dataset, r.Overlap, r.OverlapKm2, r.Share, r.Jaccard)
	}
	return t
}

func coverageTable(answer *actors.CoverageAnswer) *table {
	t := newTable(answer.Report, "gain", "gain_km2", "covered", "covered_km2", "links_to")
	for _, r := range answer.Results {
		t.add(r.Dataset, r.Gain, r.GainKm2, r.Covered, r.CoveredKm2, r.LinksTo)
	}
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
