package bench

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/dits-federation/dits/internal/text"
)

// WriteTable writes the report for people, with each figure also as a multiple of the product's.
func (r *Report) WriteTable(out io.Writer) error {
	var lines []string
	add := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	add("%s, %s at θ=%d; k=%d, δ=%v, seed %d. Every answer equals a plain scan's.",
		text.Count(r.Datasets, "dataset"), text.Count(r.Cells, "cell"), r.Resolution, r.K, r.Delta, r.Seed)
	add("The spread is the standard deviation between passes over all the queries.")
	if r.Queries < min(r.Datasets, manyQueries)*9/10 {
		add("So few queries stay in the processor's caches; --queries %d is more like real use.", min(r.Datasets, manyQueries))
	}
	var own Row
	for _, row := range r.Rows {
		if row.Method == Product {
			own = row
			add("\n%s\tf\tmean\tspread\t÷ dits\tmemory\t÷ dits", heading(row))
		}
		add("%s\t%s\t%s\t%s\t%s\t%s\t%s", row.Method, capacity(row), duration(row.NsPerOp), spread(row), ratio(row.NsPerOp, own.NsPerOp),
			size(float64(row.MemoryBytes)), ratio(row.MemoryBytes, own.MemoryBytes))
	}
	for i, s := range r.Skipped {
		if i == 0 {
			add("")
		}
		add("%s cannot hold this data for %s search: %s.", s.Method, s.Task, s.Reason)
	}
	for _, c := range r.curves() {
		add("\n%s by %s\t%s", c.task, c.name, joined(c.methods[0], func(p Point) string { return fmt.Sprint(p.Value) }))
		for _, points := range c.methods {
			add("%s\t%s", points[0].Method, joined(points, func(p Point) string { return duration(p.NsPerOp) }))
		}
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if _, err := fmt.Fprintln(table, strings.Join(lines, "\n")); err != nil {
		return err
	}
	return table.Flush()
}

const manyQueries = 2000

func spread(row Row) string {
	if row.Passes < 2 {
		return "-"
	}
	return fmt.Sprintf("±%.0f%%", 100*float64(row.SpreadNs)/float64(row.NsPerOp))
}

func heading(row Row) string {
	if row.Task == Build {
		return Build
	}
	return fmt.Sprintf("%s, mean of %d", row.Task, row.Ops)
}

func joined(points []Point, format func(Point) string) string {
	columns := make([]string, len(points))
	for i, p := range points {
		columns[i] = format(p)
	}
	return strings.Join(columns, "\t")
}

func capacity(row Row) string {
	if row.Capacity == 0 {
		return "-"
	}
	return strconv.Itoa(row.Capacity)
}

func ratio(value, own int64) string {
	if own == 0 {
		return "-"
	}
	return rounded(float64(value)/float64(own)) + "×"
}

func duration(ns int64) string  { return scaled(float64(ns), "ns", "µs", "ms", "s") }
func size(bytes float64) string { return scaled(bytes, "B", "kB", "MB", "GB", "TB", "PB") }

func scaled(value float64, units ...string) string {
	for ; value >= 999.5 && len(units) > 1; units = units[1:] {
		value /= 1000
	}
	return rounded(value) + " " + units[0]
}

// rounded keeps three digits, or all that come before the point.
func rounded(value float64) string {
	decimals := 2
	for limit := 9.995; value >= limit && decimals > 0; limit *= 10 {
		decimals--
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// curve is the points of one task as one parameter varies.
type curve struct {
	parameter
	task    string
	methods [][]Point
}

func (r *Report) curves() (curves []curve) {
	for _, p := range parameters(r.Resolution) {
		for _, task := range p.tasks {
			c := curve{parameter: p, task: task}
			for _, point := range r.Points {
				if point.Parameter != p.name || point.Task != task {
					continue
				}
				at := slices.IndexFunc(c.methods, func(points []Point) bool { return points[0].Method == point.Method })
				if at < 0 {
					at, c.methods = len(c.methods), append(c.methods, nil)
				}
				c.methods[at] = append(c.methods[at], point)
			}
			if len(c.methods) > 0 {
				curves = append(curves, c)
			}
		}
	}
	return curves
}
