package bench

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dits-federation/dits/internal/lab/chart"
)

// Save writes bench.csv and a chart for each task into dir, which must exist.
// After a sweep it adds sweep.csv and a chart for each task and parameter.
func (r *Report) Save(dir string) error {
	header := []string{"task", "method", "ns_per_op", "ops", "memory_bytes", "f", "spread_ns", "passes"}
	table := [][]string{header}
	for _, row := range r.Rows {
		table = append(table, row.fields())
	}
	errs := []error{saveCSV(filepath.Join(dir, "bench.csv"), table)}
	for _, task := range []string{Overlap, Coverage, Build, Update} {
		errs = append(errs, r.bars(filepath.Join(dir, task+".svg"), task, timePlot(task), microseconds))
	}
	errs = append(errs, r.bars(filepath.Join(dir, "memory.svg"), Build, memoryPlot, megabytes))
	if len(r.Points) == 0 {
		return errors.Join(errs...)
	}
	table = [][]string{append([]string{"parameter", "value"}, header...)}
	for _, p := range r.Points {
		table = append(table, append([]string{p.Parameter, fmt.Sprint(p.Value)}, p.fields()...))
	}
	errs = append(errs, saveCSV(filepath.Join(dir, "sweep.csv"), table))
	for _, c := range r.curves() {
		errs = append(errs, c.lines(filepath.Join(dir, c.task+"-"+c.name+".svg"), timePlot(c.task), microseconds))
		if c.task == Build {
			errs = append(errs, c.lines(filepath.Join(dir, "memory-"+c.name+".svg"), memoryPlot, megabytes))
		}
	}
	return errors.Join(errs...)
}

func (r Row) fields() (fields []string) {
	for _, value := range []any{r.Task, r.Method, r.NsPerOp, r.Ops, r.MemoryBytes, r.Capacity, r.SpreadNs, r.Passes} {
		fields = append(fields, fmt.Sprint(value))
	}
	return fields
}

func saveCSV(path string, table [][]string) error {
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(table); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}

var memoryPlot = chart.Plot{Title: "Memory", YLabel: "MB", LogY: true}

func timePlot(task string) chart.Plot {
	title := map[string]string{Overlap: "One overlap search", Coverage: "One coverage search", Build: "Building", Update: "One change"}
	return chart.Plot{Title: title[task], YLabel: "µs", LogY: true}
}

func microseconds(r Row) float64 { return float64(r.NsPerOp) / 1e3 }
func megabytes(r Row) float64    { return float64(r.MemoryBytes) / 1e6 }

func (r *Report) bars(path, task string, plot chart.Plot, value func(Row) float64) error {
	var methods []string
	var series chart.Series
	for _, row := range r.Rows {
		if row.Task == task {
			methods, series.Y = append(methods, row.Method), append(series.Y, value(row))
		}
	}
	return plot.Bars(path, methods, []chart.Series{series})
}

func (c curve) lines(path string, plot chart.Plot, value func(Row) float64) error {
	series := make([]chart.Series, len(c.methods))
	for i, points := range c.methods {
		series[i].Name = points[0].Method
		for _, p := range points {
			series[i].X, series[i].Y = append(series[i].X, p.Value), append(series[i].Y, value(p.Row))
		}
	}
	plot.XLabel = c.label
	return plot.Lines(path, series)
}
