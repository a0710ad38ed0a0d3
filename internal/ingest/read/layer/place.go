package layer

import (
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// place converts a stored vertex to WGS84, and notes what its range says about
// the axes and the system.
func (l *Layer) place(stored cells.Point, system *crs.System) (cells.Point, bool) {
	p := stored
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
	switch {
	case !system.Geographic():
		if system.LooksSwapped(p.Lon, p.Lat) {
			l.northingFirst++
		}
	case !fits:
		if math.Abs(p.Lat) <= 180 && math.Abs(p.Lon) <= 90 {
			l.fitOnlySwapped++
		}
		l.noteUnplaced(p, l.At)
		return p, false
	case system.IsWGS84():
		return p, true
	}
	placed := l.convert(stored, system)
	if !placed.Valid() {
		l.noteUnplaced(p, l.At)
		return p, false
	}
	return placed, true
}

func (l *Layer) convert(stored cells.Point, system *crs.System) (p cells.Point) {
	if l.swap {
		stored.Lon, stored.Lat = stored.Lat, stored.Lon
	}
	p.Lon, p.Lat = system.ToWGS84(stored.Lon, stored.Lat)
	return p
}

// provesSwap reports whether the axes must have changed places: next to no
// vertex forbids it, and typing errors cannot explain those that need it. A few
// latitudes of 151.5 among places in London are not a proof.
func (t *tally) provesSwap() bool {
	need := t.fitOnlySwapped
	usable := t.seen - t.unplaced + need
	switch {
	case 10*t.northingFirst > 9*t.seen:
		return true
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
