package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	wgs84           = "EPSG:6326"
	unknownAccuracy = 999
)

// shift is a Helmert transformation to another datum.
type shift struct {
	to       string
	esri     bool
	offshore bool
	rotation bool    // only longitudes change, so it does not count as a step
	accuracy float64 // metres
	box      box
	helmert  [7]float64 // as in TOWGS84
}

// box is in degrees. Across the antimeridian, east exceeds 180.
type box struct{ west, south, east, north float64 }

func (b box) area() float64 {
	return max(0, b.east-b.west) * max(0, math.Sin(b.north*math.Pi/180)-math.Sin(b.south*math.Pi/180))
}

func (b box) intersect(other box) box {
	if other.east-other.west == 360 {
		other.west, other.east = b.west, b.east
	} else if b.east-b.west == 360 {
		b.west, b.east = other.west, other.east
	}
	var best box
	for _, turn := range []float64{0, -360, 360} {
		common := box{max(b.west, other.west+turn), max(b.south, other.south), min(b.east, other.east+turn), min(b.north, other.north)}
		if common.area() > best.area() {
			best = common
		}
	}
	return best
}

func (s shift) String() string {
	values := append([]float64{math.Remainder(s.box.west, 360), s.box.south, math.Remainder(s.box.east, 360), s.box.north}, s.helmert[:]...)
	var fields []string
	for _, v := range values {
		fields = append(fields, strconv.FormatFloat(math.Round(v*1e6)/1e6+0, 'f', -1, 64))
	}
	for len(fields) > 4 && number(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return strings.Join(fields, " ")
}

// graph holds the shifts that leave each datum.
type graph map[string][]shift

// add enters a shift in both directions. The parameters are so small that
// negating them inverts a shift, and adding them chains two, to centimetres.
func (g graph) add(from string, s shift) {
	g[from] = append(g[from], s)
	from, s.to = s.to, from
	for i := range s.helmert {
		s.helmert[i] = -s.helmert[i]
	}
	g[from] = append(g[from], s)
}

func (db *database) shiftGraph() graph {
	const columns = `SELECT s.datum_auth_name || ':' || s.datum_code, t.datum_auth_name || ':' || t.datum_code,
		h.auth_name, h.accuracy, e.name, e.west_lon, e.south_lat, e.east_lon, e.north_lat`
	from := func(table string) string {
		return ` FROM ` + table + ` h
			JOIN geodetic_crs s ON s.auth_name = h.source_crs_auth_name AND s.code = h.source_crs_code
			JOIN geodetic_crs t ON t.auth_name = h.target_crs_auth_name AND t.code = h.target_crs_code
			JOIN usage u ON u.object_table_name = '` + table + `' AND u.object_auth_name = h.auth_name AND u.object_code = h.code
			JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
			WHERE h.auth_name IN ('EPSG', 'ESRI', 'PROJ') AND NOT h.deprecated AND NOT EXISTS (SELECT 1 FROM supersession x
				WHERE x.superseded_table_name = '` + table + `' AND x.replacement_table_name = x.superseded_table_name
				AND x.superseded_auth_name = h.auth_name AND x.superseded_code = h.code AND x.same_source_target_crs) `
	}
	g := graph{}
	for _, r := range db.query(columns + `, h.method_name, h.tx, h.ty, h.tz, h.translation_uom_code, h.rx, h.ry, h.rz, h.rotation_uom_code,
		h.scale_difference, h.scale_difference_uom_code, h.px, h.py, h.pz` + from("helmert_transformation") + `ORDER BY h.name DESC, h.code, e.code`) {
		s := newShift(r)
		s.helmert = db.helmert(r[9:])
		g.add(r[0], s)
	}
	// Prime meridians are applied apart, so only the rest of a rotation counts.
	meridians := map[string]float64{}
	for _, r := range db.query(`SELECT d.auth_name || ':' || d.code, m.longitude, m.uom_code FROM geodetic_datum d
		JOIN prime_meridian m ON m.auth_name = d.prime_meridian_auth_name AND m.code = d.prime_meridian_code`) {
		meridians[r[0]] = db.measure(r[1], r[2])
	}
	for _, r := range db.query(columns + `, h.param1_value, h.param1_uom_code` + from("other_transformation") + `AND h.method_code = 9601 ORDER BY h.code, e.code`) {
		s := newShift(r)
		s.rotation, s.accuracy = true, 0
		s.helmert[5] = (db.measure(r[9], r[10]) - meridians[r[0]] + meridians[s.to]) * 3600
		g[r[0]] = append(g[r[0]], s)
	}
	return g
}

func newShift(r []string) shift {
	s := shift{
		to: r[1], esri: r[2] == "ESRI", accuracy: unknownAccuracy, offshore: strings.Contains(r[4], "- offshore"),
		box: box{number(r[5]), number(r[6]), number(r[7]), number(r[8])},
	}
	if r[3] != "" {
		s.accuracy = number(r[3])
	}
	if s.box.east < s.box.west {
		s.box.east += 360
	}
	return s
}

// helmert reduces every convention to a position vector about the geocentre.
func (db *database) helmert(r []string) [7]float64 {
	method := r[0]
	sign := 1.0
	if strings.Contains(method, "Coordinate Frame") || strings.Contains(method, "(CF") {
		sign = -1
	}
	var translation, rotation, pivot [3]float64
	for i := range 3 {
		translation[i] = db.measure(r[1+i], r[4])
		rotation[i] = sign * db.measure(r[5+i], r[8]) * math.Pi / 180
		pivot[i] = number(r[11+i])
	}
	scale := db.measure(r[9], r[10])
	h := [7]float64{6: scale * 1e6}
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		h[i] = translation[i] - scale*pivot[i] - (1+scale)*(rotation[j]*pivot[k]-rotation[k]*pivot[j])
		h[3+i] = rotation[i] * 180 / math.Pi * 3600
	}
	return h
}

