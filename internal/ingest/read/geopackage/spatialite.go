package geopackage

import (
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

const spatiaLite = "SpatiaLite"

// spatiaLiteQuery lists the tables of GeoPackage's forerunner, which differs only in its catalogue and its blobs.
func (d database) spatiaLiteQuery() string {
	definition := "''"
	for _, column := range []string{"srtext", "srs_wkt"} { // the second is that of version 3
		if d.each("SELECT "+column+" FROM spatial_ref_sys LIMIT 0", nil, nil) == nil {
			definition = "ifnull(s." + column + ", '')"
		}
	}
	return `SELECT g.f_table_name, 'features', '', g.f_geometry_column, ifnull(s.auth_name, ''), ` + definition + `, CAST(ifnull(s.auth_srid, 0) AS INTEGER)
		FROM geometry_columns g LEFT JOIN spatial_ref_sys s ON s.srid = g.srid ORDER BY 1, 4`
}

// addSpatiaLite also takes the well-known binary that GDAL writes to such tables.
func addSpatiaLite(l *layer.Layer, g *geom.Geometry, blob []byte) {
	if g.Reset(); len(blob) == 0 || blob[0] != 0 || blob[len(blob)-1] != 0xfe {
		l.AddWKB(g, blob)
	} else if g.ParseSpatiaLite(blob) != nil {
		l.Skip(layer.Unreadable)
	} else {
		l.Add(g)
	}
}
