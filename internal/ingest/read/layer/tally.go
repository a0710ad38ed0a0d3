package layer

import (
	"math"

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
	CutOff
	Misaligned
	Short
	OtherTable
	faults
)

var faultTexts = [faults]string{
	NoGeometry: "no coordinates",
	Unreadable: "unreadable coordinates",
	OutOfRange: "coordinates out of range",
	AtZero:     "coordinates 0,0",
	CutOff:     "the end cut off",
	Misaligned: "more fields than the header",
	Short:      "fewer fields than the header",
	OtherTable: "the columns of a second table",
}

// tally counts what a layer was given.
type tally struct {
	features, vertices int64
	box                [4]float64
	drops              [faults]struct{ count, first int64 }

	// Of all stored vertices, how many were seen; had no place on the globe;
	// could not be degrees; could be degrees in only one order of the axes.
	seen, strays, unlikeDegrees, fitOnlyAsIs, fitOnlySwapped int64
	firstStray                                               cells.Point
	firstStrayAt                                             int64
}

// Drop counts the item at l.At as left out.
func (l *Layer) Drop(fault Fault) {
	d := &l.drops[fault]
	if d.count++; d.count == 1 {
		d.first = l.At
	}
}

func (t *tally) dropped() (n int64) {
	for _, d := range t.drops {
		n += d.count
	}
	return n
}

func (t *tally) noteStray(p cells.Point, at int64) {
	if t.strays++; t.strays == 1 {
		t.firstStray, t.firstStrayAt = p, at
	}
}

func (t *tally) count(p cells.Point) {
	t.vertices++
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

func (t *tally) merge(other *tally) {
	for fault, d := range other.drops {
		mine := &t.drops[fault]
		if d.count > 0 && (mine.count == 0 || d.first < mine.first) {
			mine.first = d.first
		}
		mine.count += d.count
	}
	if other.strays > 0 && (t.strays == 0 || other.firstStrayAt < t.firstStrayAt) {
		t.firstStray, t.firstStrayAt = other.firstStray, other.firstStrayAt
	}
	t.extend(other.box)
	t.features += other.features
	t.vertices += other.vertices
	t.seen += other.seen
	t.strays += other.strays
	t.unlikeDegrees += other.unlikeDegrees
	t.fitOnlyAsIs += other.fitOnlyAsIs
	t.fitOnlySwapped += other.fitOnlySwapped
}

// provesSwap reports whether latitude and longitude must have changed places:
// next to no vertex forbids it, and typing errors cannot explain those that
// need it. A few latitudes of 151.5 among places in London are not a proof.
func (t *tally) provesSwap() bool {
	need := t.fitOnlySwapped
	usable := t.seen - t.strays + need
	switch {
	case need <= 100*t.fitOnlyAsIs || 2*usable <= t.seen:
		return false
	case need == usable || need >= 2 && 2*need >= usable:
		return true
	}
	// A minority is proof if the other "latitudes" look like longitudes too:
	// they run on up to 90°, or spread over much of the globe.
	reach, spread := max(-t.box[1], t.box[3]), t.box[3]-t.box[1]
	return need >= 3 && (reach >= 80 && 100*need >= usable || spread >= 60 && 10*need >= usable)
}
