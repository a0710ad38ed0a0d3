package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/dits-federation/dits/internal/crs"
	"github.com/dits-federation/dits/internal/read/geom"
	"github.com/dits-federation/dits/internal/read/layer"
	"github.com/dits-federation/dits/internal/read/text"
)

// ErrNoCoordinates is wrapped by the error for a table that has none.
var ErrNoCoordinates = errors.New("no coordinate columns")

// maxTitleRows is how many rows of titles and notes may come before the header.
const maxTitleRows = 100

// detector weighs the columns of a table, given one row as its header.
type detector struct {
	notation
	options layer.Options
	header  int
	row     [][]byte // the header
	names   []string
	words   [][]string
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
	var unproven *plan
	for header, tried := 0, 0; header < len(sample) && tried < maxTitleRows && (titled || tried == 0); header++ {
		if isBlank(sample[header]) {
			continue
		}
		tried++
		for _, page := range pagesFor(sample[header]) {
			d.use(sample, header, page)
			p := d.best(d.byName())
			if p != nil && p.proven {
				return p, nil
			}
			unproven = cmp.Or(unproven, p)
		}
	}
	d.use(sample, likelyHeader(sample, titled), text.CodePages[0])
	listed := text.List(slices.DeleteFunc(slices.Clone(d.names), func(name string) bool { return name == "" }))
	if p := d.byValues(sample); p != nil {
		return p, nil
	}
	switch {
	case unproven != nil:
		return unproven, nil
	case o.Lon != "":
		return nil, fmt.Errorf("no columns %q and %q among: %s", o.Lon, o.Lat, listed)
	case o.Geometry != "":
		return nil, fmt.Errorf("no column %q among: %s", o.Geometry, listed)
	case d.header >= 0 && d.isNumeric(sample[d.header]):
		return nil, fmt.Errorf("%w: there is no header; choose columns by number, as in --lon 1 --lat 2", ErrNoCoordinates)
	}
	return nil, fmt.Errorf("%w among: %s", ErrNoCoordinates, listed)
}

func (d *detector) use(sample [][][]byte, header int, page encoding.Encoding) {
	d.page, d.header, d.body, d.names, d.words, d.width = page, header, sample[header+1:], nil, nil, 0
	if header < 0 {
		return
	}
	d.row, d.width = sample[header], len(sample[header])
	for _, field := range d.row {
		name := text.Excerpt([]byte(text.Decode(field[:min(len(field), 200)], page)))
		d.names, d.words = append(d.names, name), append(d.words, words(name))
	}
}

// pagesFor lists the code pages in which a header is worth reading: the right
// one is that in which it names coordinates.
func pagesFor(header [][]byte) []encoding.Encoding {
	if slices.ContainsFunc(header, func(field []byte) bool { return !utf8.Valid(field) }) {
		return text.CodePages
	}
	return text.CodePages[:1]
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

// byName returns the plans that the header, or the user's choice, suggests.
func (d *detector) byName() []*plan {
	o := d.options
	if o.Lon == "" && o.Geometry == "" {
		return append(d.axisPlans(), d.geometryPlans(true)...)
	}
	return d.chosenPlans(func(name string) int {
		if i := slices.Index(d.names, name); i >= 0 {
			return i
		}
		wanted := strings.Join(words(name), "")
		return slices.IndexFunc(d.words, func(w []string) bool { return wanted != "" && strings.Join(w, "") == wanted })
	})
}

// byValues finds columns that no name gives away: geometry, and the user's
// choice by number. Such a table may lack a header.
func (d *detector) byValues(sample [][][]byte) *plan {
	if d.header < 0 {
		return nil
	}
	d.body = sample[d.header:]
	plans := d.chosenPlans(func(name string) int {
		if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= d.width {
			return number - 1
		}
		return none
	})
	if d.options.Lon == "" && d.options.Geometry == "" {
		plans = d.geometryPlans(false)
	}
	p := d.best(plans)
	var g geom.Geometry
	if p != nil && p.read(&g, d.row) == nil && len(g.Parts) > 0 {
		p.header, p.heading = d.header-1, nil
		p.label = "column " + strconv.Itoa(p.geometry+1)
		if p.geometry == none {
			p.label = fmt.Sprintf("longitude in column %d, latitude in column %d", p.axes[east].value+1, p.axes[north].value+1)
		}
	}
	return p
}

func (d *detector) chosenPlans(find func(name string) int) []*plan {
	var p *plan
	if column := find(d.options.Geometry); column != none {
		p = d.geometryPlan(column)
	} else if x, y := find(d.options.Lon), find(d.options.Lat); x != none && y != none {
		p = d.axisPlan(x, y)
	} else {
		return nil
	}
	p.chosen, p.score = true, 1
	p.measure(d.body)
	return []*plan{p}
}

// best returns the plan with the highest score, the leftmost of equals.
func (d *detector) best(plans []*plan) *plan {
	if len(plans) == 0 {
		return nil
	}
	slices.SortStableFunc(plans, func(a, b *plan) int { return cmp.Compare(b.score, a.score) })
	p := plans[0]
	var rivals []string
	for _, other := range plans[1:] {
		if other.proven && other.score >= p.score-rivalMargin && other.extent != p.extent {
			rivals = append(rivals, other.label)
		}
	}
	if len(rivals) > 0 {
		p.warning = fmt.Sprintf("took %s, but there is also %s; choose with --lon and --lat, or --geometry",
			p.label, strings.Join(rivals[:min(len(rivals), 3)], "; and "))
	}
	return p
}

func (d *detector) newPlan(lastColumn int) *plan {
	return &plan{
		notation: d.notation, limits: d.options.Limits, header: d.header, width: d.width, heading: slices.Clone(d.row[lastColumn]),
		geometry: none, axes: [2]axisColumns{onlyColumn(none), onlyColumn(none)},
	}
}
