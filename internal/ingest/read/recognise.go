package read

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/gml"
	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/records"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// headSize is how much of a file is read to tell what it is.
const headSize = 4096

const (
	convertHint = "; convert it with: ogr2ogr converted.gpkg FILE"
	rasterHint  = ", which is not read; convert it with: gdal_translate FILE converted.tif"
	netCDF      = "a netCDF or HDF file" + rasterHint
	asciiGrid   = "an ASCII grid" + rasterHint
)

// otherFormats are not read, but worth naming.
var otherFormats = []struct{ magic, reason string }{
	{"%PDF", "a PDF document, not spatial data"},
	{"\x89PNG", "an image, not vector data"},
	{"\xff\xd8\xff", "an image, not vector data"},
	{"GIF8", "an image, not vector data"},
	{"CDF\x01", netCDF},
	{"CDF\x02", netCDF},
	{"\x89HDF", netCDF},
	{"ncols", asciiGrid},
	{"NCOLS", asciiGrid},
	{"!table", "a MapInfo table, which is not read" + convertHint},
	{"AC10", "an AutoCAD drawing, which is not read"},
	{"LASF", "a LAS point cloud, which is not read"},
	{"PMTiles", "map tiles, which are not read" + convertHint},
	{"7z\xbc\xaf", "a 7z archive; unpack it first"},
	{"Rar!\x1a", "a RAR archive; unpack it first"},
	{"\xfd7zXZ", "an xz file; unpack it first"},
	{"ARROW1", "an Arrow file, which is not read" + convertHint},
	{"```json", "JSON within a Markdown code fence; remove its first and last line"},
	{"version https://git-lfs", "a Git LFS pointer in place of the file; fetch it with: git lfs pull"},
}

var (
	// jsonStart tells JSON from a header such as "[id],lat" and from a GUID.
	jsonStart  = regexp.MustCompile(`^(?:\{\s*(?:["}/]|$)|\[\s*(?:[\[\]{]|$)|/[/*][^\x00]*\{\s*")`)
	collection = regexp.MustCompile(`^\{\s*"type"\s*:\s*"(?:FeatureCollection|Topology)"`)
	// rootElement finds the first tag that is not a declaration or comment.
	rootElement = regexp.MustCompile(`^(?s:\s|<\?.*?\?>|<!--.*?-->|<![^-][^>]*>|\]>)*<(?:[\w.-]+:)?([\w.-]+)`)
	gmlMember   = regexp.MustCompile(`<(?:[\w.-]+:)?(?:featureMembers?|member)[\s>]`)

	// archiveExtensions never hold a table, like those of formats.
	archiveExtensions = strings.Fields(".zip .xlsx .ods")
	// notData are the extensions of text that may quote a table but is none.
	notData = strings.Fields(".md .rst .py .r .rmd .js .go .sh .sql .css .yml .yaml .toml .ini .tex .bib .svg")
)

// sample is the start of a file, by which its format is told.
type sample struct {
	ext  string
	head []byte
	// text is the head as UTF-8, less leading space. It is empty under an extension of notData.
	text []byte
}

func magic(prefixes ...string) func(*sample) bool {
	return func(s *sample) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return bytes.HasPrefix(s.head, []byte(prefix)) })
	}
}

func (s *sample) isJSON() bool { return jsonStart.Match(jsonscan.Unwrapped(s.text)) }

// root returns the name of the first XML element, in lower case. If a long comment
// hides it, that is gpx under such an extension, and otherwise empty.
func (s *sample) root() (name string, isXML bool) {
	if match := rootElement.FindSubmatch(s.text); match != nil && s.text[0] == '<' {
		return strings.ToLower(string(match[1])), true
	}
	if s.ext == ".gpx" {
		name = "gpx"
	}
	return name, bytes.HasPrefix(s.text, []byte("<?")) || bytes.HasPrefix(s.text, []byte("<!"))
}

func xmlRoot(names ...string) func(*sample) bool {
	return func(s *sample) bool {
		root, isXML := s.root()
		return isXML && slices.Contains(names, root)
	}
}

