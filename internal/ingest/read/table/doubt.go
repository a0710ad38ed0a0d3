package table

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// placeWords beside X and Y say that they are on the globe, and not on a plot or a screen.
const placeWords = "geo gps gis wgs etrs nad epsg dd deg degrees decimal"

// Words in the names of other columns that speak for places, and against them.
const (
	gazetteerWords = "address adresse street city town village county state province region district municipality commune country " +
		"zip zipcode postcode postal objectid fid gid globalid station airport elevation altitude wgs epsg crs srid"
	chartWords = "cluster label class word token embedding tsne umap pca component residual predicted frame atom node player"
)

// unlikePlaces returns why columns named X and Y, whose values fit degrees, may
// be measurements or the axes of a chart. Those start at their own origin,
// while places seldom lie all round the Gulf of Guinea.
func (d *detector) unlikePlaces(p *plan, e evidence) string {
	west, south, right, top := p.extent[0], p.extent[1], p.extent[2], p.extent[3]
	width, height := right-west, top-south
	nearZero := func(low, high float64) bool { return low <= (high-low)/3 && high >= -(high-low)/3 }
	beside := func(list string) bool {
		return slices.ContainsFunc(d.words, func(name []string) bool { return hasAny(name, list) })
	}
	const town, chart = 2, 100 // degrees across, and the range in which most charts lie
	unlocated := min(width, height) > town && !beside(gazetteerWords)
	switch {
	case e.read < 3:
	case unlocated && beside(chartWords):
		return "the other columns are those of a chart"
	case max(-west, right) > 100 && max(-south, top) <= 90 && width > 1.5*height && height > 10: // the shape of the world
	case nearZero(west, right) && nearZero(south, top), max(-west, -south, right, top) < 3:
		return "they lie round 0,0 as measurements do"
	case e.read >= 10 && e.fine == 0 && min(width, height) > 5:
		return "they are spread wide and have few decimals"
	case unlocated && min(west, south) > -chart/5 && max(right, top) < chart:
		return "they are spread wide and no other column tells of places"
	}
	return ""
}

// settleOrder lets another column with the latitude or the longitude, however
// rounded, tell the order of a pair. It reports whether one did.
func (d *detector) settleOrder(p *plan) bool {
	var g geom.Geometry
	for axis := range d.axes {
		for column, name := range d.axes[axis] {
			if name.strength != certain || column == p.geometry {
				continue
			}
			var asIs, swapped int
			for _, row := range d.body {
				value, _, ok := d.number(cell(row, column))
				if !ok || p.read(&g, p.mend(row)) != nil || len(g.Vertices) == 0 {
					continue
				}
				at := [2]float64{g.Vertices[0].Lon, g.Vertices[0].Lat}
				if math.Abs(at[axis]-value) < 1 {
					asIs++
				} else if math.Abs(at[1-axis]-value) < 1 {
					swapped++
				}
			}
			if (asIs > 0) != (swapped > 0) {
				p.lonFirst = p.lonFirst != (swapped > 0)
				return true
			}
		}
	}
	return false
}

var thousands = regexp.MustCompile(`^\s*-?\d{1,3}(?:(?:\.\d{3}){2,}|(?:,\d{3}){2,})\s*$`)

// checkMarks refuses degrees in which a spreadsheet has taken the decimal point
// for a mark of thousands. Where the point stood is lost: 5.123.456 may have been 51.23456.
func (p *plan) checkMarks() error {
	if p.geometry != none || p.projected || p.trust != layer.Degrees || p.axes[north].divisor != 1 {
		return nil
	}
	var mangled [][]byte
	for _, row := range p.body {
		for _, axis := range p.axes {
			if value := cell(row, axis.value); thousands.Match(value) {
				mangled = append(mangled, value)
				break
			}
		}
	}
	if 2*len(mangled) <= len(p.body) {
		return nil
	}
	return fmt.Errorf("degrees such as %s have marks of thousands, as when a spreadsheet has mangled the decimal point; "+
		"export the table again, or if they are not degrees, name their system with --crs", bytes.TrimSpace(mangled[0]))
}

// tripEnds are the words that tell the start of a trip from its end.
var tripEnds = [2][]string{
	strings.Fields("start starting begin from origin orig o pickup pick pu source src departure dep depart origen origem inicio von board boarding checkout 1"),
	strings.Fields("end ending finish to destination dest d dropoff drop do target dst arrival arr arrivee destino fin fim ziel nach alight alighting return checkin 2"),
}

// endOf returns which end of a trip the name of a plan's columns means, or -1, and the rest of that name.
func (p *plan) endOf() (end int, rest []string) {
	for end, list := range tripEnds {
		if i := slices.IndexFunc(p.name, func(w string) bool { return slices.Contains(list, w) }); i >= 0 {
			return end, slices.DeleteFunc(slices.Delete(slices.Clone(p.name), i, i+1), func(w string) bool { return w == "up" || w == "off" })
		}
	}
	return -1, nil
}

// isOtherEnd reports whether two plans are the start and the end of the same trips.
func (p *plan) isOtherEnd(other *plan) bool {
	end, rest := p.endOf()
	otherEnd, otherRest := other.endOf()
	if len(p.name) == 0 && otherEnd == 1 && other.name[0] != "2" { // lat and lon, beside end_lat and end_lon
		end = 0
	}
	return p.proven && other.proven && end+otherEnd == 1 && slices.Equal(rest, otherRest) && (p.geometry == none) == (other.geometry == none)
}

// headerless finds the coordinates in a table with no header, if two columns
// side by side, and no others, look like degrees, and their ranges tell the order.
func (d *detector) headerless(sample [][][]byte) *plan {
	var columns []int
	var reach []float64
	for column := range min(d.width, 4*maxCandidates) {
		fine, numbers, farthest := 0, 0, 0.0
		for _, row := range sample[d.header:] {
			if v, _, ok := d.number(cell(row, column)); ok {
				if numbers, farthest = numbers+1, max(farthest, math.Abs(v)); isFine(v) {
					fine++
				}
			}
		}
		if 2*fine > numbers && farthest <= 180 {
			columns, reach = append(columns, column), append(reach, farthest)
		}
	}
	if len(columns) != 2 || columns[1] != columns[0]+1 || (reach[0] > 90) == (reach[1] > 90) {
		return nil
	}
	if reach[1] > 90 {
		slices.Reverse(columns)
	}
	p := d.axisPlan(columns[east], columns[north])
	first := slices.IndexFunc(sample, func(row [][]byte) bool { _, _, ok := p.point(row); return ok })
	if first < 0 {
		return nil
	}
	p.withoutHeader(first, d.width)
	p.body, p.width = sample[first:], 0
	if e := p.measure(p.body); !p.clean || d.unlikePlaces(p, e) != "" {
		return nil
	}
	p.warning = "there is no header; took the " + p.label + ", as their ranges suggest"
	return p
}

// isFine reports whether a value has more than three decimals.
func isFine(v float64) bool { return math.Abs(v*1000-math.Round(v*1000)) > 1e-6 }
