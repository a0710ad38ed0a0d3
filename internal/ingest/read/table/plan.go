package table

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// plan says where in a table the coordinates are.
type plan struct {
	notation
	limits layer.Limits
	// Either axes or geometry is set; the other's columns are none.
	axes     [2]axisColumns
	geometry int
	lonFirst bool // if the geometry column holds bare pairs
	ofAreas  bool // its name says that it holds areas
	code     code
	// name is the words of the columns' name, less that of the axis.
	name []string
	// end is the plan of a trip's other end, if rows have two.
	end *plan

	// columnNames and body, the sampled rows, serve to find the attributes that matter.
	columnNames []string
	body        [][][]byte
	attributes  []attribute

	header  int    // the index of the header row, or -1
	width   int    // of the header, or 0 if rows cannot be misaligned
	heading []byte // the name of the last column used, as written
	regular bool   // all sampled rows are as wide as the header
	// spaced is set if runs of spaces part the columns, so that an empty cell
	// moves those after it.
	spaced bool
	// nextTable is the number of the row that heads another table, or 0.
	nextTable int64
	// proven is set if the sample has coordinates in these columns.
	proven bool
	clean  bool       // and only such, with the decimals that coordinates have
	extent [4]float64 // of those
	sum    cells.Point
	summed int
	trust  layer.Trust
	chosen bool // by the user
	// distrusted is set if the warning is that the values may be no degrees.
	distrusted bool
	score      int
	label      string
	warning    string
}

const none = -1

// axisColumns are the columns that make up one coordinate.
type axisColumns struct {
	value, minutes, seconds, hemisphere int
	// negative is set for a name such as "Longitude (W)".
	negative bool
	divisor  float64 // 1e7 for latitudeE7, π/180 for radians
}

func onlyColumn(column int) axisColumns {
	return axisColumns{value: column, minutes: none, seconds: none, hemisphere: none, divisor: 1}
}

func (p *plan) spec(name, format string) layer.Spec {
	return layer.Spec{
		Name: name, Format: format, Detected: p.label, Trust: p.trust, Item: "row", NoZero: true,
		FixedAxes: p.chosen && p.geometry == none, Warning: p.warning, Table: true, DecimalComma: p.hasDecimalCommas(),
	}
}

func cell(row [][]byte, column int) []byte {
	if column < 0 || column >= len(row) {
		return nil
	}
	return row[column]
}

var errUnreadable = errors.New("unreadable")

// read puts a row's geometry, if it has one, into g.
func (p *plan) read(g *geom.Geometry, row [][]byte) error {
	g.Reset()
	err := p.readOwn(g, row)
	if p.end == nil {
		return err
	}
	if err != nil {
		g.Reset()
	}
	var end geom.Geometry
	if p.end.readOwn(&end, row) != nil || len(end.Parts) == 0 {
		return err
	}
	for i, part := range end.Parts {
		g.Vertices = append(g.Vertices, end.Part(i)...)
		g.End(part.Kind)
	}
	return nil
}

func (p *plan) readOwn(g *geom.Geometry, row [][]byte) error {
	if p.geometry != none {
		_, err := p.readGeometry(g, cell(row, p.geometry))
		return err
	}
	x, y, ok := p.point(row)
	if ok {
		g.Add(x, y)
		g.End(geom.Points)
	} else if !isMissing(cell(row, p.axes[east].value)) && !isMissing(cell(row, p.axes[north].value)) {
		return errUnreadable
	}
	return nil
}

// mend joins the fields of a geometry whose commas split it because it was not quoted.
func (p *plan) mend(row [][]byte) [][]byte {
	extra, first := len(row)-p.width, cell(row, p.geometry)
	if len(first) == 0 || p.width == 0 || p.geometry >= p.width {
		return row
	}
	join := func(fields int) [][]byte {
		end := p.geometry + fields
		return slices.Concat(row[:p.geometry], [][]byte{bytes.Join(row[p.geometry:end], []byte(","))}, row[end:])
	}
	next := cell(row, p.geometry+1)
	// The header may have been given a spare name for the second half.
	if extra == 1 && isDegrees(first) && isDegrees(next) || extra == 0 && first[0] == '(' && isDegrees(first[1:]) && bytes.HasSuffix(next, []byte(")")) {
		return join(2)
	}
	for i, open := 0, 0; i <= extra && extra > 0; i++ {
		field := row[p.geometry+i]
		open += bytes.Count(field, []byte("(")) + bytes.Count(field, []byte("[")) - bytes.Count(field, []byte(")")) - bytes.Count(field, []byte("]"))
		if open <= 0 && i > 0 {
			return join(i + 1)
		} else if open <= 0 {
			break
		}
	}
	return row
}

func isDegrees(field []byte) bool {
	v, ok := plaintext.Float(bytes.TrimSpace(field))
	return ok && math.Abs(v) <= 180 && v != math.Trunc(v)
}

func (p *plan) point(row [][]byte) (x, y float64, ok bool) {
	x, hemiX, okX := p.coordinate(row, &p.axes[east])
	y, hemiY, okY := p.coordinate(row, &p.axes[north])
	if hemiX != 0 && !isEastWest(hemiX) || isEastWest(hemiY) { // the letters outrank the header
		return y, x, okX && okY && isEastWest(hemiY) && hemiX != 0 && !isEastWest(hemiX)
	}
	return x, y, okX && okY
}

func (p *plan) coordinate(row [][]byte, a *axisColumns) (value float64, hemisphere byte, ok bool) {
	if value, hemisphere, ok = p.number(cell(row, a.value)); !ok {
		return 0, 0, false
	}
	if a.minutes != none {
		minutes, _, okMinutes := p.number(cell(row, a.minutes))
		seconds, _, _ := p.number(cell(row, a.seconds))
		value, ok = value+math.Copysign(math.Abs(minutes)/60+math.Abs(seconds)/3600, value), okMinutes
	}
	if a.hemisphere != none {
		hemisphere = hemisphereIn(cell(row, a.hemisphere))
	}
	if hemisphere == 'S' || hemisphere == 'W' || a.negative && hemisphere == 0 {
		value = -math.Abs(value)
	}
	return value / a.divisor, hemisphere, ok
}

func hemisphereIn(cell []byte) byte {
	return hemispheres[strings.ToUpper(string(bytes.TrimSpace(cell)))]
}

// near reports whether p lies about where the sample does.
func (p *plan) near(at cells.Point) bool {
	marginX, marginY := max(1, (p.extent[2]-p.extent[0])/4), max(1, (p.extent[3]-p.extent[1])/4)
	return p.proven && at.Lon >= p.extent[0]-marginX && at.Lon <= p.extent[2]+marginX &&
		at.Lat >= p.extent[1]-marginY && at.Lat <= p.extent[3]+marginY
}

// sumsUp reports whether a point is what a spreadsheet makes of the others, and
// not the place of, say, a filling station named Total.
func (p *plan) sumsUp(label string, at cells.Point) bool {
	is := func(divisor int, tolerance float64) bool {
		return math.Hypot(at.Lon-p.sum.Lon/float64(divisor), at.Lat-p.sum.Lat/float64(divisor)) < tolerance
	}
	// A place may well lie near the middle of its town, so under a name that a place may have, the mean must be exact.
	tolerance := 0.01
	if (label == "total" || label == "suma") && layer.IsPrecise(at) {
		tolerance = 1e-4
		if !isFine(at.Lon) && !isFine(at.Lat) {
			tolerance = 1e-3
		}
	}
	return !p.projected && !at.Valid() && p.trust == layer.Degrees || p.summed > 1 && (is(1, 0.01) || is(p.summed, tolerance))
}
