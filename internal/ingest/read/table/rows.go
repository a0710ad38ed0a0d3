package table

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// rows adds a table's rows to a layer.
type rows struct {
	*plan
	layer *layer.Layer
	g     geom.Geometry
}

func (p *plan) rows(l *layer.Layer) *rows { return &rows{plan: p, layer: l} }

// add takes the row with the given number, counted from 1.
func (r *rows) add(row [][]byte, number int64) {
	if number <= int64(r.header)+1 {
		return
	}
	r.layer.At, row = number, r.mend(row)
	doubt, doubtful := r.doubt(row, number)
	totals := totalsLabel(row)
	if r.geometry == none && r.end == nil && !doubtful && totals == "" {
		if x, y, ok := r.point(row); ok {
			r.describe(row)
			r.layer.AddPoint(x, y)
			return
		}
	}
	err := r.read(&r.g, row)
	found := err == nil && len(r.g.Parts) > 0
	switch {
	case doubtful && (!found || !r.near(r.g.Vertices[0])):
		r.layer.Drop(doubt)
	case totals != "" && (!found || r.geometry == none && r.sumsUp(totals, r.g.Vertices[0])):
	case found:
		// In a line of round numbers, 0 0 is no receiver's "unknown".
		r.layer.NoZero = len(r.g.Vertices) == 1 || slices.ContainsFunc(r.g.Vertices, layer.IsPrecise)
		if r.end != nil && len(r.g.Parts) == 1 {
			r.layer.Drop(layer.LostEnd)
		}
		r.describe(row)
		r.layer.Add(&r.g)
	case isBlank(row), isPreamble(row), r.isHeader(row):
	case errors.Is(err, geom.ErrCutOff), errors.Is(err, layer.ErrDamaged):
		r.layer.Drop(layer.CutOff)
	case err != nil:
		r.layer.Drop(layer.Unreadable)
	default:
		r.layer.Drop(layer.NoGeometry)
	}
}

// doubt reports why the coordinates' columns may hold something else in a row.
func (p *plan) doubt(row [][]byte, number int64) (layer.Fault, bool) {
	switch {
	case p.nextTable > 0 && number >= p.nextTable && !isBlank(row):
		return layer.OtherTable, true
	case p.tooNarrow(row):
		return layer.Short, true
	}
	return layer.Misaligned, p.tooWide(row)
}

// tooNarrow reports whether a row of columns parted by spaces lacks a value.
func (p *plan) tooNarrow(row [][]byte) bool {
	return p.spaced && width(row) < p.width && width(row) > p.lastColumn() && !bytes.HasPrefix(row[0], []byte("#"))
}

// tooWide reports whether a row has a delimiter too many, which may have moved
// other values into the coordinates' columns.
func (p *plan) tooWide(row [][]byte) bool {
	return p.width > 0 && len(row) > p.width && width(row) > p.width
}

// isHeader recognises the repeated header of files that were concatenated.
func (p *plan) isHeader(row [][]byte) bool {
	return p.heading != nil && bytes.Equal(bytes.TrimPrefix(cell(row, p.lastColumn()), []byte("\uFEFF")), p.heading)
}

func (p *plan) lastColumn() int { return max(p.geometry, p.axes[east].value, p.axes[north].value) }

// cutOff reports whether a last row with no line end stops within or right
// after its coordinates, although more columns should follow.
func (p *plan) cutOff(row [][]byte, number int64) bool {
	return number > int64(p.header)+2 && p.geometry == none && p.regular && len(row) < p.width && len(row) == p.lastColumn()+1
}

// totalsLabel returns the first value of a row, in lower case, if that is a word for a sum.
func totalsLabel(row [][]byte) string {
	for _, field := range row {
		if len(field) == 0 {
			continue
		}
		if c := field[0]; len(field) < 3 || len(field) > 40 || c < 0x80 && !strings.ContainsRune("tsgam", rune(c|0x20)) {
			return ""
		}
		if i := bytes.IndexAny(field, ":("); i >= 0 { // as in "Total (12 sites)"
			field = field[:i]
		}
		if len(field) > 16 {
			return ""
		}
		switch label := strings.TrimSpace(strings.ToLower(plaintext.String(field))); label {
		case "total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "totaux",
			"suma", "summa", "average", "mean", "итого", "всего", "合计", "总计", "合計":
			return label
		}
		return ""
	}
	return ""
}

// Rows reads a table whose rows come already split. It holds back the first
// ones until it has found the columns.
type Rows struct {
	job          *layer.Job
	name, format string
	sample       [][][]byte
	filled       int
	rows         *rows
	number       int64
	// Titled allows for rows above the header, as a sheet may have.
	Titled bool
}

// NewRows starts a table that becomes the layer with the given name.
func NewRows(job *layer.Job, name, format string) *Rows {
	return &Rows{job: job, name: name, format: format}
}

// Add takes the next row, the header included, and may keep it. It reports
// whether to go on.
func (t *Rows) Add(row [][]byte) (bool, error) {
	if err := t.job.Context().Err(); err != nil {
		return false, err
	}
	if t.rows != nil {
		t.number++
		t.rows.add(row, t.number)
		return !t.rows.layer.Failed(), nil
	}
	t.sample = append(t.sample, row)
	if !isBlank(row) {
		t.filled++
	}
	if t.filled < sampleRows {
		return true, nil
	}
	l, err := t.Layer()
	return err == nil && !l.Failed(), err
}

// Layer ends the table and returns its layer, which has failed if no columns
// with coordinates were found.
func (t *Rows) Layer() (*layer.Layer, error) {
	if t.rows != nil {
		return t.rows.layer, nil
	}
	p, problem := detect(t.sample, t.job.Options, t.Titled)
	if problem != nil {
		p = &plan{}
	}
	p.width = 0
	spec := p.spec(t.name, t.format)
	spec.Optional = t.filled == 0
	l, err := t.job.Layer(spec)
	if err != nil {
		return nil, err
	}
	p.bind(l, t.job.Options)
	t.rows = p.rows(l)
	if t.filled > 0 {
		l.Fail(problem)
	}
	for t.number < int64(len(t.sample)) && problem == nil {
		t.number++
		t.rows.add(t.sample[t.number-1], t.number)
	}
	return l, nil
}
