package layer

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// A point is dropped only if both its value and its distance from all others
// speak against it. One that is merely far away is kept, with a warning.

const (
	// zero is how near to 0 a conversion may leave a coordinate that was 0.
	zero = 1e-7
	// nullIsland is how many degrees round 0,0 have no land.
	nullIsland = 3
	// maxSuspects is how many different suspects show that they are a grid, and no placeholders.
	maxSuspects = 1024
	// farMetres is the least distance from the others at which a suspect is dropped.
	farMetres = 500_000
)

// suspect is the points at one position that looks like a placeholder. They
// are held back until it is known where the others lie.
type suspect struct {
	count, first int64
	weight       float64
	// atOrigin is set for the 0,0 of a projected system.
	atOrigin bool
}

// isSuspect reports whether a coordinate is zero, or both are the same, as in -1,-1.
func isSuspect(p cells.Point) bool {
	x, y := math.Abs(p.Lon), math.Abs(p.Lat)
	return x < zero || y < zero || x == y
}

func isZero(p cells.Point) bool { return math.Abs(p.Lon) < zero && math.Abs(p.Lat) < zero }

// hold keeps a suspect back, and reports whether there was room for it.
func (t *tally) hold(p cells.Point, s suspect) bool {
	room := len(t.suspects) <= maxSuspects
	if room {
		t.addSuspect(p, s)
	}
	return room
}

func (t *tally) addSuspect(p cells.Point, s suspect) {
	if held, known := t.suspects[p]; known {
		s.count, s.first, s.weight = s.count+held.count, min(s.first, held.first), s.weight+held.weight
	} else if t.suspects == nil {
		t.suspects = map[cells.Point]suspect{}
	}
	t.suspects[p] = s
}

// judge returns why a suspect is no place, given the tally of all that is beyond suspicion.
func (t *tally) judge(p cells.Point, s suspect) (Fault, bool) {
	round := !slices.ContainsFunc(t.box[:], func(edge float64) bool { return edge != math.Trunc(edge) })
	if t.features == 0 { // one point at 0,0 may be meant, but not a whole file of them
		return AtZero, len(t.suspects) == 1 && s.count >= 3 && (isZero(p) || s.atOrigin)
	}
	if round || len(t.suspects) > maxSuspects {
		return 0, false
	}
	southWest, northEast := cells.Point{Lon: t.box[0], Lat: t.box[1]}, cells.Point{Lon: t.box[2], Lat: t.box[3]}
	nearest := cells.Point{Lon: max(t.box[0], min(t.box[2], p.Lon)), Lat: max(t.box[1], min(t.box[3], p.Lat))}
	gap, size := Metres(p, nearest), Metres(southWest, northEast)
	switch {
	case isZero(p):
		return AtZero, t.nearZero == 0 && (gap > 0 || len(t.suspects) < 4) // many suspects round it are a grid
	case s.atOrigin:
		return AtZero, gap > size/4
	}
	return Placeholder, t.features >= 5 && gap > max(farMetres, 2*size) && math.Abs(p.Lat) < 90
}

// release draws or drops the suspects.
func (l *Layer) release(others *tally) {
	positions := slices.SortedFunc(maps.Keys(l.suspects), func(a, b cells.Point) int {
		return cmp.Or(cmp.Compare(a.Lon, b.Lon), cmp.Compare(a.Lat, b.Lat))
	})
	for _, p := range positions {
		s := l.suspects[p]
		if fault, stray := others.judge(p, s); stray {
			l.drops[fault].merge(dropped{s.count, s.first})
			continue
		}
		l.keepPoint(p, s.weight)
		l.features, l.vertices, l.kinds[index.Points] = l.features+s.count-1, l.vertices+s.count-1, l.kinds[index.Points]+s.count-1
	}
	l.suspects = nil
}

func isSet(stored cells.Point) bool { return stored != cells.Point{} }

// isPlaceholder reports whether a vertex is 0,0 or has only ones, as -1,-1.
func isPlaceholder(p cells.Point) bool {
	return isZero(p) || math.Abs(p.Lon) == 1 && math.Abs(p.Lat) == 1
}

// withoutPlaceholders drops those of a line or of several points, and the same
// vertices of stored, which may be nil. The other vertices must be measured ones, far away.
func (l *Layer) withoutPlaceholders(path, stored []cells.Point) (_, _ []cells.Point) {
	nearby := func(p cells.Point) bool { return !isPlaceholder(p) && apart(p, cells.Point{}) < 2*nullIsland }
	if l.job.KeepStrays || !slices.ContainsFunc(path, isPlaceholder) || !slices.ContainsFunc(path, IsPrecise) || slices.ContainsFunc(path, nearby) {
		return path, stored
	}
	kept := 0
	for i, p := range path {
		switch {
		case isZero(p):
			l.Drop(AtZero)
		case isPlaceholder(p):
			l.Drop(Placeholder)
		default:
			if path[kept] = p; stored != nil {
				stored[kept] = stored[i]
			}
			kept++
		}
	}
	return path[:kept], stored[:min(kept, len(stored))]
}
