package layer

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// A spike is a few vertices to which a dense path jumps, and from which it comes
// straight back. All distances here are in degrees, as apart measures them.
const (
	// leastJump is about 5 km.
	leastJump = 0.05
	// sharpness is how many times longer a jump is than the step that would replace it.
	sharpness = 20
	maxSpike  = 8
	// With no slip to explain it, a jump must be of about 300 km, amid steps of under 2 km.
	blindJump, denseStep = 3, 0.02
)

// apart is a quick measure of distance, the short way round the globe.
func apart(a, b cells.Point) float64 {
	across := math.Abs(a.Lon - b.Lon)
	return min(across, math.Abs(360-across)) + math.Abs(a.Lat-b.Lat)
}

// slips returns what p would be without the usual slips: a lost sign, swapped
// axes, and a decimal point out of place.
func slips(p cells.Point) []cells.Point {
	x, y := p.Lon, p.Lat
	return []cells.Point{
		{Lon: -x, Lat: y}, {Lon: x, Lat: -y}, {Lon: -x, Lat: -y}, {Lon: y, Lat: x},
		{Lon: x * 10, Lat: y}, {Lon: x, Lat: y * 10}, {Lon: x / 10, Lat: y}, {Lon: x, Lat: y / 10},
	}
}

// IsPrecise reports whether both values have more than two decimals, as
// measured positions do and the corners of boxes and grids do not.
func IsPrecise(p cells.Point) bool {
	fine := func(x float64) bool { return math.Abs(x*100-math.Round(x*100)) > 1e-6 }
	return fine(p.Lon) && fine(p.Lat)
}

// withoutSpikes drops the spikes of a path, and the same vertices of stored, which may be nil.
func (l *Layer) withoutSpikes(path, stored []cells.Point, closed bool) (_, _ []cells.Point) {
	if len(path) < 4 || l.job.KeepStrays {
		return path, stored
	}
	kept := 0
	for i := 0; i < len(path); i++ {
		if kept > 0 && apart(path[kept-1], path[i]) >= leastJump || kept == 0 && !closed {
			if n := spikeLength(path[:kept], path[i:], closed); n > 0 {
				for range n {
					l.Drop(Stray)
				}
				i += n - 1
				continue
			}
		}
		if kept < i {
			if path[kept] = path[i]; stored != nil {
				stored[kept] = stored[i]
			}
		}
		kept++
	}
	return path[:kept], stored[:min(kept, len(stored))]
}

// Sound returns a track of degrees without the vertices that a layer would drop, and overwrites it in doing so.
func (j *Job) Sound(path []cells.Point) []cells.Point {
	path = slices.DeleteFunc(path, func(p cells.Point) bool { return !p.Valid() || p == cells.Point{} && !j.KeepStrays })
	path, _ = (&Layer{job: j}).withoutSpikes(path, nil, false)
	return path
}

// spikeLength returns how many of the vertices at the start of rest are a spike.
func spikeLength(before, rest []cells.Point, closed bool) int {
	for n := 1; n <= min(maxSpike, len(rest)) && len(before)+len(rest) >= 2*n+2; n++ {
		spike, after := rest[:n], rest[n:]
		// The path meets the spike at near, and other is the next vertex that is not of it.
		var near, other cells.Point
		atEnd := len(before) == 0 || len(after) == 0
		switch {
		case !atEnd:
			near, other = before[len(before)-1], after[0]
		case closed:
			return 0
		case len(after) == 0:
			near, other = before[len(before)-1], before[len(before)-2]
		default:
			near, other = after[0], after[1]
		}
		jump, step := apart(near, spike[n-1]), math.Abs(near.Lon-other.Lon)+math.Abs(near.Lat-other.Lat)
		if jump < leastJump {
			return 0
		}
		if step*sharpness > jump || !IsPrecise(near) && !IsPrecise(other) || closed && len(before)+len(rest) < 2*n+4 {
			continue
		}
		reach := min(jump/50, 0.05) + 2*step
		unexplained := slices.ContainsFunc(spike, func(p cells.Point) bool {
			lostOne := !atEnd && (p.Lon == 0 && math.Abs(p.Lat-near.Lat) < reach || p.Lat == 0 && math.Abs(p.Lon-near.Lon) < reach)
			return !isZero(p) && !lostOne && (p.Lon != p.Lat || jump < blindJump) &&
				!slices.ContainsFunc(slips(p), func(meant cells.Point) bool { return apart(meant, near) < reach })
		})
		if !unexplained || n == 1 && !closed && jump > blindJump && step < denseStep && isDense(before[max(0, len(before)-3):]) && isDense(after[:min(3, len(after))]) {
			return n
		}
	}
	return 0
}

// isDense reports whether there are three vertices, in short steps.
func isDense(path []cells.Point) bool {
	return len(path) == 3 && apart(path[0], path[1]) < denseStep && apart(path[1], path[2]) < denseStep
}
