package table

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

const radianWords = "rad rads radian radians"

// refine applies what the name of an axis and its neighbours say about its
// values. The partner is the name of the other axis.
func (d *detector) refine(a *axisColumns, axis int, partner []string) {
	name := slices.Concat(d.words[a.value], d.units(a.value))
	if d.axes[axis][a.value].strength < twofold {
		return
	}
	// "West longitude" alone counts westwards; beside an east one it is a bound.
	sides := [2][2]string{{"w west", "e east"}, {"s south", "n north"}}[axis]
	// The S of s_lat and s_lon is no hemisphere, and signed values need no help.
	a.negative = hasAny(name, sides[0]) && !hasAny(name, sides[1]) && !hasAny(partner, sides[0]) &&
		!hasAny(name, "bound bounding bbox negative neg minus signed") && !strings.Contains(d.names[a.value], "+") &&
		!d.anyNumber(a.value, func(v float64) bool { return v < 0 && v >= -180 })
	if joined := strings.Join(d.words[a.value], " "); strings.HasSuffix(joined, " e 7") {
		a.divisor = 1e7
	} else if strings.HasSuffix(joined, " e 6") {
		a.divisor = 1e6
	} else if hasAny(name, radianWords) && !d.anyNumber(a.value, func(v float64) bool { return math.Abs(v) > 2*math.Pi && math.Abs(v) <= 360 }) {
		a.divisor = math.Pi / 180
	}
	whole := d.allCells(a.value, func(c []byte) bool { return !bytes.ContainsAny(c, ".,") })
	for column, other := range d.words {
		ok := d.axes[axis][column].strength >= twofold
		if ok && hasAny(other, sides[1]) {
			a.negative = false
		}
		switch {
		case column == a.value:
		case (ok || column == max(a.value, a.minutes, a.seconds)+1 && hasAny(other, "ns ew n e hemisphere hem")) &&
			d.holdsHemispheres(column, axis):
			a.hemisphere = column
		case column == a.value+1 && whole && (ok || d.isRepeated(column)) && hasAny(other, "m min mins minute minutes minuten minutos") && !hasAny(name, "max") &&
			!d.anyNumber(column, func(v float64) bool { return v > 60 }):
			a.minutes = column
		case a.minutes != none && column == a.minutes+1 && (ok || d.isRepeated(column)) && hasAny(other, "s sec secs second seconds sekunden segundos"):
			a.seconds = column
		}
	}
}

// isRepeated reports whether a column's name stands twice, as Min does after
// each axis but not before Max.
func (d *detector) isRepeated(column int) bool {
	name := d.names[column]
	return slices.Contains(d.names[:column], name) || slices.Contains(d.names[column+1:], name)
}

// units returns the words of a second header row, such as "(deg W)".
func (d *detector) units(column int) []string {
	if len(d.body) == 0 {
		return nil
	}
	below := cell(d.body[0], column)
	if len(below) > maxSpelt || bytes.ContainsFunc(below, unicode.IsDigit) {
		return nil
	}
	return words(plaintext.Decode(below, d.page))
}

// findHemispheres looks anywhere for columns such as NS and EW. One alone may
// be a direction of travel, so both are needed, beside values with no sign.
func (d *detector) findHemispheres(axes *[2]axisColumns) {
	found := [2]int{none, none}
	for axis, a := range axes {
		if a.hemisphere != none || d.axes[axis][a.value].strength < twofold {
			return
		}
		for column, name := range d.words {
			if hemisphereNames[strings.Join(name, "")] && d.holdsHemispheres(column, axis) {
				found[axis] = column
			}
		}
		if found[axis] == none || d.anyNumber(a.value, func(v float64) bool { return v < 0 && v >= -180 }) {
			return
		}
	}
	axes[east].hemisphere, axes[north].hemisphere = found[east], found[north]
}

var hemisphereNames = map[string]bool{
	"": true, "ns": true, "ew": true, "we": true, "northsouth": true, "eastwest": true,
	"dir": true, "dir1": true, "dir2": true, "direction": true, "hem": true, "hemisphere": true,
}

func (d *detector) holdsHemispheres(column, axis int) bool {
	return d.allCells(column, func(c []byte) bool { h := hemisphereIn(c); return h != 0 && isEastWest(h) == (axis == east) })
}
