package geoparquet

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/big"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// each calls row with the next value of every column, until it returns false.
// A column that does not repeat keeps its value while the first goes on within
// its row. The values are valid during the call.
func each(job *layer.Job, file *parquet.File, columns []*parquet.Column, row func([]parquet.Value) bool) error {
	vetter := pageVetter{limits: job.Limits}
	for i, group := range file.RowGroups() {
		for _, vetter.column = range columns {
			if err := vetter.vet(file, &file.Metadata().RowGroups[i].Columns[vetter.column.Index()].MetaData); err != nil {
				return layer.Damaged("row group %d: %w", i+1, err)
			}
		}
		cursors := make([]cursor, len(columns))
		for j, column := range columns {
			chunk := group.ColumnChunks()[column.Index()]
			cursors[j] = cursor{job: job, pages: chunk.Pages(), left: chunk.NumValues(), flat: column.MaxRepetitionLevel() == 0, buffer: make([]parquet.Value, 512)}
		}
		more, err := readGroup(cursors, row)
		for j := range cursors {
			cursors[j].close()
		}
		if err != nil {
			return layer.Damaged("row group %d: %w", i+1, err)
		}
		if !more {
			break
		}
	}
	return nil
}

func readGroup(cursors []cursor, row func([]parquet.Value) bool) (more bool, err error) {
	values := make([]parquet.Value, len(cursors))
	for cursors[0].left > 0 {
		for i := range cursors {
			if i > 0 && cursors[i].flat && values[0].RepetitionLevel() > 0 {
				continue
			}
			if values[i], err = cursors[i].next(); err != nil {
				return false, err
			}
		}
		if !row(values) {
			return false, nil
		}
	}
	return true, nil
}

// cursor steps through the values of one column in one row group.
type cursor struct {
	job             *layer.Job
	pages           parquet.Pages
	page            parquet.Page
	reader          parquet.ValueReader // of page, until it is used up
	buffer, pending []parquet.Value
	left            int64
	flat            bool
}

func (c *cursor) next() (value parquet.Value, err error) {
	for len(c.pending) == 0 {
		if err := c.job.Context().Err(); err != nil {
			return value, err
		}
		if c.reader == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
				return value, io.ErrUnexpectedEOF
			} else if err != nil {
				return value, err
			}
			c.reader = c.page.Values()
		}
		n, err := c.reader.ReadValues(c.buffer)
		if err != nil && !errors.Is(err, io.EOF) {
			return value, err
		}
		if c.pending = c.buffer[:n]; err != nil || n == 0 {
			c.reader = nil
		}
	}
	value, c.pending, c.left = c.pending[0], c.pending[1:], c.left-1
	return value, nil
}

func (c *cursor) close() {
	parquet.Release(c.page)
	_ = c.pages.Close()
}

// number returns a numeric value, and NaN for null and anything else.
func number(v parquet.Value) float64 {
	switch v.Kind() {
	case parquet.Double:
		return v.Double()
	case parquet.Float:
		return float64(v.Float())
	case parquet.Int32:
		return float64(v.Int32())
	case parquet.Int64:
		return float64(v.Int64())
	default:
		return math.NaN()
	}
}

// cell returns a copy of a value as a table would hold it.
func cell(v parquet.Value, column *parquet.Column) []byte {
	if v.IsNull() {
		return nil
	}
	if day := dayOf(v, column); day != 0 {
		return []byte(day.String())
	}
	var decimal *format.DecimalType
	if logical := column.Type().LogicalType(); logical != nil {
		decimal, _ = logical.Value.(*format.DecimalType)
	}
	if v.Kind() == parquet.Boolean || v.Kind() == parquet.Int64 && decimal == nil {
		return []byte(v.String())
	}
	n := number(v)
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		digits := v.ByteArray()
		if decimal == nil || len(digits) == 0 {
			return bytes.Clone(digits)
		}
		whole := new(big.Int).SetBytes(digits)
		if negative := digits[0] >= 0x80; negative {
			whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
		}
		n, _ = whole.Float64()
	}
	if decimal != nil {
		n /= math.Pow10(int(decimal.Scale))
	}
	return strconv.AppendFloat(nil, n, 'f', -1, 64)
}
