// Command gen writes the tables of package crs from PROJ's database, which
// holds the EPSG dataset and ESRI's additions. Run it with go generate.
package main

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"
	"strings"

	_ "modernc.org/sqlite"
)

func main() {
	path := flag.String("db", "/usr/share/proj/proj.db", "PROJ's database")
	flag.Parse()
	if err := run(*path); err != nil {
		log.Fatal(err)
	}
}

func run(path string) error {
	conn, err := sql.Open("sqlite", "file:"+path+"?mode=ro")
	if err != nil {
		return err
	}
	db := &database{conn: conn, units: map[string]float64{}}
	for _, r := range db.query(`SELECT code, conv_factor FROM unit_of_measure WHERE conv_factor IS NOT NULL`) {
		db.units[r[0]] = number(r[1])
	}
	var versions []string
	for _, r := range db.query(`SELECT key, value FROM metadata WHERE key IN ('EPSG.VERSION', 'ESRI.VERSION', 'PROJ.VERSION') ORDER BY key`) {
		versions = append(versions, r[0]+"="+r[1])
	}
	datums, systems := db.datumRows(), db.systemRows()
	if err := errors.Join(db.err, conn.Close()); err != nil {
		return fmt.Errorf("read %s: %w", path, err)
	}
	source := strings.Join(versions, ", ")
	fmt.Printf("%d datums and %d systems from %s\n", len(datums), len(systems), source)
	return errors.Join(write("datums.tsv.gz", source, datums), write("systems.tsv.gz", source, systems))
}

func write(name, source string, rows [][]string) error {
	var packed bytes.Buffer
	w, err := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	if err != nil {
		return err
	}
	w.Comment = source
	for _, row := range rows {
		if _, err := fmt.Fprintln(w, strings.Join(row, "\t")); err != nil {
			return err
		}
	}
	if err := w.Close(); err != nil {
		return err
	}
	return os.WriteFile(name, packed.Bytes(), 0o644)
}

// database keeps its first error, so that queries need no checks of their own.
type database struct {
	conn  *sql.DB
	units map[string]float64 // metres or radians, by the unit's code
	err   error
}

// query returns every value as text, and NULL as "".
func (db *database) query(statement string) [][]string {
	if db.err != nil {
		return nil
	}
	rows, err := db.conn.Query(statement)
	if err != nil {
		db.err = err
		return nil
	}
	columns, err := rows.Columns()
	var result [][]string
	for err == nil && rows.Next() {
		values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		err = rows.Scan(targets...)
		row := make([]string, len(columns))
		for i, v := range values {
			row[i] = v.String
		}
		result = append(result, row)
	}
	db.err = errors.Join(err, rows.Err(), rows.Close())
	return result
}

// measure converts a value to metres, degrees or a plain ratio.
func (db *database) measure(value, unit string) float64 {
	const sexagesimal = "9110"
	v := number(value)
	switch {
	case value == "":
		return 0
	case unit == sexagesimal: // DDD.MMSSsss
		whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'f', 12, 64), ".")
		return math.Copysign(number(whole)+number(fraction[:2])/60+number(fraction[2:4]+"."+fraction[4:])/3600, v)
	case db.units[unit] == 0:
		db.err = errors.Join(db.err, fmt.Errorf("unit %s has no conversion factor", unit))
	case strings.HasPrefix(unit, "91") || unit == "1031": // the angles
		return v * db.units[unit] / db.units["9102"]
	}
	return v * db.units[unit]
}

// number reads a numeric column, and NULL as zero.
func number(text string) float64 {
	v, _ := strconv.ParseFloat(text, 64)
	return v
}

func format(v float64) string { return strconv.FormatFloat(v, 'g', 14, 64) }
