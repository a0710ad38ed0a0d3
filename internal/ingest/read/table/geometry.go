package table

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// cellForm is how one cell holds a whole position.
type cellForm int

const (
	wholeGeometry cellForm = iota // WKT, WKB, GeoJSON, or numbers with labels
	letteredPair                  // two values with their hemispheres
	barePair                      // two values in an order that they do not tell
)

func (d *detector) geometryPlan(column int) *plan {
	p := d.newPlan(column)
	p.geometry, p.label = column, fmt.Sprintf("geometry %q", d.names[column])
	p.name, p.ofAreas, p.code = d.words[column], hasAny(d.words[column], areaWords), d.codeOf(column)
	_, first := pairOrder(d.words[column])
	// A JSON array is in GeoJSON's order, and a projected pair in that of x, y.
	isArray := func(c []byte) bool { return c[0] == '[' || bytes.Equal(c, cell(d.row, column)) } // the header may be among the rows
	p.lonFirst = first == east || first == none && (d.projected || d.allCells(column, isArray) && d.anyCell(column, func(c []byte) bool { return c[0] == '[' }))
	return p
}

// geometryPlans returns the columns that hold geometry or pairs: those with a
// suitable name, or else all whose values leave no doubt.
func (d *detector) geometryPlans(named bool) (plans []*plan) {
	tried := 0
	for column, name := range d.words {
		suits, _ := pairOrder(name)
		if suits = suits || hasAny(name, lineWords) && d.codeOf(column) != noCode; !suits && (named || !slices.ContainsFunc(d.body, func(row [][]byte) bool { return mayBeGeometry(cell(row, column)) })) {
			continue
		}
		if tried++; tried > 4*maxCandidates {
			break
		}
		if p := d.weighGeometry(column, named); p != nil {
			plans = append(plans, p)
		}
	}
	return plans
}

func (d *detector) weighGeometry(column int, named bool) *plan {
	name := d.words[column]
	_, first := pairOrder(name)
	p := d.geometryPlan(column)
	settled := first == none && d.settleOrder(p)
	e := p.measure(d.body)
	var g geom.Geometry
	var value []byte
	form := wholeGeometry
	for i := 0; i < len(d.body) && e.read > 0 && form == wholeGeometry; i++ {
		g.Reset()
		value = cell(p.mend(d.body[i]), column)
		form, _ = p.readGeometry(&g, value)
	}
	bracketed := bytes.ContainsAny(value, "([NS")
	switch {
	case p.code == geohash:
		p.score += glued * scoreStrength
	case form == wholeGeometry && p.proven:
		p.score += certain*scoreStrength - 2*rivalMargin
	case p.proven && (named && (e.fractional > 0 || bracketed || first != none) || bracketed && 2*e.precise > e.read && e.degrees == e.read):
		p.score += planar*scoreStrength - 2*rivalMargin
		order := "latitude, longitude"
		if p.lonFirst {
			order = "longitude, latitude"
		}
		p.label += " as (" + order + ")"
		fitsBothWays := max(-p.extent[0], -p.extent[1], p.extent[2], p.extent[3]) <= 90
		if form == barePair && first == none && !settled && fitsBothWays && !d.projected {
			p.doubtOrder(name, bracketed)
		}
	case !named || e.unreadable > 0 || e.read > 0:
		return nil
	case hasAny(name, geometryWords) || first != none:
	case e.rows < sampleRows/2:
		return nil
	default: // in a long table, the values may yet come
		p.warning = fmt.Sprintf("took %s, which is empty in the first rows; check that it holds coordinates", p.label)
	}
	return p
}

// doubtOrder warns of pairs whose name and brackets have no custom for the order.
func (p *plan) doubtOrder(name []string, bracketed bool) {
	switch {
	case p.lonFirst && !hasAny(name, "coordinates polyline "+geometryWords):
		p.warning = fmt.Sprintf("took %s, as in GeoJSON; if the latitude comes first, rename that column lat_lon", p.label)
	case p.lonFirst, hasAny(name, "location geolocation geo geopoint gps"), bracketed && !hasAny(name, "coordinates coords centroid "+geometryWords):
	default:
		p.warning = fmt.Sprintf("took %s; if the longitude comes first, give that column to both --lon and --lat", p.label)
	}
}

// mayBeGeometry is a quick test that spares most columns being parsed.
func mayBeGeometry(value []byte) bool {
	if len(value) < len("(1,2)") {
		return false
	}
	binary := len(value) >= 18 && (value[0] <= 1 || value[0] == '0' || value[0] == '\\')
	geopoint := (value[0] == '-' || value[0]-'0' <= 9) && bytes.Count(value, []byte(" ")) >= 3 && bytes.Count(value, []byte(".")) >= 2
	return binary || geopoint || bytes.ContainsAny(value, "({[") || bytes.ContainsAny(value, "NS") && bytes.ContainsAny(value, "EW") && bytes.ContainsAny(value, "0123456789")
}

