package geopackage

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// attribute is a column of a feature table, with its value in the current row.
type attribute struct {
	column     layer.Column
	expression string
	dated      bool
	value      any
}

// attributes returns the columns of a table that l needs.
func (d database) attributes(l *layer.Layer, c content) (all []*attribute, err error) {
	var name, kind string
	var names, expressions []string
	var fields []any
	table := "'" + strings.ReplaceAll(c.table, "'", "''") + "'"
	err = d.each("SELECT name, upper(type) FROM pragma_table_info("+table+")", []any{&name, &kind}, func() bool {
		if !strings.EqualFold(name, c.column) && kind != "BLOB" {
			// With a plus it has no declared type, so the driver leaves a date as text.
			a := &attribute{expression: "+t." + quote(name), dated: strings.HasPrefix(kind, "DATE")}
			all, names, expressions, fields = append(all, a), append(names, name), append(expressions, a.expression), append(fields, &a.value)
		}
		return true
	})
	if err != nil || len(all) == 0 {
		return nil, err
	}
	for i, column := range l.Columns(names) {
		all[i].column = column
	}
	err = d.each(fmt.Sprintf("SELECT %s FROM %s t LIMIT 50", strings.Join(expressions, ", "), quote(c.table)), fields, func() bool {
		for _, a := range all {
			if text, ok := a.value.(string); ok {
				l.Probe(a.column, []byte(text))
			}
		}
		return true
	})
	return slices.DeleteFunc(all, func(a *attribute) bool { return !a.dated && !l.Needs(a.column) }), err
}

func (a *attribute) set(l *layer.Layer) {
	switch value := a.value.(type) {
	case int64:
		l.Set(a.column, strconv.AppendInt(nil, value, 10))
	case float64:
		l.SetNumber(a.column, value)
	case string:
		l.Set(a.column, []byte(value))
	}
}
