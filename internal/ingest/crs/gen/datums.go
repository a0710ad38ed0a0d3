package main

import (
	"regexp"
	"strings"
)

// datumRows returns a row for each datum:
//
//	keys name semi-major-axis inverse-flattening prime-meridian shift...
//
// The keys are its code and then its folded names. A shift is "west south east
// north" and the numbers of TOWGS84, less trailing zeros; the best comes first.
func (db *database) datumRows() [][]string {
	names, graph, successors := db.datumNames(), db.shiftGraph(), db.successors()
	var rows [][]string
	for _, r := range db.query(`SELECT d.auth_name || ':' || d.code, d.name,
			e.semi_major_axis, e.uom_code, e.inv_flattening, e.semi_minor_axis, m.longitude, m.uom_code
		FROM geodetic_datum d
		JOIN ellipsoid e ON e.auth_name = d.ellipsoid_auth_name AND e.code = d.ellipsoid_code
		JOIN prime_meridian m ON m.auth_name = d.prime_meridian_auth_name AND m.code = d.prime_meridian_code
		WHERE d.auth_name IN ('EPSG', 'ESRI') ORDER BY 1`) {
		inverseFlattening := number(r[4])
		if major, minor := number(r[2]), number(r[5]); r[4] == "" && major != minor {
			inverseFlattening = major / (major - minor)
		}
		row := []string{
			strings.Join(append([]string{r[0]}, names[r[0]]...), " "), r[1],
			format(db.measure(r[2], r[3])), format(inverseFlattening), format(db.measure(r[6], r[7])),
		}
		shifts := graph.toWGS84(r[0])
		if len(shifts) == 0 {
			shifts = graph.toWGS84(successors[r[0]])
		}
		for _, s := range shifts {
			row = append(row, s.String())
		}
		rows = append(rows, row)
	}
	return rows
}

// successors maps a withdrawn datum, whose shifts were withdrawn with it, to
// the one that replaced it.
func (db *database) successors() map[string]string {
	successors := map[string]string{}
	for _, r := range db.query(`SELECT d.auth_name || ':' || d.code, new.datum_auth_name || ':' || new.datum_code
		FROM deprecation x
		JOIN geodetic_crs old ON old.auth_name = x.deprecated_auth_name AND old.code = x.deprecated_code
		JOIN geodetic_crs new ON new.auth_name = x.replacement_auth_name AND new.code = x.replacement_code
		JOIN geodetic_datum d ON d.auth_name = old.datum_auth_name AND d.code = old.datum_code
		WHERE x.table_name = 'geodetic_crs' AND d.deprecated GROUP BY 1 HAVING count(DISTINCT new.datum_code) = 1`) {
		successors[r[0]] = r[1]
	}
	return successors
}

var notInKey = regexp.MustCompile(`^D_|^GCS_|[^A-Za-z0-9+]`)

// datumNames returns the folded names of each datum. A name that several claim
// goes to the strongest claim: a datum's own name, ESRI's name for it, the name
// of its geographic system, any other alias. If claims to an alias are equally
// strong it goes to none, since a wrong shift is worse than a warning.
func (db *database) datumNames() map[string][]string {
	const datum, ofSystem = `d.auth_name || ':' || d.code`, `g.datum_auth_name || ':' || g.datum_code`
	const aliases = ` FROM alias_name a JOIN geodetic_datum d ON a.table_name = 'geodetic_datum' AND d.auth_name = a.auth_name AND d.code = a.code `
	const greenwichFirst = ` ORDER BY d.deprecated, d.prime_meridian_code != 8901, 1`
	claims := []struct {
		query       string
		unambiguous bool
	}{
		{query: `SELECT ` + datum + `, replace(d.name, ' ensemble', '') FROM geodetic_datum d WHERE d.auth_name = 'EPSG'` + greenwichFirst},
		{query: `SELECT ` + datum + `, d.name FROM geodetic_datum d WHERE d.auth_name = 'EPSG'` + greenwichFirst},
		{query: `SELECT ` + datum + `, a.alt_name` + aliases + `WHERE a.source = 'ESRI'` + greenwichFirst},
		{query: `SELECT ` + datum + `, d.name FROM geodetic_datum d WHERE d.auth_name = 'ESRI'` + greenwichFirst},
		{query: `SELECT ` + ofSystem + `, g.name FROM geodetic_crs g WHERE g.auth_name IN ('EPSG', 'ESRI') ORDER BY g.deprecated, 1`},
		{query: `SELECT ` + ofSystem + `, a.alt_name FROM alias_name a
			JOIN geodetic_crs g ON a.table_name = 'geodetic_crs' AND g.auth_name = a.auth_name AND g.code = a.code
			WHERE a.source = 'ESRI' ORDER BY g.deprecated, 1`},
		{query: `SELECT ` + datum + `, a.alt_name` + aliases + greenwichFirst, unambiguous: true},
	}
	names, taken := map[string][]string{}, map[string]bool{"": true}
	for _, claim := range claims {
		rows := db.query(claim.query)
		owners := map[string]string{}
		for _, r := range rows {
			r[1] = strings.ToLower(notInKey.ReplaceAllString(r[1], ""))
			if other, ok := owners[r[1]]; ok && other != r[0] && claim.unambiguous {
				taken[r[1]] = true
			}
			owners[r[1]] = r[0]
		}
		for _, r := range rows {
			if !taken[r[1]] {
				taken[r[1]] = true
				names[r[0]] = append(names[r[0]], r[1])
			}
		}
	}
	return names
}