// readGeometry parses a cell in any notation.
func (p *plan) readGeometry(g *geom.Geometry, cell []byte) (cellForm, error) {
	if len(cell) > 4 && cell[0] <= 1 { // binary, which must not be trimmed
		return wholeGeometry, g.ParseWKB(cell, p.limits.Nesting)
	}
	cell = bytes.Trim(bytes.TrimSpace(cell), "'")
	if isMissing(cell) || string(cell) == "[]" {
		return wholeGeometry, nil
	}
	if p.code != noCode {
		if !p.code.decode(g, cell) {
			return wholeGeometry, errUnreadable
		}
		return wholeGeometry, nil
	}
	if (cell[0] == '[' || cell[0] == '(') && nestedArray.Match(cell) {
		return barePair, p.readArray(g, cell)
	}
	if cell[0] == '{' || bytes.HasPrefix(cell, []byte("[{")) {
		return wholeGeometry, p.readObject(g, cell)
	}
	if bytes.HasPrefix(cell, []byte("<http")) { // GeoSPARQL, whose other systems may put the latitude first
		system, rest, _ := bytes.Cut(cell, []byte(">"))
		if !bytes.HasSuffix(system, []byte("CRS84")) {
			return wholeGeometry, errUnreadable
		}
		cell = rest
	}
	digits := bytes.TrimPrefix(bytes.TrimPrefix(cell, []byte(`\x`)), []byte("0x"))
	if len(digits) >= 18 && digits[0] == '0' && digits[1]|1 == '1' {
		if binary, err := hex.AppendDecode(nil, digits[:len(digits)&^1]); err == nil {
			return wholeGeometry, g.ParseWKB(binary, p.limits.Nesting)
		}
	}
	if g.ParseWKT(cell, p.limits.Nesting) == nil {
		return wholeGeometry, nil
	}
	g.Reset()
	if xy := loosePoint.FindSubmatch(cell[max(0, len(cell)-maxSpelt):]); xy != nil && !bytes.HasPrefix(cell, []byte("SRID")) {
		return wholeGeometry, addPoint(g, xy[1], xy[2])
	}
	if wktStart.Match(cell) { // perhaps with typographic spaces or signs
		return wholeGeometry, g.ParseWKT([]byte(plain(cell, p.page)), p.limits.Nesting)
	}
	y, x, known, ok := p.pair(cell)
	if !ok && (p.readGeopoints(g, cell) || readTuples(g, cell)) {
		return wholeGeometry, nil
	} else if !ok {
		return wholeGeometry, errUnreadable
	}
	form := letteredPair
	if !known {
		if form = barePair; p.lonFirst {
			x, y = y, x
		}
	}
	g.Add(x, y)
	g.End(geom.Points)
	return form, nil
}

const decimal = `(-?\d+(?:\.\d+)?(?:e-?\d+)?)`

var (
	wktStart = regexp.MustCompile(`(?i)^\W*(?:SRID=|(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)\W*[ZM]*\W*\(|GEOMETRYCOLL|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON)`)
	// loosePoint matches x and y as R writes a point, and WKT with a comma or
	// after an address. A place such as "West Point (41.4, -73.9)" is neither.
	loosePoint = regexp.MustCompile(`(?:^c|^(?i:point) ?|[\r\n]POINT ?)\( *` + decimal + `(?:, *| +)` + decimal + ` *\)$`)
	keyedLon   = regexp.MustCompile(`(?i)\b(?:lon|lng|long|longitude)["']?\s*:\s*u?["']?` + decimal + `["']?\s*[,}]`)
	keyedLat   = regexp.MustCompile(`(?i)\b(?:lat|latitude)["']?\s*:\s*u?["']?` + decimal + `["']?\s*[,}]`)
)

// readObject parses GeoJSON, an object with a latitude and a longitude, or a line
// of such objects. Each may be written as Python prints it.
func (p *plan) readObject(g *geom.Geometry, cell []byte) error {
	if cell[0] == '[' {
		for vertex := range bytes.SplitAfterSeq(bytes.TrimRight(cell, "] "), []byte("}")) {
			x, y := keyedLon.FindSubmatch(vertex), keyedLat.FindSubmatch(vertex)
			if len(vertex) > 0 && (x == nil || y == nil || addPoint(g, x[1], y[1]) != nil) {
				return errUnreadable
			}
		}
		g.Gather(geom.CompoundCurve, 0)
		return nil
	}
	if !bytes.Contains(cell, []byte("coordinates")) {
		if x, y := keyedLon.FindAllSubmatch(cell, 2), keyedLat.FindAllSubmatch(cell, 2); len(x) == 1 && len(y) == 1 {
			return addPoint(g, x[0][1], y[0][1])
		}
	}
	if !bytes.Contains(cell, []byte(`"`)) {
		cell = bytes.Map(func(r rune) rune {
			if i := slices.Index([]rune("'()"), r); i >= 0 {
				return rune(`"[]`[i])
			}
			return r
		}, cell)
	}
	return geojson.Parse(g, cell, p.limits)
}

func addPoint(g *geom.Geometry, x, y []byte) error {
	lon, okX := plaintext.Float(x)
	lat, okY := plaintext.Float(y)
	if !okX || !okY {
		return errUnreadable
	}
	g.Add(lon, lat)
	g.End(geom.Points)
	return nil
}