var ofHTMLOrKML = regexp.MustCompile(`(?i)kml|<(?:t[rdh]|thead|tbody|caption|col|colgroup|placemark|folder|style\w*|schema|networklink|description)\b`)

// isXMLTable knows records under a root that HTML or KML has too.
func (s *sample) isXMLTable() bool {
	return xmlRoot("table", "document")(s) && !ofHTMLOrKML.Match(s.text)
}

// isGML knows a collection by its name or by its first member, since schemas,
// styles and metadata mention GML's namespace too.
func (s *sample) isGML() bool {
	root, isXML := s.root()
	if strings.HasSuffix(root, "featurecollection") || root == "msgmloutput" || root == "citymodel" {
		return true
	}
	return isXML && bytes.Contains(s.text, []byte("opengis.net/gml")) && (s.ext == ".gml" || gmlMember.Match(s.text))
}

// recognise chooses a reader by a file's first bytes. Its name only sharpens
// the reason when there is none.
func recognise(name string, head []byte) (layer.Reader, error) {
	_, ext := splitName(name)
	if ext == ".shx" {
		return nil, errors.New("the index of a shapefile whose .shp is missing")
	}
	decoded, _ := io.ReadAll(plaintext.NewReader(bytes.NewReader(head))) // the head may end within a character
	start := bytes.TrimLeft(decoded, " \t\r\n\x1e")
	s := &sample{ext: ext, head: head}
	// Web maps keep their GeoJSON in scripts.
	if !slices.Contains(notData, ext) || ext == ".js" && collection.Match(jsonscan.Unwrapped(start)) {
		s.text = start
	}
	if at := slices.IndexFunc(formats, func(f format) bool { return f.matches(s) }); at >= 0 {
		return formats[at].read, nil
	}
	for _, other := range otherFormats {
		if magic(other.magic)(s) {
			return nil, errors.New(other.reason)
		}
	}
	hasExtension := func(f format) bool { return slices.Contains(strings.Fields(f.extensions), ext) }
	switch root, isXML := s.root(); {
	case len(bytes.Trim(start, "\x00")) == 0 && (len(head) < headSize || len(start) > 0):
		return nil, layer.Damaged("the file is empty")
	case slices.Contains(notData, ext):
		return nil, fmt.Errorf("a %s file, not spatial data", ext)
	case isXML:
		return otherMarkup(root, start)
	case bytes.HasPrefix(head[min(4, len(head)):], []byte("\x0a\x09OSMHeader")):
		return nil, errors.New("OpenStreetMap PBF, which is not read" + convertHint)
	case ext == ".mif" || ext == ".dxf":
		return nil, fmt.Errorf("a %s file, which is not read"+convertHint, ext)
	case isBinary(start):
		return nil, errors.New("a binary file in no format that is read")
	case slices.Contains(archiveExtensions, ext) || slices.ContainsFunc(formats, hasExtension):
		return tableInDisguise(ext, start), nil
	}
	return table.ReadDelimited, nil
}

// aboutData matches the roots of documents whose coordinates are the extents of other data.
var aboutData = regexp.MustCompile(`metadata|capabilities|schema|^(?:qgis|svg|getrecordsresponse|vrtdataset|pamdataset)$`)

func otherMarkup(root string, start []byte) (layer.Reader, error) {
	unknown := fmt.Errorf("XML in no format that is read: it starts with <%s>", root)
	switch {
	case aboutData.MatchString(root):
		return nil, unknown
	case bytes.Contains(start, []byte("opengis.net/gml")) && !bytes.Contains(start, []byte("georss")): // a national format built on it
		return gml.Read, nil
	case root == "error", root == "exceptionreport", root == "serviceexceptionreport":
		return nil, fmt.Errorf("a saved error, not data: %q", plaintext.Excerpt(tags.ReplaceAll(start, []byte(" "))))
	}
	return func(job *layer.Job, f layer.File) error {
		err := records.ReadXML(job, f)
		if errors.Is(err, records.ErrNoRecords) {
			return fmt.Errorf("%w, and has %w", unknown, err)
		}
		return err
	}, nil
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
