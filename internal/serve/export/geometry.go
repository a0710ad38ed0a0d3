package export

import (
	"math"
	"strconv"

	"github.com/dits-federation/dits/index/cells"
)

// Fit coarsens a set until it has at most that many tiles and runs.
func Fit(set *cells.Set, maxTiles int) *cells.Set {
	for tilesOf(set) > max(maxTiles, 1) {
		set = set.Coarsen(set.Resolution() - 1)
	}
	return set
}

func tilesOf(set *cells.Set) int { return len(set.Tiles()) + len(set.Runs()) }

// AppendGeometry appends a set as a GeoJSON MultiPolygon that is valid by the
// rules of Simple Features, or null if the set is nil or empty.
func AppendGeometry(out []byte, set *cells.Set) []byte {
	if set == nil || set.Len() == 0 {
		return append(out, "null"...)
	}
	out = append(out, `{"type":"MultiPolygon","coordinates":[`...)
	for _, polygon := range outline(set) {
		out = append(out, '[')
		for _, r := range polygon {
			out = append(appendRing(out, r, set.Resolution()), ',')
		}
		out = append(out[:len(out)-1], "],"...)
	}
	return append(out[:len(out)-1], "]}"...)
}

func appendRing(out []byte, r ring, resolution int) []byte {
	out = append(out, '[')
	half := int32(1) << (resolution - 1)
	for i, from := range r {
		out = append(appendPosition(out, from, resolution), ',')
		// Many readers take a segment of over 180° the short way round, so it gets a stop at Greenwich.
		if to := r[(i+1)%len(r)]; max(to.x-from.x, from.x-to.x) > half {
			out = append(appendPosition(out, vertex{half, from.y}, resolution), ',')
		}
	}
	return append(appendPosition(out, r[0], resolution), ']')
}

func appendPosition(out []byte, v vertex, resolution int) []byte {
	p := cells.Corner(resolution, int(v.x), int(v.y))
	return append(appendDegrees(append(appendDegrees(append(out, '['), p.Lon), ','), p.Lat), ']')
}

// appendDegrees rounds to a centimetre, which is a hundredth of the smallest cell.
func appendDegrees(out []byte, degrees float64) []byte {
	return strconv.AppendFloat(out, math.Round(degrees*1e7)/1e7, 'f', -1, 64)
}
