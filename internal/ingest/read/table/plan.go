package table

import (
	"bytes"
	"errors"
	"math"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// plan says where in a table the coordinates are.
type plan struct {
	notation
	limits layer.Limits
	// Either axes or geometry is set; the other's columns are none.
	axes     [2]axisColumns
	geometry int
	lonFirst bool // if the geometry column holds bare pairs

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
	proven  bool
	clean   bool       // and only such, with the decimals that coordinates have
	extent  [4]float64 // of those
	sum     cells.Point
	summed  int
	trust   layer.Trust
	chosen  bool // by the user
	score   int
	label   string
	warning string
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
func (p *plan) sumsUp(at cells.Point) bool {
	is := func(divisor int) bool {
		return math.Hypot(at.Lon-p.sum.Lon/float64(divisor), at.Lat-p.sum.Lat/float64(divisor)) < 0.01
	}
	return !p.projected && !at.Valid() && p.trust == layer.Degrees || p.summed > 1 && (is(1) || is(p.summed))
}
