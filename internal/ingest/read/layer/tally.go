package layer

import (
	"math"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Fault is a reason to drop a row, feature or vertex.
type Fault uint8

// The faults.
const (
	NoGeometry Fault = iota
	Unreadable
	OutOfRange
	AtZero
	Placeholder
	Stray
	CutOff
	Misaligned
	Short
	OtherTable
	LostEnd
	faults
)

var faultTexts = [faults]string{
	NoGeometry:  "no coordinates",
	Unreadable:  "unreadable coordinates",
	OutOfRange:  "coordinates out of range",
	AtZero:      "coordinates 0,0",
	Placeholder: "a placeholder for coordinates, far from all others",
	Stray:       "a stray position, far off its line",
	CutOff:      "the end cut off",
	Misaligned:  "more fields than the header",
	Short:       "fewer fields than the header",
	OtherTable:  "the columns of a second table",
	LostEnd:     "no readable coordinates",
}

// tally counts what a layer was given.
type tally struct {
	features, vertices int64
	kinds              [index.Areas + 1]int64
	millimetres        int64  // of lines
	days               []date // by column
	box                [4]float64
	drops              [faults]dropped

	// Of all stored vertices, how many were seen; had no place on the globe;
	// could not be degrees; could be degrees in only one order of the axes;
	// lie in their system's zone only in the other order.
	seen, unplaced, unlikeDegrees, fitOnlyAsIs, fitOnlySwapped, northingFirst int64
	firstUnplaced                                                             cells.Point
	firstUnplacedAt                                                           int64

	// For finding strays; see stray.go.
	nearZero int64
	suspects map[cells.Point]suspect
	crowd    crowd
	// shortWay counts the large boxes that were taken to cross the antimeridian.
	shortWay int64
	// diagonal counts the measured points whose two values are the same.
	diagonal int64
}

func newTally() tally {
	return tally{box: [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}}
}

// dropped is how many items had a fault, and the number of the first.
type dropped struct{ count, first int64 }

func (d *dropped) merge(other dropped) {
	if other.count > 0 && (d.count == 0 || other.first < d.first) {
		d.first = other.first
	}
	d.count += other.count
}

// Drop counts the item at l.At as left out. It may be a vertex of the next feature; see Skip.
func (l *Layer) Drop(fault Fault) { l.drops[fault].merge(dropped{1, l.At}) }

func (t *tally) dropped() (n int64) {
	for _, d := range t.drops {
		n += d.count
	}
	return n
}

// untouched reports whether nothing at all was given.
func (t *tally) untouched() bool { return t.features+t.seen+t.dropped() == 0 }

func (t *tally) noteUnplaced(p cells.Point, at int64) {
	if t.unplaced++; t.unplaced == 1 {
		t.firstUnplaced, t.firstUnplacedAt = p, at
	}
}

func (t *tally) countAll(vertices []cells.Point) {
	for _, p := range vertices {
		t.count(p)
	}
}

func (t *tally) count(p cells.Point) {
	t.vertices++
	if math.Abs(p.Lat) < nullIsland && math.Abs(p.Lon) < nullIsland {
		t.nearZero++
	}
	if p.Lon < t.box[0] || p.Lon > t.box[2] || p.Lat < t.box[1] || p.Lat > t.box[3] {
		const edge = 180.01 // up to here a longitude lies on the edge; past it, it wraps
		if math.Abs(p.Lon) > edge {
			p.Lon -= math.Copysign(360, p.Lon)
		}
		lon, lat := max(-180, min(180, p.Lon)), max(-90, min(90, p.Lat))
		t.extend([4]float64{lon, lat, lon, lat})
	}
}

func (t *tally) extend(box [4]float64) {
	t.box = [4]float64{min(t.box[0], box[0]), min(t.box[1], box[1]), max(t.box[2], box[2]), max(t.box[3], box[3])}
}

// merge adds other to t. Both must be of the same columns.
func (t *tally) merge(other *tally) {
	for fault, d := range other.drops {
		t.drops[fault].merge(d)
	}
	if other.unplaced > 0 && (t.unplaced == 0 || other.firstUnplacedAt < t.firstUnplacedAt) {
		t.firstUnplaced, t.firstUnplacedAt = other.firstUnplaced, other.firstUnplacedAt
	}
	for kind, n := range other.kinds {
		t.kinds[kind] += n
	}
	for c, d := range other.days {
		t.addDays(Column(c), d)
	}
	for p, s := range other.suspects {
		t.addSuspect(p, s)
	}
	t.crowd.merge(&other.crowd)
	t.extend(other.box)
	t.features += other.features
	t.vertices += other.vertices
	t.millimetres += other.millimetres
	t.seen += other.seen
	t.unplaced += other.unplaced
	t.unlikeDegrees += other.unlikeDegrees
	t.fitOnlyAsIs += other.fitOnlyAsIs
	t.fitOnlySwapped += other.fitOnlySwapped
	t.northingFirst += other.northingFirst
	t.nearZero += other.nearZero
	t.shortWay += other.shortWay
	t.diagonal += other.diagonal
}
