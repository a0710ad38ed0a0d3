package layer

import (
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/crs"
	"github.com/dits-federation/dits/internal/read/geom"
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
	joined   []*cells.Set
	system   *crs.System
	inDegree bool // system is geographic
	swap     bool
	lateCRS  string
	ownCRS   string // the last system that a geometry stated for itself
	own      *crs.System
	warnings []string
	rings    [][]cells.Point
	err      error
}

func (l *Layer) start() (err error) {
	l.box = [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	if l.builder, err = cells.NewBuilder(l.job.Resolution, l.job.Shape); err == nil {
		l.builder.MaxTiles = l.job.Limits.Tiles
	}
	return err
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

// Fork returns an empty layer like l, for another goroutine to fill.
func (l *Layer) Fork() *Layer {
	fork := &Layer{Spec: l.Spec, job: l.job, swap: l.swap, err: l.err}
	fork.Fail(fork.start())
	fork.use(l.system)
	return fork
}

// Join adds what a fork gathered to l.
func (l *Layer) Join(fork *Layer) {
	l.merge(&fork.tally)
	if l.Fail(fork.err); l.err != nil {
		return
	}
	if l.own == nil {
		l.own, l.ownCRS = fork.own, fork.ownCRS
	}
	set, err := fork.builder.Set()
	l.Fail(err)
	l.joined = append(l.joined, set)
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
		l.err = l.builder.AddPoint(p)
	}
}

// Add adds a feature, and overwrites g in doing so. Points and lines lose just
// the vertices that have no place; a polygon with such a vertex is dropped.
func (l *Layer) Add(g *geom.Geometry) {
	if len(g.Parts) == 0 {
		l.Drop(NoGeometry)
		return
	}
	system := l.systemOf(g)
	l.Fail(l.job.Limits.CheckVertices(len(g.Vertices)))
	before, inDegrees := l.vertices, system.Geographic()
	for i := 0; i < len(g.Parts) && l.err == nil; i++ {
		if g.Parts[i].Kind < geom.Shell {
			l.addPath(g.Part(i), g.Parts[i].Kind, system, inDegrees)
			continue
		}
		l.rings = append(l.rings[:0], g.Part(i))
		for ; i+1 < len(g.Parts) && g.Parts[i+1].Kind == geom.Hole; i++ {
			l.rings = append(l.rings, g.Part(i+1))
		}
		l.addPolygon(system, inDegrees)
	}
	if l.vertices > before {
		l.features++
	}
	// Filling can take far longer than reading, which is where others check.
	if len(g.Vertices) > 1 {
		l.Fail(l.job.ctx.Err())
	}
}

func (l *Layer) systemOf(g *geom.Geometry) *crs.System {
	if g.CRS == "" || l.job.CRS != "" {
		return l.system
	}
	if g.CRS != l.ownCRS {
		system, err := crs.Parse(g.CRS)
		if err != nil {
			l.Fail(err)
			return l.system
		}
		l.ownCRS, l.own = g.CRS, system
	}
	return l.own
}

func (l *Layer) addPath(path []cells.Point, kind geom.Kind, system *crs.System, inDegrees bool) {
	kept := path[:0]
	for _, stored := range path {
		if l.NoZero && stored == (cells.Point{}) {
			l.Drop(AtZero)
		} else if p, ok := l.place(stored, system, inDegrees); !ok {
			l.Drop(OutOfRange)
		} else {
			l.count(p)
			kept = append(kept, p)
		}
	}
	if kind == geom.Line && len(kept) > 1 {
		l.Fail(l.builder.AddLine(kept))
		return
	}
	for _, p := range kept {
		l.Fail(l.builder.AddPoint(p))
	}
}

func (l *Layer) addPolygon(system *crs.System, inDegrees bool) {
	whole := true
	for _, ring := range l.rings {
		for i, stored := range ring {
			p, ok := l.place(stored, system, inDegrees)
			ring[i], whole = p, whole && ok
		}
	}
	if !whole {
		l.Drop(OutOfRange)
		return
	}
	for _, ring := range l.rings {
		for _, p := range ring {
			l.count(p)
		}
	}
	l.Fail(l.builder.AddPolygon(l.rings...))
}

// place converts a stored vertex to WGS84, and notes what its range says about
// the axes and the system.
func (l *Layer) place(p cells.Point, system *crs.System, inDegrees bool) (cells.Point, bool) {
	if l.swap {
		p.Lon, p.Lat = p.Lat, p.Lon
	}
	l.seen++
	fits := p.Valid()
	if fits && math.Abs(p.Lon) > 90 {
		l.fitOnlyAsIs++
	}
	if !fits {
		l.unlikeDegrees++
	}
	if inDegrees && !fits {
		if math.Abs(p.Lat) <= 180 && math.Abs(p.Lon) <= 90 {
			l.fitOnlySwapped++
		}
		l.noteStray(p, l.At)
		return p, false
	}
	if system.IsWGS84() {
		return p, true
	}
	var placed cells.Point
	if placed.Lon, placed.Lat = system.ToWGS84(p.Lon, p.Lat); !placed.Valid() {
		l.noteStray(p, l.At)
		return p, false
	}
	return placed, true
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
