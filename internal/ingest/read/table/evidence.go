package table

import (
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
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

// evidence is what the sample holds in a plan's columns, in rows.
type evidence struct {
	rows, read, unreadable int
	degrees, shapes        int
	fractional             int // with neither value a whole number
	precise                int // with more than two decimals
	fine                   int // with more than three in either value
}

// measure reads the sample by p and adds to its score.
func (p *plan) measure(sample [][][]byte) (e evidence) {
	var g geom.Geometry
	p.sum, p.summed = cells.Point{}, 0
	p.extent, p.regular = [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}, true
	for i, row := range sample {
		if row = p.mend(row); isBlank(row) || totalsLabel(row) != "" && i > 0 || p.tooWide(row) || p.tooNarrow(row) {
			continue
		}
		e.rows++
		p.regular = p.regular && (len(row) >= p.width || i == len(sample)-1)
		if err := p.read(&g, row); err != nil {
			if wktStart.Match(cell(row, p.geometry)) { // cut off, but no reason to doubt the column
				continue
			}
			if e.unreadable++; e.unreadable > sampleRows/4 && e.read == 0 {
				break
			}
		} else if len(g.Parts) > 0 && (len(g.Vertices) > 1 || g.Vertices[0] != cells.Point{}) {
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
		if e.shapes > 0 && p.code != geohash { // whose box only rounds a point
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
	if v.Lon != math.Trunc(v.Lon) && v.Lat != math.Trunc(v.Lat) {
		e.fractional++
	}
	if layer.IsPrecise(v) {
		e.precise++
	}
	if isFine(v.Lon) || isFine(v.Lat) {
		e.fine++
	}
}
