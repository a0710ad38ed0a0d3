package read

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/flatgeobuf"
	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geopackage"
	"github.com/dits-federation/dits/internal/ingest/read/geoparquet"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/markup"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/shapefile"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// headSize is how much of a file is read to tell what it is.
const headSize = 4096

// binaryFormats are known by their first bytes.
var binaryFormats = []struct {
	magic string
	read  layer.Reader
}{
	{"\x00\x00\x27\x0a", shapefile.Read},
	{"SQLite format 3\x00", geopackage.Read},
	{"PAR1", geoparquet.Read},
	{"fgb\x03fgb", flatgeobuf.Read},
}

const convertHint = "; convert it with: ogr2ogr converted.gpkg FILE"

// otherFormats are not read, but worth naming.
var otherFormats = []struct{ magic, reason string }{
	{"%PDF", "a PDF document, not spatial data"},
	{"\x89PNG", "an image, not vector data"},
	{"\xff\xd8\xff", "an image, not vector data"},
	{"GIF8", "an image, not vector data"},
	{"II*\x00", "a TIFF image or raster, not vector data"},
	{"MM\x00*", "a TIFF image or raster, not vector data"},
	{"\xd0\xcf\x11\xe0", "an old or password-protected Office file; save tables as xlsx or CSV"},
	{"7z\xbc\xaf", "a 7z archive; unpack it first"},
	{"Rar!\x1a", "a RAR archive; unpack it first"},
	{"\xfd7zXZ", "an xz file; unpack it first"},
	{"ARROW1", "an Arrow file, which is not read" + convertHint},
	{"version https://git-lfs", "a Git LFS pointer in place of the file; fetch it with: git lfs pull"},
}

var (
	// jsonStart tells JSON from a header such as "[id],lat" and from a GUID.
	jsonStart = regexp.MustCompile(`^(?:\{\s*(?:["}/]|$)|\[\s*(?:[\[\]{]|$)|/[/*][^\x00]*\{\s*")`)
	// rootElement finds the first tag that is not a declaration or comment.
	rootElement = regexp.MustCompile(`^(?s:\s|<\?.*?\?>|<!--.*?-->|<![^-][^>]*>|\]>)*<(?:[\w.-]+:)?([\w.-]+)`)

	// notText are the extensions of formats that are never a table.
	notText = strings.Fields(".geojson .geojsonl .geojsons .topojson .json .shp .gpkg .parquet .geoparquet .fgb .kml .kmz .gpx .zip .xlsx")
	// notData are the extensions of text that may quote a table but is none.
	notData = strings.Fields(".md .rst .py .r .rmd .js .go .sh .sql .css .yml .yaml .toml .ini .tex .bib .svg")
)

// recognise chooses a reader by a file's first bytes. Its name only sharpens
// the reason when there is none.
func recognise(name string, head []byte) (layer.Reader, error) {
	_, ext := splitName(name)
	if ext == ".shx" {
		return nil, errors.New("the index of a shapefile whose .shp is missing")
	}
	for _, format := range binaryFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return format.read, nil
		}
	}
	for _, format := range otherFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return nil, errors.New(format.reason)
		}
	}
	decoded, _ := io.ReadAll(plaintext.NewReader(bytes.NewReader(head))) // the head may end within a character
	start := bytes.TrimLeft(decoded, " \t\r\n\x1e")
	switch {
	case len(bytes.Trim(start, "\x00")) == 0 && (len(head) < headSize || len(start) > 0):
		return nil, layer.Damaged("the file is empty")
	case slices.Contains(notData, ext):
		return nil, fmt.Errorf("a %s file, not spatial data", ext)
	case jsonStart.Match(start):
		return geojson.Read, nil
	case bytes.HasPrefix(start, []byte("<")) && (rootElement.Match(start) || bytes.HasPrefix(start, []byte("<?")) || bytes.HasPrefix(start, []byte("<!"))):
		return recogniseMarkup(ext, start)
	case isBinary(start):
		return nil, errors.New("a binary file in no format that is read")
	case slices.Contains(notText, ext):
		return tableInDisguise(ext, start), nil
	}
	return table.ReadDelimited, nil
}

func recogniseMarkup(ext string, start []byte) (layer.Reader, error) {
	root := ""
	if match := rootElement.FindSubmatch(start); match != nil {
		root = strings.ToLower(string(match[1]))
	}
	switch root {
	case "kml", "document", "folder", "placemark":
		return markup.ReadKML, nil
	case "gpx":
		return markup.ReadGPX, nil
	case "": // a long comment comes first
		if ext == ".gpx" {
			return markup.ReadGPX, nil
		}
		return markup.ReadKML, nil
	case "html", "head", "body", "title", "h1", "div", "p", "script", "meta":
		return nil, errors.New("a web page, perhaps a saved error, and not data")
	case "error", "exceptionreport", "serviceexceptionreport":
		return nil, fmt.Errorf("a saved error, not data: %q", plaintext.Excerpt(tags.ReplaceAll(start, []byte(" "))))
	case "featurecollection", "osm":
		return nil, errors.New("GML or OpenStreetMap XML, which is not read" + convertHint)
	}
	return nil, fmt.Errorf("XML, but neither KML nor GPX: it starts with <%s>", root)
}

var tags = regexp.MustCompile(`\s*(?:<[^>]*>\s*)+`)

func isBinary(start []byte) bool {
	controls := 0
	for _, c := range start {
		if c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			controls++
		}
	}
	return controls > 2 && controls > len(start)/20
}

// tableInDisguise reads text that has the name of another format. Unless it is
// a table with coordinates, it is most likely a server's error message.
func tableInDisguise(ext string, start []byte) layer.Reader {
	return func(job *layer.Job, f layer.File) error {
		err := table.ReadDelimited(job, f)
		if errors.Is(err, table.ErrNoCoordinates) {
			return fmt.Errorf("not a %s file, perhaps a saved error: it starts with %q", ext, plaintext.Excerpt(start))
		}
		return err
	}
}
