package connect

import (
	"net/url"
	"path"
	"slices"
	"strings"
)

// form is a way in which a catalogue offers data. Labels lie, so it only
// decides what is tried first and what is not tried; readers go by the bytes.
type form int

// The forms, best first. Files come before services, since one request says whether they have changed.
const (
	asGTFS form = iota
	asGeoPackage
	asFlatGeobuf
	asParquet
	asShapefile
	asGeoJSON
	asLayer
	asKML
	asGML
	asGPX
	asTIFF
	asArchive
	asService
	asCSV
	asWorkbook
	asJSON
	asUnlabelled
	unread
)

// formsByWord has the words by which labels, media types and extensions name a form.
var formsByWord = func() map[string]form {
	byWord := map[string]form{}
	for f, names := range map[form]string{
		asGTFS: "gtfs", asGeoPackage: "gpkg geopackage", asFlatGeobuf: "fgb flatgeobuf", asParquet: "parquet geoparquet",
		asShapefile: "shp shapefile shapefiles shape", asGeoJSON: "geojson geojsonl geojsons geojsonseq topojson", asKML: "kml kmz", asGML: "gml osm pbf",
		asGPX: "gpx tcx georss", asTIFF: "tif tiff geotiff geotif cog", asArchive: "zip gz gzip tgz tar bz2 zst gdb fgdb filegdb geodatabase", asCSV: "csv tsv",
		asWorkbook: "xlsx xls ods spreadsheetml excel", asJSON: "json jsonl ndjson",
		unread: "html htm pdf doc docx wordprocessingml odt rtf ppt pptx jpg jpeg png gif svg rss atom rdf ttl wms wmts wcs " +
			"las laz ecw dwg dxf mdb rt realtime mp4 md",
	} {
		for name := range strings.FieldsSeq(names) {
			byWord[name] = f
		}
	}
	return byWord
}()

// formOfLabel returns the best form that a label names. One that is not read outweighs the others, as in "GTFS-RT" and "zipped DXF".
func formOfLabel(label string) form {
	best := asUnlabelled
	for _, word := range words(strings.ReplaceAll(strings.ToLower(label), "geo+json", "geojson")) {
		if f, known := formsByWord[word]; f == unread {
			return unread
		} else if known {
			best = min(best, f)
		}
	}
	return best
}

func formOfURL(u *url.URL) form {
	if f := formOfLabel(parameter(u, "format", "outputFormat", "f")); f != asUnlabelled {
		return f
	}
	return formOfLabel(path.Ext(u.Path))
}

// offer is a link of a catalogue to data, with its labels.
type offer struct {
	title, format, mediaType string
	url                      *url.URL
	// page is set if the catalogue does not promise a file.
	page    bool
	version string
	// layer is the type name that the catalogue gives for a WFS.
	layer string
}

func (o *offer) isWFS() bool { return isWFS(o.url) || slices.Contains(words(o.format), "wfs") }

func (o *offer) wfsType() string {
	if name := parameter(o.url, "typeNames", "typeName"); name != "" {
		return name
	}
	return o.layer
}

// documents are the words that title a text about the data.
var documents = strings.Fields("metadata dictionary readme documentation")

func (o *offer) form() form {
	f := o.claimedForm()
	if f >= asCSV && slices.ContainsFunc(words(o.title), func(word string) bool { return slices.Contains(documents, word) }) {
		return unread
	}
	return f
}

func (o *offer) claimedForm() form {
	if match := arcgisService.FindStringSubmatch(o.url.Path); match != nil && match[2] != "" {
		return asLayer
	} else if match != nil {
		return asService
	}
	label, own := formOfLabel(o.format), formOfURL(o.url)
	switch match := ogcCollection.FindStringSubmatch(o.url.Path); {
	case match != nil && match[2] != "", o.isWFS() && o.wfsType() != "":
		return asLayer
	case o.isWFS() && label != unread:
		return asService
	case own < asArchive || own == asCSV:
		return own
	case label != asUnlabelled:
		return label
	case own != asUnlabelled:
		return own
	}
	if f := formOfLabel(o.mediaType); f != asUnlabelled {
		return f
	}
	if o.page || slices.Contains(words(o.format+" "+o.mediaType+" "+path.Ext(o.url.Path)), "xml") {
		return unread
	}
	return asUnlabelled
}
