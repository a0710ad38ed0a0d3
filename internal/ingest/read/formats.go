package read

import (
	"github.com/dits-federation/dits/internal/ingest/read/flatgeobuf"
	"github.com/dits-federation/dits/internal/ingest/read/geopackage"
	"github.com/dits-federation/dits/internal/ingest/read/geoparquet"
	"github.com/dits-federation/dits/internal/ingest/read/geotiff"
	"github.com/dits-federation/dits/internal/ingest/read/gml"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/markup"
	"github.com/dits-federation/dits/internal/ingest/read/osm"
	"github.com/dits-federation/dits/internal/ingest/read/records"
	"github.com/dits-federation/dits/internal/ingest/read/shapefile"
	"github.com/dits-federation/dits/internal/ingest/read/sheet"
	"github.com/dits-federation/dits/internal/ingest/read/tcx"
)

// format is a kind of file that is read.
type format struct {
	// matches looks at the start of a file.
	matches func(*sample) bool
	read    layer.Reader
	// extensions never hold a table, so text under one is taken for a saved error.
	extensions string
}

// formats is the one place where a format is registered. The first that matches
// reads a file, and text that none matches is read as a table. A GTFS feed and
// a File Geodatabase are several files, which group.go gathers.
var formats = []format{
	{magic("\x00\x00\x27\x0a"), shapefile.Read, ".shp"},
	{magic("SQLite format 3\x00"), geopackage.Read, ".gpkg"},
	{magic("PAR1"), geoparquet.Read, ".parquet .geoparquet"},
	{magic("fgb\x03fgb"), flatgeobuf.Read, ".fgb"},
	{magic("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"), geotiff.Read, ".tif .tiff"},
	{magic("\xd0\xcf\x11\xe0"), sheet.ReadXLS, ""},
	{(*sample).isJSON, readJSON, ".json " + geoJSONExtensions},
	{(*sample).isXMLTable, records.ReadXML, ""},
	{xmlRoot("html", "head", "body", "title", "h1", "h2", "h3", "div", "p", "br", "b", "font", "span", "center", "form", "link", "script", "meta", "style", "table"), sheet.ReadHTML, ""},
	{xmlRoot("workbook"), sheet.ReadXML, ""},
	{xmlRoot("gpx"), markup.ReadGPX, ".gpx"},
	{xmlRoot("kml", "document", "folder", "placemark", ""), markup.ReadKML, ".kml .kmz"},
	{xmlRoot("osm"), osm.ReadXML, ".osm"},
	{xmlRoot("trainingcenterdatabase"), tcx.Read, ".tcx"},
	{(*sample).isGML, gml.Read, ".gml"},
}

const geoJSONExtensions = ".geojson .geojsonl .geojsons .topojson"
