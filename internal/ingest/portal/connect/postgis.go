package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// listColumns finds the columns of geometry and geography that the user may read.
// A partition is read with its parent, and the tables of extensions are no one's data.
const listColumns = `
SELECT n.nspname, c.relname, a.attname, tn.nspname, coalesce(obj_description(c.oid, 'pg_class'), ''),
       count(*) OVER (PARTITION BY c.oid)
FROM pg_catalog.pg_attribute a
JOIN pg_catalog.pg_class c ON c.oid = a.attrelid
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_type own ON own.oid = a.atttypid
JOIN pg_catalog.pg_type t ON t.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
JOIN pg_catalog.pg_namespace tn ON tn.oid = t.typnamespace
WHERE t.typname IN ('geometry', 'geography') AND NOT a.attisdropped
  AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition AND c.relpersistence <> 't'
  AND has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, a.attnum, 'SELECT')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
ORDER BY 1, 2, 3`

// listAttributes finds the columns that facts and --split need. No other attribute leaves the database.
const listAttributes = `
SELECT attname FROM pg_catalog.pg_attribute
WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND has_column_privilege(attrelid, attnum, 'SELECT')
  AND (atttypid IN ('date'::regtype, 'timestamp'::regtype, 'timestamptz'::regtype) OR lower(attname) = lower($2))
ORDER BY attnum`

// geometryColumn is a column of a table or a view. Its fields are those of listColumns.
type geometryColumn struct {
	Schema, Table, Name string
	// PostGIS is the schema that has the extension, which need not be on the search path.
	PostGIS  string
	Comment  string
	Siblings int
}

func quoted(parts ...string) string {
	return pgx.Identifier(parts).Sanitize() //nolint:misspell // pgx spells it so.
}

// inTransaction calls use within a read-only transaction that sees one snapshot throughout.
func (s *Source) inTransaction(ctx context.Context, use func(pgx.Tx) error) error {
	config, err := pgx.ParseConfig(with(s.database, "schema", "", "table", "").String())
	if err != nil {
		return err
	}
	s.Client.Add(config.Password)
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 15*time.Second)
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "dits")
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // poolers lose prepared statements
	ctx, cancel := context.WithTimeout(ctx, 2*time.Hour)
	defer cancel()
	conn, err := pgx.ConnectConfig(ctx, config)
	if failure, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return fmt.Errorf("connect to the database: %w", failure.Unwrap()) // its own text names the user
	} else if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }() // nothing was written
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL DateStyle = ISO; SET LOCAL lock_timeout = '1min'; SET LOCAL client_encoding = UTF8"); err != nil {
			return err
		}
		return use(tx)
	})
}

func (s *Source) listPostGIS(ctx context.Context, at *url.URL, emit func(Entry)) error {
	var columns []geometryColumn
	err := s.inTransaction(ctx, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, listColumns) // the rows carry the error
		columns, err = pgx.CollectRows(rows, pgx.RowToStructByPos[geometryColumn])
		return err
	})
	schemas, tables := at.Query()["schema"], at.Query()["table"]
	for _, c := range columns {
		name := c.Schema + "." + c.Table
		if schemas != nil && !slices.Contains(schemas, c.Schema) || tables != nil && !slices.Contains(tables, c.Table) && !slices.Contains(tables, name) {
			continue
		}
		if c.Siblings > 1 {
			name += "." + c.Name
		}
		title, _, _ := strings.Cut(c.Comment, "\n")
		emit(Entry{Name: name, About: About{Title: title}, Resources: []Resource{{
			Address: &url.URL{Host: at.Host, Path: name},
			Fetch: func(ctx context.Context, dir string, known fetch.Validators) (found Download, err error) {
				err = s.inTransaction(ctx, func(tx pgx.Tx) (err error) {
					found, err = s.saveColumn(ctx, tx, c, s.Split(name), dir, known)
					return err
				})
				return found, err
			},
		}}})
	}
	return err
}

// saveColumn streams a column to a table of extended WKB, in which each row names its own system.
func (s *Source) saveColumn(ctx context.Context, tx pgx.Tx, c geometryColumn, split, dir string, known fetch.Validators) (Download, error) {
	found := Download{Geometry: "1"}
	found.Facts.Format = "postgis"
	table, postgis := quoted(c.Schema, c.Table), quoted(c.PostGIS)
	geometry := fmt.Sprintf("%s::%s.geometry", quoted(c.Name), postgis)
	rows, _ := tx.Query(ctx, listAttributes, table, split)
	names, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return found, err
	}
	attributes := ""
	for _, name := range names {
		attributes += ", " + quoted(name)
	}
	// A table has no cheap marker of change, so the server sums a hash of its rows, and sends none.
	var count int64
	var systems []int32
	err = tx.QueryRow(ctx, fmt.Sprintf(`
		SELECT count(*), concat(count(*), ' ', sum(hashtextextended(ROW(%[1]s%[2]s)::text, 0))),
		       coalesce(array_agg(DISTINCT %[3]s.ST_SRID(%[1]s)) FILTER (WHERE %[3]s.ST_SRID(%[1]s) > 0), '{}')
		FROM %[4]s`, geometry, attributes, postgis, table)).Scan(&count, &found.ETag, &systems)
	if err != nil {
		return found, err
	}
	if found.ETag == known.ETag {
		return found, fetch.ErrUnchanged
	}
	if count == 0 {
		return found, nil
	}
	// One row that it cannot place fails a whole ST_Transform, so the server is left only the systems that are not known here.
	var foreign []string
	for _, srid := range systems {
		if _, err := crs.FromEPSG(int(srid)); err != nil {
			foreign = append(foreign, strconv.Itoa(int(srid)))
		}
	}
	if len(foreign) > 0 {
		geometry = fmt.Sprintf("CASE WHEN %[2]s.ST_SRID(%[1]s) IN (%[3]s) THEN %[2]s.ST_Transform(%[1]s, 4326) ELSE %[1]s END", geometry, postgis, strings.Join(foreign, ", "))
	}
	out, err := s.newSpool(filepath.Join(dir, "table.csv"), "")
	if err != nil {
		return found, err
	}
	// The last column keeps a row with no geometry from being a blank line, which would not be counted.
	copied, err := tx.Conn().PgConn().CopyTo(ctx, out, fmt.Sprintf(
		`COPY (SELECT %s AS "dits geometry"%s, 'x' AS "dits row" FROM %s) TO STDOUT (FORMAT csv, HEADER)`, geometry, attributes, table))
	out.count = copied.RowsAffected()
	return found, out.close("", count, err)
}
