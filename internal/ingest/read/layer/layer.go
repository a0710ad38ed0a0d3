package layer

import (
	"fmt"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/spread"
	"github.com/dits-federation/dits/internal/text"
)

// Trust says how firmly coordinates are taken for degrees when no system is stated.
type Trust uint8

const (
	// Degrees is for formats and column names that imply degrees. Features out
	// of range are dropped, as long as they are not the majority.
	Degrees Trust = iota
	// Likely is for columns such as X and Y: a tenth may be out of range.
	Likely
	// Doubtful is for formats that should state a system: all must be in range,
	// and even then there is a warning.
	Doubtful
)

// Spec describes a layer. All but CRS may be changed while it is being read.
type Spec struct {
	Name, Title, Format string
	// Detected tells the user what was chosen, such as the columns.
	Detected string
	// Warning is a doubt about that choice.
	Warning string
	// CRS is the stated system in any form that package crs parses, or empty.
	CRS   string
	Trust Trust
	// Item is what is counted in warnings: "row", "point". Empty is "feature".
	Item string
	// NoZero drops 0,0, which tables and receivers write for "unknown".
	NoZero bool
	// FixedAxes forbids swapping latitude and longitude back.
	FixedAxes bool
	// Optional layers are not reported if they are empty.
	Optional bool
	// AlwaysNamed layers keep their name even if the file has no other.
	AlwaysNamed bool
	// Spherical edges follow great circles.
	Spherical bool
	// Table is set if features are rows, which Options.Track joins.
	Table bool
	// DecimalComma says how to read a weight such as 1,234 if its column does not show.
	DecimalComma bool
	// Facts are those that the format knows better than its features show.
	Facts index.Facts
}

// Layer gathers the features of one dataset. It is for one goroutine; see Fork.
type Layer struct {
	Spec
	tally
	// At is the number of the row or feature being read, for warnings.
	At int64

	job      *Job
	builder  *cells.Builder
	system   *crs.System
	swap     bool
	lateCRS  string
	ownCRS   string // the last system that a geometry stated for itself
	own      *crs.System
	warnings []string
	err      error

	attributes attributes
	parts      parts
	value      string // of a part
	stops      *Layer
	raster     *cells.Set // all the cells, if it is one
	track      []cells.Point
	weighing   weighing
	spreader   *spread.Spreader

	// Buffers for one feature.
	rings  [][]cells.Point
	stored []cells.Point
	placed geom.Geometry

	// For the work of several goroutines; see parallel.go.
	crew    *crew
	shards  *shards
	joined  []*cells.Builder
	waiting *[shardCount][]cells.Point // set in a fork only
}

func (l *Layer) start(system *crs.System) {
	l.tally, l.builder = newTally(), l.job.builder()
	if l.job.Weighing != nil {
		l.spreader = l.job.Weighing.Spreader.Fork()
	}
	l.use(system)
}

func (l *Layer) use(system *crs.System) {
	if system == nil {
		system = crs.WGS84
	}
	l.system = system
}

// Fail gives up the layer for the reason err, unless that is nil or the layer
// has failed already.
func (l *Layer) Fail(err error) {
	if l.err == nil {
		l.err = err
	}
}

// Failed reports whether the layer was given up, so that reading on is in vain.
func (l *Layer) Failed() bool { return l.err != nil }

// Warn adds a warning to the dataset, unless it is empty.
func (l *Layer) Warn(warning string) { l.warnings = append(l.warnings, warning) }

// Partial warns that the file is one page of a service's answer, with so many
// of all its features. Their number is 0 if it is not known.
func (l *Layer) Partial(have, of int64) {
	holds := text.Count(have, l.item()) + ", and the service has more"
	if of > 0 {
		holds = text.Number(have) + " of " + text.Count(of, l.item())
	}
	l.Warn(fmt.Sprintf("the data is incomplete: this page of a service's answer has %s; save all pages, or give dits the service's URL", holds))
}

// State sets the system of a layer whose file names it after the layer began.
func (l *Layer) State(name string) {
	if l.CRS != "" || name == "" {
		return
	}
	l.settle()
	system, err := crs.Parse(name)
	switch {
	case err != nil:
		l.Fail(err)
	case !l.whole().untouched() && !system.IsWGS84():
		l.lateCRS = name
	default:
		l.CRS = name
		l.use(system)
	}
}

// take hands the attributes that were set to the part that takes the next feature.
func (l *Layer) take() (part *Layer, weight float64) {
	part = l.part()
	for _, d := range l.attributes.dates {
		part.addDays(d.column, d.date)
	}
	if l.spreader != nil {
		weight = l.weight()
	}
	l.attributes.forget()
	return part, weight
}

// Skip counts the feature at l.At as left out, with its attributes.
func (l *Layer) Skip(fault Fault) {
	l.part().Drop(fault)
	l.attributes.forget()
}

// AddPoint adds a feature that is one point.
func (l *Layer) AddPoint(x, y float64) {
	if part, weight := l.take(); !l.Failed() {
		part.addPoint(cells.Point{Lon: x, Lat: y}, l.system, weight)
		l.Fail(part.err)
	}
}

// Add adds a feature, and overwrites g in doing so. Points and lines lose just
// the vertices that have no place; a polygon with such a vertex is dropped.
func (l *Layer) Add(g *geom.Geometry) {
	if len(g.Parts) == 0 {
		l.Skip(NoGeometry)
		return
	}
	l.Fail(l.job.Limits.CheckVertices(len(g.Vertices)))
	switch part, weight := l.take(); {
	case l.Failed():
	case l.seen > aloneVertices && l.waiting == nil && len(g.Vertices) < aloneVertices*8 && l.MayFork():
		l.delegate(g)
	default:
		l.systemOf(g) // so that the whole knows that its parts state a system
		part.ownCRS, part.own = l.ownCRS, l.own
		part.draw(g, weight)
		l.Fail(part.err)
	}
}

// AddReadable is Add for a feature of which some coordinates may have been unreadable.
func (l *Layer) AddReadable(g *geom.Geometry, unreadable bool) {
	if unreadable && len(g.Parts) == 0 {
		l.Skip(Unreadable)
		return
	}
	if unreadable {
		l.part().Drop(Unreadable)
	}
	l.Add(g)
}

// AddWKB adds a feature stored as well-known binary, with g as its buffer.
func (l *Layer) AddWKB(g *geom.Geometry, data []byte) {
	g.Reset()
	l.Fail(l.job.Limits.CheckField(int64(len(data))))
	if len(data) > 0 && !l.Failed() && g.ParseWKB(data, l.job.Limits.Nesting) != nil {
		l.Skip(Unreadable)
		return
	}
	l.Add(g)
}
