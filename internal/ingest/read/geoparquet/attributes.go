package geoparquet

import (
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// attributes are the columns beside the geometry that a layer needs.
type attributes struct {
	stored  []*parquet.Column
	columns []layer.Column
}

func attributesOf(job *layer.Job, l *layer.Layer, file *parquet.File, geometry *parquet.Column) (a attributes) {
	var names []string
	for _, leaf := range leaves(file.Root()) {
		// A struct named bbox only repeats the geometry's extent.
		name, top := strings.Join(leaf.Path(), "."), leaf.Path()[0]
		if leaf.MaxRepetitionLevel() == 0 && top != geometry.Name() && (top == name || !strings.HasSuffix(top, "bbox")) && concerns(job, name, leaf) {
			a.stored, names = append(a.stored, leaf), append(names, name)
		}
	}
	a.columns = l.Columns(names)
	return a
}

func concerns(job *layer.Job, name string, column *parquet.Column) bool {
	return job.Concerns(name) || ticksPerDay(column) > 0 || column.Type().Kind() == parquet.Int96
}

func (a attributes) set(l *layer.Layer, values []parquet.Value) {
	for i, value := range values {
		switch c, stored := a.columns[i], a.stored[i]; {
		case value.IsNull():
		case dayOf(value, stored) != 0:
			l.SetDay(c, dayOf(value, stored))
		case value.Kind() == parquet.Double:
			l.SetNumber(c, value.Double())
		default:
			l.Set(c, cell(value, stored))
		}
	}
}

// ticksPerDay returns how many units of a column of dates or times make a day, and 0 for any other column.
func ticksPerDay(column *parquet.Column) int64 {
	const seconds = 24 * 60 * 60
	logical := column.Type().LogicalType()
	if logical == nil {
		return 0
	}
	switch t := logical.Value.(type) {
	case *format.DateType:
		return 1
	case *format.TimestampType:
		switch t.Unit.Value.(type) {
		case *format.MilliSeconds:
			return seconds * 1e3
		case *format.MicroSeconds:
			return seconds * 1e6
		}
		return seconds * 1e9
	}
	return 0
}

// dayOf returns the day in UTC of a date or a time, and zero for any other value.
func dayOf(v parquet.Value, column *parquet.Column) index.Day {
	const julianEpoch, mostDays = 2440588, 3_000_000
	var days int64
	switch ticks := ticksPerDay(column); {
	case v.Kind() == parquet.Int96: // the old timestamps, which end in a Julian day
		days = int64(v.Int96()[2]) - julianEpoch
	case ticks == 0:
		return 0
	case v.Kind() == parquet.Int32:
		days = int64(v.Int32())
	case v.Int64()%ticks < 0:
		days = v.Int64()/ticks - 1
	default:
		days = v.Int64() / ticks
	}
	return index.DayOf(time.Unix(0, 0).UTC().AddDate(0, 0, int(max(-mostDays, min(mostDays, days)))))
}
