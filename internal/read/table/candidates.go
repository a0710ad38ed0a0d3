package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/read/geom"
	"github.com/dits-federation/dits/internal/read/layer"
)

// What a plan's score is made of. Values outrank names: columns that hold
// usable coordinates beat any that do not.
const (
	scoreProven   = 2000
	scoreSuitable = 1000 // degrees, unless a projected system was asked for
	scoreShapes   = 500  // lines or polygons, beside which a point is a mere centre
	scoreStrength = 100  // for each step of a name's strength
	scoreComplete = 20   // when all sampled rows have a value
	scoreMatched  = 10   // the two names differ only in the axis
	scoreBare     = 5    // and have no other words
	// rivalMargin is how close a plan must come for the user to be told of it.
	rivalMargin = scoreComplete + scoreMatched + scoreBare
)

// maxCandidates bounds the columns tried for one axis, since all pairs are.
const maxCandidates = 16

// evidence is what the sample holds in a plan's columns, in rows.
type evidence struct {
	rows, read, unreadable int
	degrees, shapes        int
	precise                int // with more than two decimals
}

// measure reads the sample by p and adds to its score.
func (p *plan) measure(sample [][][]byte) (e evidence) {
	var g geom.Geometry
	p.extent, p.regular = [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}, true
	for i, row := range sample {
		if isBlank(row) || isTotals(row) && i > 0 || p.tooWide(row) {
			continue
		}
		e.rows++
		p.regular = p.regular && (len(row) >= p.width || i == len(sample)-1)
		if err := p.read(&g, row); err != nil {
			e.unreadable++
		} else if len(g.Parts) > 0 {
			e.note(&g)
			if v := g.Vertices[0]; v.Lon != 0 || v.Lat != 0 {
				p.sum, p.summed = cells.Point{Lon: p.sum.Lon + v.Lon, Lat: p.sum.Lat + v.Lat}, p.summed+1
				p.extent = [4]float64{min(p.extent[0], v.Lon), min(p.extent[1], v.Lat), max(p.extent[2], v.Lon), max(p.extent[3], v.Lat)}
			}
		}
	}
	p.clean = e.unreadable == 0 && 2*e.precise > e.read
	if p.proven = e.read > 0 && 4*e.read >= e.unreadable; p.proven {
		p.score += scoreProven + scoreComplete*e.read/e.rows
		if (2*e.degrees > e.read) != p.projected {
			p.score += scoreSuitable
		}
		if e.shapes > 0 {
			p.score += scoreShapes
		}
	}
	return e
}

func (e *evidence) note(g *geom.Geometry) {
	e.read++
	v := g.Vertices[0]
	if g.CRS != "" || math.Abs(v.Lon) <= 360 && math.Abs(v.Lat) <= 180 {
		e.degrees++
	}
	if len(g.Vertices) > 1 {
		e.shapes++
	}
	if isPrecise(v) {
		e.precise++
	}
}

// isPrecise reports whether both values have more than two decimals.
func isPrecise(p cells.Point) bool {
	fine := func(x float64) bool { return math.Abs(x*100-math.Round(x*100)) > 1e-6 }
	return fine(p.Lon) && fine(p.Lat)
}

func (d *detector) axisPlan(x, y int) *plan {
	p := d.newPlan(max(x, y))
	p.axes = [2]axisColumns{onlyColumn(x), onlyColumn(y)}
	p.label = fmt.Sprintf("longitude %q, latitude %q", d.names[x], d.names[y])
	p.trust = layer.Likely
	if name, ok := readAxis(d.words[y], north); ok && name.strength == certain {
		p.trust = layer.Degrees
	}
	d.refine(&p.axes[east], east)
	d.refine(&p.axes[north], north)
	return p
}

// axisPlans pairs each likely longitude with each likely latitude.
func (d *detector) axisPlans() (plans []*plan) {
	var found [2][]axisName
	for axis := range found {
		for column, name := range d.words {
			if reading, ok := readAxis(name, axis); ok {
				reading.column = column
				found[axis] = append(found[axis], reading)
			}
		}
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
	if !matched && (strength == glued || x.strength != y.strength) || hasAny(x.rest, notCoordinates) || hasAny(y.rest, notCoordinates) {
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
	e := p.measure(d.body)
	plain := qualified(x.rest) && qualified(y.rest)
	switch letter := len(d.names[x.column]) == 1 && !strings.EqualFold(d.names[x.column], "x"); {
	case strength == certain && (matched || plain):
		return p
	case strength == planar && plain && !letter:
		if p.proven && e.degrees == e.read && e.precise == 0 {
			p.warning = fmt.Sprintf("took %s for degrees, though the values are round; check that they are coordinates", p.label)
		}
		if p.proven || e.unreadable == 0 {
			return p
		}
	case 2*e.precise > e.read, e.degrees == 0 && d.projected && p.proven:
		// The names leave doubt, but widths and counts have fewer decimals.
		return p
	case strength == twofold && e.read > 0 && hasAny(x.rest, "geo geographische geografische geogr geograficzna grad wgs"):
		return p
	}
	return nil
}

// refine applies what the name of an axis and its neighbours say about its values.
func (d *detector) refine(a *axisColumns, axis int) {
	name := d.words[a.value]
	reading, _ := readAxis(name, axis)
	if reading.strength < twofold {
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
		sibling, ok := readAxis(other, axis)
		ok = ok && sibling.strength >= twofold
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
	for column, name := range d.words {
		suits, _ := pairOrder(name)
		if named && !suits {
			continue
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
		case pairs && p.proven && (named && (e.precise > 0 || bracketed) || bracketed && 2*e.precise > e.read && e.degrees == e.read):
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
