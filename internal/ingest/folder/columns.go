package folder

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// catalogColumn is a column that a catalog may have, under any of several names.
type catalogColumn struct {
	names string
	set   func(row *catalogRow, value string, number numberParser) error
}

func textColumn(names string, field func(*catalogRow) *string) catalogColumn {
	return catalogColumn{names, func(row *catalogRow, value string, _ numberParser) error {
		*field(row) = value
		return nil
	}}
}

var keyColumns = strings.Fields("dataset file path name")

var catalogColumns = []catalogColumn{
	textColumn("title", func(r *catalogRow) *string { return &r.Title }),
	textColumn("keywords tags", func(r *catalogRow) *string { return &r.Keywords }),
	textColumn("licence license", func(r *catalogRow) *string { return &r.Licence }),
	textColumn("url link", func(r *catalogRow) *string { return &r.URL }),
	textColumn("operator agency", func(r *catalogRow) *string { return &r.Operator }),
	textColumn("publisher", func(r *catalogRow) *string { return &r.publisher }),
	textColumn("format", func(r *catalogRow) *string { return &r.Format }),
	{"kind", func(r *catalogRow, value string, _ numberParser) error {
		return r.Kind.UnmarshalText([]byte(value))
	}},
	{"mode", func(r *catalogRow, value string, _ numberParser) error {
		return r.Mode.UnmarshalText([]byte(value))
	}},
	{"start from start_date", func(r *catalogRow, value string, _ numberParser) error {
		days, err := parseDays(value)
		r.From, r.openStart = days.From, value == ".."
		return err
	}},
	{"end to end_date", func(r *catalogRow, value string, _ numberParser) error {
		days, err := parseDays(value)
		r.To, r.openEnd = days.To, value == ".."
		return err
	}},
	{"length_km", func(r *catalogRow, value string, number numberParser) (err error) {
		r.LengthKm, err = number(value)
		return err
	}},
	{"features", func(r *catalogRow, value string, number numberParser) error {
		n, err := number(value)
		if n != math.Trunc(n) || n > 1<<53 {
			return fmt.Errorf("%.80q is not a count", value)
		}
		r.Features = int64(n)
		return err
	}},
	{"cost", func(r *catalogRow, value string, number numberParser) error {
		cost, err := number(value)
		if err == nil {
			r.Cost = &cost
		}
		return err
	}},
}

func knownColumns() string {
	var names []string
	for _, column := range catalogColumns {
		names = append(names, strings.Fields(column.names)[0])
	}
	return strings.Join(names, ", ")
}

// findColumn returns the position of the first of these names that the header has, or -1.
func findColumn(header, names []string) int {
	for _, name := range names {
		if at := slices.Index(header, name); at >= 0 {
			return at
		}
	}
	return -1
}

// parseDays reads a year, a month or a day, or ".." for an open end.
func parseDays(value string) (days index.Period, err error) {
	if value == ".." || !strings.Contains(value, "/") && days.UnmarshalText([]byte(value)) == nil {
		return days, nil
	}
	day, err := layer.ParseDay([]byte(value))
	return index.Period{From: day, To: day}, err
}

// numberParser reads a number that is not negative.
type numberParser func(value string) (float64, error)

// numberReader returns the parser for one column, whose values may show if 1,234 is a fraction.
func numberReader(rows [][]string, column int) numberParser {
	var onlyPoint, onlyComma bool
	for _, row := range rows {
		q := table.Quantity([]byte(field(row, column)))
		onlyPoint = onlyPoint || math.IsNaN(q.WithComma) && !math.IsNaN(q.WithPoint)
		onlyComma = onlyComma || math.IsNaN(q.WithPoint) && !math.IsNaN(q.WithComma)
	}
	return func(value string) (float64, error) {
		q := table.Quantity([]byte(value))
		if math.IsNaN(q.WithPoint) || onlyComma && !onlyPoint && !math.IsNaN(q.WithComma) {
			q.WithPoint = q.WithComma
		}
		if q.Missing || !(q.WithPoint >= 0) {
			return 0, fmt.Errorf("%.80q is not a number from 0 up, with no unit", value)
		}
		return q.WithPoint, nil
	}
}
