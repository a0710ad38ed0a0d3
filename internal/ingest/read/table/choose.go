package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// byName returns the plans that the header, or the user's choice, suggests.
func (d *detector) byName() []*plan {
	o := d.options
	if o.Lon == "" && o.Geometry == "" {
		return append(d.axisPlans(), d.geometryPlans(true)...)
	}
	return d.chosenPlans(func(name string) int {
		if i := slices.Index(d.names, name); i >= 0 {
			return i
		}
		wanted := strings.Join(words(name), "")
		return slices.IndexFunc(d.words, func(w []string) bool { return wanted != "" && strings.Join(w, "") == wanted })
	})
}

// byValues finds columns that no name gives away: geometry, and the user's
// choice by number. Such a table may lack a header.
func (d *detector) byValues(sample [][][]byte) *plan {
	if d.header < 0 {
		return nil
	}
	d.body = sample[d.header:]
	plans := d.chosenPlans(func(name string) int {
		if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= d.width {
			return number - 1
		}
		return none
	})
	if d.options.Lon == "" && d.options.Geometry == "" {
		plans = d.geometryPlans(false)
	}
	p := d.best(plans)
	var g geom.Geometry
	if p != nil && p.read(&g, d.row) == nil && len(g.Parts) > 0 {
		p.withoutHeader(d.header, d.width)
	}
	return p
}

// withoutHeader makes p the plan of a table whose data starts at the row with the given index.
func (p *plan) withoutHeader(first, width int) {
	p.header, p.heading, p.columnNames = first-1, nil, numbered(width)
	p.label = "column " + strconv.Itoa(p.geometry+1)
	if p.geometry == none {
		p.label = fmt.Sprintf("longitude in column %d, latitude in column %d", p.axes[east].value+1, p.axes[north].value+1)
	}
}

func (d *detector) chosenPlans(find func(name string) int) []*plan {
	var p *plan
	if column := find(d.options.Geometry); column != none {
		p = d.geometryPlan(column)
	} else if x, y := find(d.options.Lon), find(d.options.Lat); x != none && x == y {
		p = d.geometryPlan(x)
		p.lonFirst, p.label = true, p.label+" as (longitude, latitude)"
	} else if x != none && y != none {
		p = d.axisPlan(x, y)
	} else {
		return nil
	}
	p.chosen, p.score = true, 1
	p.measure(d.body)
	return []*plan{p}
}

// best returns the plan with the highest score, the leftmost of equals.
func (d *detector) best(plans []*plan) *plan {
	if len(plans) == 0 {
		return nil
	}
	slices.SortStableFunc(plans, func(a, b *plan) int { return cmp.Compare(b.score, a.score) })
	p := plans[0]
	if i := slices.IndexFunc(plans, p.isOtherEnd); i > 0 {
		p.end, p.label = plans[i], p.label+"; and "+plans[i].label
	}
	var rivals []string
	for _, other := range plans[1:] {
		if other.proven && other != p.end && other.score >= p.score-rivalMargin && other.extent != p.extent {
			rivals = append(rivals, other.label)
		}
	}
	if len(rivals) > 0 {
		p.warning = fmt.Sprintf("took %s, but there is also %s; choose with --lon and --lat, or --geometry",
			p.label, strings.Join(rivals[:min(len(rivals), 3)], "; and "))
	}
	return p
}

func (d *detector) newPlan(lastColumn int) *plan {
	d.effort += planEffort
	return &plan{
		notation: d.notation, limits: d.options.Limits, header: d.header, width: d.width, heading: slices.Clone(d.row[lastColumn]),
		columnNames: d.names, body: d.body, geometry: none, axes: [2]axisColumns{onlyColumn(none), onlyColumn(none)},
	}
}
