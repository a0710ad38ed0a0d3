package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// ErrNoCoordinates is wrapped by the error for a table that has none.
var ErrNoCoordinates = errors.New("no coordinate columns")

var errNoHeader = fmt.Errorf("%w: there is no header; choose columns by number, as in --lon 1 --lat 2", ErrNoCoordinates)

const (
	// maxTitleRows is how many rows of titles and notes may come before the header.
	maxTitleRows = 100
	// maxEffort ends the search for a header, which counts one for each name it
	// reads and planEffort for each plan it weighs. Titles are narrow, so only
	// rows of data use it up.
	maxEffort  = 5000
	planEffort = 20
)

// detector weighs the columns of a table, given one row as its header.
type detector struct {
	notation
	options layer.Options
	header  int
	row     [][]byte // the header
	names   []string
	words   [][]string
	axes    [2][]axisName // by column; the strength is 0 if a name is not of that axis
	effort  int
	body    [][][]byte
	width   int
}

// detect finds the header and the coordinates among the first rows of a table.
// Unless the table may be titled, the header is the first row.
func detect(sample [][][]byte, o layer.Options, titled bool) (*plan, error) {
	if (o.Lon == "") != (o.Lat == "") || o.Lon != "" && o.Geometry != "" {
		return nil, errors.New("choose columns with both --lon and --lat, or with --geometry alone")
	}
	d := detector{options: o}
	if o.CRS != "" {
		system, err := crs.Parse(o.CRS)
		d.projected = err == nil && !system.Geographic()
	}
	named := d.findHeader(sample, titled)
	if named != nil && !named.proven {
		named = cmp.Or(d.widen(sample, named), named)
	}
	if named != nil && named.proven {
		named.findNextTable(sample)
		return named, named.checkMarks()
	}
	d.use(sample, likelyHeader(sample, titled), plaintext.CodePages[0])
	listed := plaintext.List(slices.DeleteFunc(slices.Clone(d.names), func(name string) bool { return name == "" }))
	if p := d.byValues(sample); p != nil {
		return p, nil
	}
	numeric := d.header >= 0 && d.isNumeric(sample[d.header])
	if numeric && named == nil && o.Lon == "" && o.Geometry == "" {
		named = d.headerless(sample)
	}
	d.body = sample[d.header+1:]
	switch h3 := d.h3Column(); {
	case named != nil:
		return named, nil
	case o.Lon != "":
		return nil, fmt.Errorf("no columns %q and %q among: %s", o.Lon, o.Lat, listed)
	case o.Geometry != "":
		return nil, fmt.Errorf("no column %q among: %s", o.Geometry, listed)
	case h3 != none:
		return nil, fmt.Errorf("%w: %q has H3 indexes, which are not read; add the latitude and longitude of each hexagon, or its outline as WKT", ErrNoCoordinates, d.names[h3])
	case numeric:
		return nil, errNoHeader
	}
	return nil, fmt.Errorf("%w among: %s", ErrNoCoordinates, listed)
}

// findHeader returns the plan of the row that best names coordinates.
func (d *detector) findHeader(sample [][][]byte, titled bool) (found *plan) {
	var g geom.Geometry
	for header, tried := 0, 0; header < len(sample) && tried < maxTitleRows && (titled || tried == 0); header++ {
		if isBlank(sample[header]) {
			continue
		}
		// A title may mention coordinates too, so look on until the data starts.
		if tried++; found != nil && found.proven && found.read(&g, sample[header]) == nil && len(g.Parts) > 0 {
			break
		}
		for _, page := range pagesFor(sample[header]) {
			if d.effort > maxEffort {
				return found
			}
			d.use(sample, header, page)
			p := d.best(d.byName())
			if p != nil && p.geometry != none && p.code == noCode && p.read(&g, sample[header]) == nil && len(g.Parts) > 0 {
				return found // POINT(1 2) is not a column named "point"
			}
			if p != nil && (found == nil || p.proven && (p.score > found.score || p.clean && found.lastColumn() != p.lastColumn())) {
				found = p
			}
			if p != nil && p.proven {
				break
			}
		}
	}
	return found
}

