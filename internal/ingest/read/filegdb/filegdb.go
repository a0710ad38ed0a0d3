// Package filegdb reads the feature classes of an Esri File Geodatabase. Esri
// has not published the format; its layout here is that which Even Rouault
// worked out and describes at https://github.com/rouault/dump_gdbtable.
package filegdb

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Catalog is the file that lists the tables, by which a folder is known for a geodatabase.
const Catalog = "a00000001.gdbtable"

const convertHint = "; convert it with: ogr2ogr converted.gpkg FILE.gdb"

// Read is the layer.Reader of a geodatabase, whose files are the Parts of f. It streams each table.
func Read(job *layer.Job, f layer.File) error {
	catalog, err := openTable(f, 1, job.Limits)
	if err != nil {
		return err
	}
	type entry struct {
		number int64
		name   string
	}
	var entries []entry
	err = catalog.each(func(number int64, values [][]byte) bool {
		for i, field := range catalog.fields {
			if name := catalog.text(values[i]); field.name == "Name" && !strings.HasPrefix(name, "GDB_") {
				entries = append(entries, entry{number, name})
			}
		}
		return len(entries) <= job.Limits.Layers
	})
	if err != nil {
		return layer.Damaged("the list of tables: %w", err)
	}
	for _, e := range entries {
		t, problem := openTable(f, e.number, job.Limits)
		l, err := job.Layer(layer.Spec{Name: e.name, Format: "FileGDB", CRS: layer.Stated("", t.system), Trust: layer.Doubtful})
		if err != nil {
			return err
		}
		if l.Fail(problem); t.grid.scale == 0 {
			l.Fail(fmt.Errorf("%w: a table of attributes", layer.ErrEmpty))
		}
		if !l.Failed() {
			l.Fail(t.read(l))
		}
	}
	return nil
}

func (t *table) read(l *layer.Layer) error {
	names := make([]string, len(t.fields))
	for i, field := range t.fields {
		names[i] = field.name
	}
	columns := l.Columns(names)
	s := shape{grid: t.grid, limits: t.limits}
	err := t.each(func(number int64, values [][]byte) bool {
		var stored []byte
		for i, field := range t.fields {
			switch {
			case field.kind == kindGeometry:
				stored = values[i]
			case !l.Wants(columns[i]):
			case field.kind == kindObjectID:
				l.SetNumber(columns[i], float64(number))
			case len(values[i]) > 0:
				t.set(l, columns[i], field.kind, values[i])
			}
		}
		l.At = number
		if err := s.parse(stored); errors.Is(err, errUnreadable) {
			l.Skip(layer.Unreadable)
		} else if l.Fail(err); err == nil {
			l.Add(&s.Geometry)
		}
		return !l.Failed()
	})
	if s.straightened > 0 {
		l.Warn(fmt.Sprintf("%d elliptic arcs were drawn straight", s.straightened))
	}
	if err != nil {
		return layer.Damaged("after feature %d: %w", l.At, err)
	}
	return nil
}

func (t *table) set(l *layer.Layer, column layer.Column, kind byte, value []byte) {
	switch c := (cursor{rest: value}); kind {
	case kindInt16:
		l.SetNumber(column, float64(int16(c.unsigned(2))))
	case kindInt32:
		l.SetNumber(column, float64(int32(c.unsigned(4))))
	case kindInt64:
		l.Set(column, strconv.AppendInt(nil, int64(c.unsigned(8)), 10))
	case kindFloat32: // in its own digits, so that 0.1 stays 0.1
		l.SetDigits(column, strconv.AppendFloat(nil, float64(math.Float32frombits(uint32(c.unsigned(4)))), 'g', -1, 32))
	case kindFloat64:
		l.SetNumber(column, c.float())
	case kindString:
		l.Set(column, []byte(t.text(value)))
	case kindDateTime, kindDate, kindZonedTime:
		if days := c.float(); days > -693_000 && days < 2_958_466 { // the years 3 to 9999
			l.SetDay(column, index.DayOf(time.Date(1899, time.December, 30+int(math.Floor(days)), 0, 0, 0, 0, time.UTC)))
		}
	}
}
