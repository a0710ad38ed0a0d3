// Package geopackage reads the feature tables of a GeoPackage or a SpatiaLite database.
package geopackage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	_ "modernc.org/sqlite" // the driver

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Read is the layer.Reader of GeoPackage. It writes nothing beside the file.
func Read(job *layer.Job, f layer.File) error {
	// Without "immutable", SQLite would leave lock files in the source's folder.
	path, query := f.Path, "mode=ro&immutable=1"
	logs := map[string]layer.File{}
	// A -wal holds edits that an immutable database would not show, and a -journal what undoes an unfinished one.
	for ext, log := range f.Parts {
		if _, suffix, ok := strings.Cut(ext, "-"); ok {
			if head, err := log.Head(1); err != nil || len(head) > 0 && head[0] != 0 {
				logs["-"+suffix] = log
			}
		}
	}
	if len(logs) > 0 || path == "" {
		dir, err := os.MkdirTemp("", "dits-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		path = filepath.Join(dir, "copy.gpkg")
		if err := f.CopyTo(path); err != nil {
			return err
		}
		for suffix, log := range logs {
			if err := log.CopyTo(path + suffix); err != nil {
				return err
			}
			query = "mode=rw"
		}
	}
	address := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: query + "&_pragma=trusted_schema(0)&_pragma=query_only(1)",
	}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	return database{db, job, job.Context(), "GeoPackage"}.read()
}

type database struct {
	*sql.DB
	job    *layer.Job
	ctx    context.Context
	format string
}

// each runs a query and calls row after scanning each row into fields, until
// row returns false.
func (d database) each(query string, fields []any, row func() bool) error {
	rows, err := d.QueryContext(d.ctx, query)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		if !row() {
			break
		}
	}
	return rows.Err()
}

// content is a table that the GeoPackage lists.
type content struct {
	table, kind, title, column string
	organisation, definition   string
	code                       int64
}

func (d database) read() error {
	var name, kind string
	kinds := map[string]string{}
	err := d.each("SELECT lower(name), type FROM sqlite_master WHERE type IN ('table', 'view')", []any{&name, &kind}, func() bool {
		kinds[name] = kind
		return true
	})
	query := d.packageQuery
	switch {
	case err != nil:
		return layer.Damaged("%w", err)
	case kinds["gpkg_contents"] == "" && kinds["geometry_columns"] == "table" && kinds["spatial_ref_sys"] == "table":
		query, d.format = d.spatiaLiteQuery, spatiaLite
	case kinds["gpkg_contents"] != "table":
		return errors.New("an SQLite database, but no GeoPackage or SpatiaLite; convert it with: ogr2ogr converted.gpkg FILE")
	case kinds["gpkg_geometry_columns"] != "table" || kinds["gpkg_spatial_ref_sys"] != "table":
		return fmt.Errorf("%w: the GeoPackage has no feature tables", layer.ErrEmpty)
	}
	var c content
	var contents []content
	err = d.each(query(),
		[]any{&c.table, &c.kind, &c.title, &c.column, &c.organisation, &c.definition, &c.code}, func() bool {
			contents = append(contents, c)
			return len(contents) <= d.job.Limits.Layers
		})
	if err != nil {
		return layer.Damaged("%w", err)
	}
	for _, views := range []bool{false, true} {
		if err := d.readLayers(slices.DeleteFunc(slices.Clone(contents), func(c content) bool {
			return (kinds[strings.ToLower(c.table)] == "view") != views
		}), views); err != nil {
			return err
		}
	}
	return nil
}

// packageQuery lists the tables of a GeoPackage.
func (d database) packageQuery() string {
	// An extension adds a column for WKT2, which may be all that defines a system.
	definition := "ifnull(s.definition, '')"
	if d.each("SELECT definition_12_063 FROM gpkg_spatial_ref_sys LIMIT 0", nil, nil) == nil {
		definition = "iif(lower(" + definition + ") IN ('', 'undefined'), ifnull(s.definition_12_063, ''), s.definition)"
	}
	return `SELECT c.table_name, c.data_type, ifnull(c.identifier, ''), ifnull(g.column_name, ''),
			ifnull(s.organization, ''), ` + definition + `, ifnull(s.organization_coordsys_id, 0)
		FROM gpkg_contents c
		LEFT JOIN gpkg_geometry_columns g ON lower(g.table_name) = lower(c.table_name)
		LEFT JOIN gpkg_spatial_ref_sys s ON s.srs_id = g.srs_id
		WHERE c.table_name NOT IN ('layer_styles', 'ogr_empty_table') ORDER BY c.table_name`
}

// viewTimeout bounds reading a file's views, which are programs and need never end.
const viewTimeout = time.Minute

func (d database) readLayers(contents []content, views bool) error {
	if views {
		var cancel context.CancelFunc
		d.ctx, cancel = context.WithTimeout(d.ctx, viewTimeout)
		defer cancel()
	}
	for _, c := range contents {
		if err := d.readLayer(c, views); err != nil {
			return err
		}
	}
	return nil
}

func (d database) readLayer(c content, isView bool) error {
	spec := layer.Spec{Name: c.table, Format: d.format, CRS: c.system(), Trust: layer.Doubtful}
	if c.title != c.table {
		spec.Title = c.title
	}
	l, err := d.job.Layer(spec)
	if err != nil {
		return err
	}
	if c.column == "" {
		l.Fail(fmt.Errorf("%w: a table of %s", layer.ErrEmpty, c.kind))
	}
	if l.Failed() {
		return nil
	}
	var blob sql.RawBytes
	var g geom.Geometry
	selected, fields := "t."+quote(c.column), []any{&blob}
	attributes, err := d.attributes(l, c)
	for _, a := range attributes {
		selected, fields = selected+", "+a.expression, append(fields, &a.value)
	}
	if err == nil {
		err = d.each(fmt.Sprintf("SELECT %s FROM %s t", selected, quote(c.table)), fields, func() bool {
			l.At++
			for _, a := range attributes {
				a.set(l)
			}
			if d.format == spatiaLite {
				addSpatiaLite(l, &g, blob)
			} else {
				l.AddWKB(&g, withoutHeader(blob))
			}
			return !l.Failed()
		})
	}
	if err != nil && isView {
		l.Fail(fmt.Errorf("the view cannot be read: %v", err)) //nolint:errorlint // its timeout is not the caller's
	} else if err != nil {
		l.Fail(layer.Damaged("after feature %d: %w", l.At, err))
	}
	return nil
}

func (c content) system() string {
	code := ""
	if c.code > 0 && c.organisation != "" && !strings.EqualFold(c.organisation, "NONE") {
		code = fmt.Sprint(c.organisation, ":", c.code)
	}
	return layer.Stated(code, c.definition)
}

func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// withoutHeader returns the well-known binary in a geometry blob. A blob with a
// faulty header is returned whole, and so fails to parse.
func withoutHeader(blob []byte) []byte {
	if len(blob) < 8 || string(blob[:2]) != "GP" {
		return blob
	}
	envelopeSizes := [8]int{0, 32, 48, 48, 64}
	if size := 8 + envelopeSizes[blob[3]>>1&7]; size <= len(blob) {
		return blob[size:]
	}
	return blob
}
