package main

import (
	"fmt"
	"strings"
)

// systemRows returns a row for each system. The second column tells its form:
//
//	code geographic datum name degrees-per-unit axes
//	code projected  datum name metres-per-unit  axes method parameter=value...
//	code geocentric name
//	code alias      code-to-use
//	code wkt        text
//
// Parameters go by EPSG code, in degrees and metres. Of systems that are alike,
// the one that a reader would expect comes first.
func (db *database) systemRows() [][]string {
	const (
		withAxes = `
			JOIN axis x ON x.coordinate_system_auth_name = s.coordinate_system_auth_name
				AND x.coordinate_system_code = s.coordinate_system_code AND x.coordinate_system_order = 1
			JOIN axis y ON y.coordinate_system_auth_name = s.coordinate_system_auth_name
				AND y.coordinate_system_code = s.coordinate_system_code AND y.coordinate_system_order = 2`
		wanted = ` WHERE s.auth_name IN ('EPSG', 'ESRI') `
		code   = `s.auth_name || ':' || s.code`
	)
	var rows [][]string
	for _, r := range db.query(`SELECT ` + code + `, s.type, s.datum_auth_name || ':' || s.datum_code, s.name, x.uom_code, x.orientation, y.orientation
		FROM geodetic_crs s` + withAxes + wanted + `ORDER BY s.deprecated, s.auth_name, s.type, x.orientation DESC, s.code`) {
		if r[1] == "geocentric" {
			rows = append(rows, []string{r[0], "geocentric", r[3]})
			continue
		}
		unit := 1.0 // units with no factor are ways to write degrees
		if db.units[r[4]] != 0 {
			unit = db.measure("1", r[4])
		}
		rows = append(rows, []string{r[0], "geographic", r[2], r[3], format(unit), directions(r[5], r[6])})
	}

	var parameters string
	for i := 1; i <= 7; i++ {
		parameters += fmt.Sprintf(", c.param%[1]d_code, c.param%[1]d_value, c.param%[1]d_uom_code", i)
	}
	for _, r := range db.query(`SELECT ` + code + `, g.datum_auth_name || ':' || g.datum_code, s.name, x.uom_code, x.orientation, y.orientation, c.method_name` + parameters + `
		FROM projected_crs s
		JOIN geodetic_crs g ON g.auth_name = s.geodetic_crs_auth_name AND g.code = s.geodetic_crs_code
		JOIN conversion c ON c.auth_name = s.conversion_auth_name AND c.code = s.conversion_code` +
		withAxes + wanted + `ORDER BY s.deprecated, s.auth_name, x.orientation != 'east', s.code`) {
		row := []string{r[0], "projected", r[1], r[2], format(db.measure("1", r[3])), directions(r[4], r[5]), r[6]}
		for p := r[7:]; len(p) > 0 && p[0] != ""; p = p[3:] {
			row = append(row, p[0]+"="+format(db.measure(p[1], p[2])))
		}
		rows = append(rows, row)
	}

	rows = append(rows, db.query(`SELECT `+code+`, 'wkt', s.text_definition FROM projected_crs s`+
		wanted+`AND s.text_definition IS NOT NULL ORDER BY 1`)...)
	rows = append(rows, db.query(`SELECT `+code+`, 'alias', s.horiz_crs_auth_name || ':' || s.horiz_crs_code FROM compound_crs s`+
		wanted+`ORDER BY 1`)...)
	replacements := db.replacements()
	for i, row := range rows {
		if replacement, ok := replacements[row[0]]; ok {
			rows[i] = []string{row[0], "alias", replacement}
		}
	}
	return rows
}

// replacements maps each withdrawn EPSG code to its one successor. Most were
// withdrawn for a mistake in the record, so data fits the successor, which GDAL
// substitutes too. The grids on a bare sphere or ellipsoid, such as EASE-Grid,
// had no mistake, and their successors are different grids.
func (db *database) replacements() map[string]string {
	replacements := map[string]string{}
	for _, r := range db.query(`SELECT 'EPSG:' || x.deprecated_code, x.replacement_auth_name || ':' || x.replacement_code
		FROM deprecation x
		LEFT JOIN projected_crs p ON p.auth_name = 'EPSG' AND p.code = x.deprecated_code AND x.table_name = 'projected_crs'
		LEFT JOIN geodetic_crs g ON g.auth_name = 'EPSG' AND g.code = coalesce(p.geodetic_crs_code, x.deprecated_code)
		LEFT JOIN geodetic_datum d ON d.auth_name = g.datum_auth_name AND d.code = g.datum_code
		WHERE x.deprecated_auth_name = 'EPSG' AND x.table_name LIKE '%_crs' AND coalesce(d.name, '') NOT LIKE 'Not specified%'
		GROUP BY 1 HAVING count(DISTINCT x.replacement_code) = 1`) {
		replacements[r[0]] = r[1]
	}
	return replacements
}

// directions shortens "North along 90°E" to "north".
func directions(first, second string) string {
	return strings.ToLower(strings.Fields(first)[0] + " " + strings.Fields(second)[0])
}
