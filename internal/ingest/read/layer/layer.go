package layer

import (
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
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
	inDegree bool // system is geographic
	swap     bool
	lateCRS  string
	ownCRS   string // the last system that a geometry stated for itself
	own      *crs.System
	warnings []string
	rings    [][]cells.Point
	err      error

	// For the work of several goroutines; see parallel.go.
	crew    *crew
	shards  *shards
	joined  []*cells.Builder
	waiting *[shardCount][]cells.Point // set in a fork only
}

func (l *Layer) start(system *crs.System) {
	l.box = [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	l.builder = l.job.builder()
	l.use(system)
}

func (l *Layer) use(system *crs.System) {
	if system == nil {
		system = crs.WGS84
	}
	l.system, l.inDegree = system, system.Geographic()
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

// Warn adds a warning to the dataset.
func (l *Layer) Warn(warning string) { l.warnings = append(l.warnings, warning) }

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
	case l.features+l.dropped() > 0 && !system.IsWGS84():
		l.lateCRS = name
	default:
		l.CRS = name
		l.use(system)
	}
}

// AddPoint adds a feature that is one point.
func (l *Layer) AddPoint(x, y float64) {
	if l.NoZero && x == 0 && y == 0 {
		l.Drop(AtZero)
		return
	}
	p, ok := l.place(cells.Point{Lon: x, Lat: y}, l.system, l.inDegree)
	if !ok {
		l.Drop(OutOfRange)
		return
	}
	if l.err == nil {
		l.features++
		l.count(p)
		l.drawPoint(p)
	}
}

// Add adds a feature, and overwrites g in doing so. Points and lines lose just
// the vertices that have no place; a polygon with such a vertex is dropped.
func (l *Layer) Add(g *geom.Geometry) {
	l.Fail(l.job.Limits.CheckVertices(len(g.Vertices)))
	switch {
	case l.Failed():
	case len(g.Parts) == 0:
		l.Drop(NoGeometry)
	case l.seen > aloneVertices && l.waiting == nil && len(g.Vertices) < aloneVertices*8:
		l.delegate(g)
	default:
		l.draw(g)
	}
}

// AddWKB adds a feature stored as well-known binary, with g as its buffer.
func (l *Layer) AddWKB(g *geom.Geometry, data []byte) {
	g.Reset()
	l.Fail(l.job.Limits.CheckField(int64(len(data))))
	if len(data) > 0 && !l.Failed() && g.ParseWKB(data, l.job.Limits.Nesting) != nil {
		l.Drop(Unreadable)
		return
	}
	l.Add(g)
}