// toWGS84 lists a datum's shifts, best first. Like PROJ it prefers EPSG's to
// ESRI's, and goes through other datums only where there is no direct way.
func (g graph) toWGS84(datum string) []shift {
	const maxSteps = 3
	if datum == wgs84 {
		return []shift{{box: box{-180, -90, 180, 90}}}
	}
	for _, esri := range []bool{strings.HasPrefix(datum, "ESRI"), true} {
		for steps := 1; steps <= maxSteps; steps++ {
			if found := g.chains(datum, steps, esri); len(found) > 0 {
				return rank(found)
			}
		}
	}
	return nil
}

// chains returns the ways to WGS84 in exactly that many steps.
func (g graph) chains(datum string, steps int, esri bool) []shift {
	var found []shift
	for _, first := range g[datum] {
		left := steps - 1
		if first.rotation {
			left = steps
		}
		if first.esri && !esri || (first.to == wgs84) != (left == 0) {
			continue
		}
		if left == 0 {
			found = append(found, first)
			continue
		}
		for _, rest := range g.chains(first.to, left, esri) {
			rest.accuracy += first.accuracy
			rest.offshore = rest.offshore || first.offshore
			for i, v := range first.helmert {
				rest.helmert[i] += v
			}
			if rest.box = first.box.intersect(rest.box); rest.box.area() > 0 {
				found = append(found, rest)
			}
		}
	}
	return found
}

// rank sorts shifts and drops those that a better one hides. Shifts fitted
// offshore come last, because their boxes take in much land.
func rank(shifts []shift) []shift {
	penalty := map[bool]int{true: 1}
	slices.SortStableFunc(shifts, func(a, b shift) int {
		return cmp.Or(penalty[a.offshore]-penalty[b.offshore], cmp.Compare(a.accuracy, b.accuracy), cmp.Compare(b.box.area(), a.box.area()))
	})
	var kept []shift
	for _, s := range shifts {
		hides := func(better shift) bool { return s.box.intersect(better.box) == s.box }
		if !slices.ContainsFunc(kept, hides) {
			kept = append(kept, s)
		}
	}
	return kept
}