// findNextTable looks below the first rows of data for a blank row or title and then
// a header that has other things than coordinates in p's columns.
func (p *plan) findNextTable(sample [][][]byte) {
	if p.geometry != none {
		return
	}
	for i := p.header + 3; i < len(sample); i++ {
		row := sample[i]
		if width(sample[i-1]) > 1 || slices.ContainsFunc(row, p.isNumber) {
			continue
		}
		if isBlank(sample[i-3]) && isBlank(sample[p.header+1]) { // every other row is blank
			continue
		}
		x, y := cell(row, p.axes[east].value), cell(row, p.axes[north].value)
		_, isEast := readAxis(words(plaintext.Decode(x, p.page)), east)
		_, isNorth := readAxis(words(plaintext.Decode(y, p.page)), north)
		if isMissing(x) || isMissing(y) || bytes.Equal(x, y) || isEast && isNorth || p.isHeader(row) {
			continue
		}
		first := *p
		if first.measure(sample[p.header+1 : i]); first.proven {
			p.extent, p.nextTable = first.extent, int64(i+1)
			return
		}
	}
}

func (n notation) isNumber(cell []byte) bool {
	_, _, ok := n.number(cell)
	return ok
}

// widen handles a header that is shorter than the rows. It lacks either the
// last names or, as R writes it, the first; the values must show which.
func (d *detector) widen(sample [][][]byte, short *plan) (found *plan) {
	header, widest := sample[short.header], 0
	for _, row := range sample[short.header:] {
		widest = max(widest, width(row))
	}
	padding := make([][]byte, max(0, widest-len(header)))
	padded := [][][]byte{slices.Concat(header, padding)}
	if len(padding) == 1 {
		padded = append(padded, slices.Concat(padding, header))
	}
	sample = slices.Clone(sample)
	for _, sample[short.header] = range padded {
		d.use(sample, short.header, short.page)
		if p := d.best(d.byName()); p != nil && p.proven && p.clean {
			if found != nil {
				return nil
			}
			found = p
		}
	}
	return found
}

func (d *detector) use(sample [][][]byte, header int, page encoding.Encoding) {
	d.page, d.header, d.body, d.names, d.words, d.width = page, header, sample[header+1:], nil, nil, 0
	d.axes = [2][]axisName{}
	if header < 0 {
		return
	}
	d.row, d.width = sample[header], len(sample[header])
	for column, field := range d.row {
		d.effort += min(1, len(field))
		name := plaintext.Excerpt([]byte(plaintext.Decode(field[:min(len(field), 200)], page)))
		d.names, d.words = append(d.names, name), append(d.words, words(name))
		if bytes.Contains(field, []byte(`":`)) || bytes.Contains(field, []byte("':")) { // an object's keys name no column
			d.words[column] = nil
		}
		for axis := range d.axes {
			reading, _ := readAxis(d.words[column], axis)
			reading.column = column
			d.axes[axis] = append(d.axes[axis], reading)
		}
	}
}

// pagesFor lists the code pages in which a header is worth reading: the right
// one is that in which it names coordinates.
func pagesFor(header [][]byte) []encoding.Encoding {
	if slices.ContainsFunc(header, func(field []byte) bool { return !utf8.Valid(field) }) {
		return plaintext.CodePages
	}
	return plaintext.CodePages[:1]
}

// likelyHeader returns the first row that is more than half as full as any.
func likelyHeader(sample [][][]byte, titled bool) int {
	filled := func(row [][]byte) (n int) {
		for _, field := range row {
			n += min(1, len(field))
		}
		return n
	}
	most := 0
	for _, row := range sample {
		if titled {
			most = max(most, filled(row))
		}
	}
	return slices.IndexFunc(sample, func(row [][]byte) bool { return 2*filled(row) > most && !isPreamble(row) })
}

func (d *detector) isNumeric(row [][]byte) bool {
	numbers := 0
	for _, field := range row {
		if v, _, ok := d.number(field); ok && v != float64(int64(v)) {
			numbers++
		}
	}
	return numbers >= 2
}
