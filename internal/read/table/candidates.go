package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/read/geom"
	"github.com/dits-federation/dits/internal/read/layer"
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
	d.refine(&p.axes[east], east)
	d.refine(&p.axes[north], north)
	return p
}

// axisPlans pairs each likely longitude with each likely latitude.
func (d *detector) axisPlans() (plans []*plan) {
	var found [2][]axisName
	for axis := range found {
		found[axis] = slices.DeleteFunc(slices.Clone(d.axes[axis]), func(name axisName) bool { return name.strength == 0 })
		slices.SortStableFunc(found[axis], func(a, b axisName) int { return b.strength - a.strength })
		found[axis] = found[axis][:min(len(found[axis]), maxCandidates)]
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

// Words for quantities that are about a coordinate without being one.
const notCoordinates = "error err accuracy precision uncertainty std stdev sd sigma delta diff offset span range resolution sec seconds"

func (d *detector) weighPair(x, y axisName, matched bool) *plan {
	strength := min(x.strength, y.strength)
	plain := qualified(x.rest) && qualified(y.rest)
	if !matched && (strength == glued || x.strength != y.strength || strength < certain && !plain) || hasAny(x.rest, notCoordinates) || hasAny(y.rest, notCoordinates) {
		return nil
	}
	p := d.axisPlan(x.column, y.column)
	p.score = strength * scoreStrength
	if matched {
		p.score += scoreMatched
		if len(x.rest) == 0 {
			p.score += scoreBare
		}
	}
	if hasAny(x.rest, "dms") { // often unsigned, beside the same in decimals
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
		return p // widths, prices and counts have fewer decimals
	case strength == planar && plain && (!compass || e.degrees == 0) && (p.proven || e.unreadable == 0),
		strength == twofold && (2*e.fractional > e.read || e.read > 0 && hasAny(x.rest, "geo geographische geografische geogr geograficzna grad wgs")):
		if p.proven && e.degrees == e.read && e.precise == 0 {
			p.warning = fmt.Sprintf("took %s for degrees, though the values are round; check that they are coordinates", p.label)
		}
		return p
	}
	return nil
}

// refine applies what the name of an axis and its neighbours say about its values.
func (d *detector) refine(a *axisColumns, axis int) {
	name := d.words[a.value]
	if d.axes[axis][a.value].strength < twofold {
		return
	}
	// "West longitude" alone counts westwards; beside an east one it is a bound.
	sides := [2][2]string{{"w west", "e east"}, {"s south", "n north"}}[axis]
	a.negative = hasAny(name, sides[0]) && !hasAny(name, "bound bounding bbox")
	if joined := strings.Join(name, " "); strings.HasSuffix(joined, " e 7") {
		a.divisor = 1e7
	} else if strings.HasSuffix(joined, " e 6") {
		a.divisor = 1e6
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
			d.allCells(column, func(c []byte) bool { h := hemisphereIn(c); return h != 0 && isEastWest(h) == (axis == east) }):
			a.hemisphere = column
		case ok && whole && column == a.value+1 && hasAny(other, "m min mins minute minutes minuten minutos") && !hasAny(name, "max"):
			a.minutes = column
		case ok && a.minutes != none && column == a.minutes+1 && hasAny(other, "s sec secs second seconds sekunden segundos"):
			a.seconds = column
		}
	}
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

func (d *detector) geometryPlan(column int) *plan {
	p := d.newPlan(column)
	p.geometry, p.label = column, fmt.Sprintf("geometry %q", d.names[column])
	_, first := pairOrder(d.words[column])
	// A JSON array is in GeoJSON's order, and a projected pair in that of x, y.
	p.lonFirst = first == east || first == none && (d.projected || d.allCells(column, func(c []byte) bool { return c[0] == '[' }))
	return p
}

// geometryPlans returns the columns that hold geometry or pairs: those with a
// suitable name, or else all whose values leave no doubt.
func (d *detector) geometryPlans(named bool) (plans []*plan) {
	var g geom.Geometry
	tried := 0
	for column, name := range d.words {
		suits, first := pairOrder(name)
		if !suits && (named || !slices.ContainsFunc(d.body, func(row [][]byte) bool { return mayBeGeometry(cell(row, column)) })) {
			continue
		}
		if tried++; tried > 4*maxCandidates {
			break
		}
		p := d.geometryPlan(column)
		e := p.measure(d.body)
		pairs, bracketed := false, false
		for i := 0; i < len(d.body) && e.read > 0 && !pairs; i++ {
			g.Reset()
			value := cell(d.body[i], column)
			pairs, _ = p.readGeometry(&g, value)
			bracketed = bytes.ContainsAny(value, "([NS")
		}
		switch {
		case !pairs && p.proven:
			p.score += certain*scoreStrength - 2*rivalMargin
		case pairs && p.proven && (named && (e.fractional > 0 || bracketed || first != none) || bracketed && 2*e.precise > e.read && e.degrees == e.read):
			p.score += planar*scoreStrength - 2*rivalMargin
			if p.label += " as (latitude, longitude)"; p.lonFirst {
				p.label = strings.Replace(p.label, "(latitude, longitude)", "(longitude, latitude)", 1)
			}
		case !named || e.unreadable > 0 || e.read > 0 || !hasAny(name, geometryWords):
			continue
		}
		plans = append(plans, p)
	}
	return plans
}

// mayBeGeometry is a quick test that spares most columns being parsed.
func mayBeGeometry(value []byte) bool {
	if len(value) < len("(1,2)") {
		return false
	}
	binary := len(value) >= 18 && (value[0] <= 1 || value[0] == '0' || value[0] == '\\')
	return binary || bytes.ContainsAny(value, "({[") || bytes.ContainsAny(value, "NS") && bytes.ContainsAny(value, "EW") && bytes.ContainsAny(value, "0123456789")
}
