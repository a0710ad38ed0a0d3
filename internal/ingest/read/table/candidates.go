package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// maxCandidates bounds the columns tried for one axis, since all pairs are.
const maxCandidates = 16

func (d *detector) axisPlan(x, y int) *plan {
	p := d.newPlan(max(x, y))
	p.axes = [2]axisColumns{onlyColumn(x), onlyColumn(y)}
	p.label = fmt.Sprintf("longitude %q, latitude %q", d.names[x], d.names[y])
	p.trust = layer.Likely
	if d.axes[north][y].strength == certain {
		p.trust = layer.Degrees
	}
	if hasAny(d.words[x], "lange laenge langengrad laengengrad lengte lengtegraad") {
		p.letterO = 'E'
	} else if hasAny(d.words[x], "longitud longitudine") {
		p.letterO = 'W'
	}
	d.refine(&p.axes[east], east, d.words[y])
	d.refine(&p.axes[north], north, d.words[x])
	d.findHemispheres(&p.axes)
	return p
}

// axisPlans pairs each likely longitude with each likely latitude.
func (d *detector) axisPlans() (plans []*plan) {
	var found [2][]axisName
	for axis := range found {
		found[axis] = slices.DeleteFunc(slices.Clone(d.axes[axis]), func(name axisName) bool { return name.strength == 0 })
		slices.SortStableFunc(found[axis], func(a, b axisName) int { return b.strength - a.strength })
		found[axis] = d.withoutBlankTwins(found[axis][:min(len(found[axis]), maxCandidates)])
	}
	var paired []int
	for _, matched := range []bool{true, false} {
		for _, x := range found[east] {
			for _, y := range found[north] {
				if slices.Equal(x.rest, y.rest) != matched || x.column == y.column ||
					slices.Contains(paired, x.column) || slices.Contains(paired, y.column) {
					continue
				}
				if p := d.weighPair(x, y, matched); p != nil {
					plans = append(plans, p)
					if p.proven {
						a, b := p.axes[east], p.axes[north]
						paired = append(paired, a.value, a.minutes, a.seconds, b.value, b.minutes, b.seconds)
					}
				}
			}
		}
	}
	return plans
}

// withoutBlankTwins leaves out a column of zeros or gaps, such as lon, beside a
// full one named alike, such as longitude, whose partner it would take.
func (d *detector) withoutBlankTwins(names []axisName) []axisName {
	if len(names) < 2 {
		return names
	}
	full := slices.DeleteFunc(slices.Clone(names), func(name axisName) bool {
		return !d.anyNumber(name.column, func(v float64) bool { return v != 0 })
	})
	return slices.DeleteFunc(names, func(name axisName) bool {
		return !slices.ContainsFunc(full, func(other axisName) bool { return other.column == name.column }) &&
			slices.ContainsFunc(full, func(other axisName) bool {
				return other.strength == name.strength && slices.Equal(other.rest, name.rest)
			})
	})
}

// Words for quantities that are about a coordinate without being one.
const notCoordinates = "error err accuracy precision uncertainty std stdev sd sigma delta diff offset span range resolution sec seconds"

func (d *detector) weighPair(x, y axisName, matched bool) *plan {
	strength := min(x.strength, y.strength)
	plain := qualified(x.rest) && qualified(y.rest)
	if !matched && (strength == glued || x.strength != y.strength || strength < certain && !plain) || hasAny(x.rest, notCoordinates) || hasAny(y.rest, notCoordinates) {
		return nil
	}
	p := d.axisPlan(x.column, y.column)
	p.score, p.name = strength*scoreStrength, x.rest
	if matched {
		p.score += scoreMatched
		if len(x.rest) == 0 {
			p.score += scoreBare
		}
	}
	if hasAny(x.rest, "dms "+radianWords) { // often beside the same in decimal degrees
		p.score -= rivalMargin + scoreBare + 1
	}
	e := p.measure(d.body)
	// North and East may as well head the sales of two regions, and N a count.
	compass := slices.Contains([]string{"e", "east", "ost", "este", "leste", "oost"}, strings.Join(d.words[x.column], ""))
	switch {
	case strength == certain && (matched || plain):
		return p
	case strength == twofold && hasAny(x.rest, "m mm cm km meter"):
	case compass && slices.ContainsFunc(d.words, func(name []string) bool { return hasAny(name, "west") }): // a box
	case 2*e.precise > e.read, e.degrees == 0 && d.projected && p.proven:
		// Widths, prices and counts have fewer decimals, but accel_x may have as many.
		if strength == planar && !plain && e.degrees == e.read && !d.projected {
			p.distrust("their names do not say so")
		} else if strength == planar && e.degrees == e.read && d.options.CRS == "" && !hasAny(x.rest, placeWords) {
			p.distrust(d.unlikePlaces(p, e))
		}
		return p
	case strength == planar && plain && (!compass || e.degrees == 0) && (p.proven || e.unreadable == 0),
		strength == twofold && (2*e.fractional > e.read || e.read > 0 && hasAny(x.rest, "geo geographische geografische geogr geograficzna grad wgs")):
		if p.proven && e.degrees == e.read && e.precise == 0 {
			p.distrust("the values are round")
		}
		return p
	}
	return nil
}

// distrust warns of a plan, if there is a reason, and ranks it below a column of pairs.
func (p *plan) distrust(though string) {
	if p.distrusted = though != ""; !p.distrusted {
		return
	}
	p.warning = fmt.Sprintf("took %s for degrees, though %s; check that they are coordinates", p.label, though)
	p.score -= scoreStrength + rivalMargin
}

// allCells reports whether a column has sampled values and all pass the test.
func (d *detector) allCells(column int, test func([]byte) bool) bool {
	some := false
	for _, row := range d.body {
		if c := cell(row, column); !isMissing(c) {
			if some = true; !test(c) {
				return false
			}
		}
	}
	return some
}

// anyCell reports whether some sampled value in a column passes the test.
func (d *detector) anyCell(column int, test func([]byte) bool) bool {
	return slices.ContainsFunc(d.body, func(row [][]byte) bool { return !isMissing(cell(row, column)) && test(cell(row, column)) })
}

// anyNumber reports whether some sampled number in a column passes the test.
func (d *detector) anyNumber(column int, test func(float64) bool) bool {
	return slices.ContainsFunc(d.body, func(row [][]byte) bool {
		v, _, ok := d.number(cell(row, column))
		return ok && test(v)
	})
}
