package geoparquet

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// defaultSystem applies where geometry is declared without a word on its system.
const defaultSystem = "OGC:CRS84"

// geometry is a column that the file declares to be one.
type geometry struct {
	column           *parquet.Column
	encoding, system string
	spherical        bool // its edges are not straight in its system
}

// findGeometry looks in the three places where a file may declare geometry:
// GeoParquet's metadata, Parquet's own types, and the schema that Arrow embeds.
func findGeometry(file *parquet.File, o layer.Options) (geometry, error) {
	if o.Lon != "" {
		return geometry{}, nil
	}
	if geo, ok := file.Lookup("geo"); ok {
		var metadata struct {
			Primary string `json:"primary_column"`
			Columns map[string]struct {
				Encoding, Edges string
				CRS             json.RawMessage
			}
		}
		if err := json.Unmarshal([]byte(geo), &metadata); err != nil {
			return geometry{}, layer.Damaged("the geo metadata: %w", err)
		}
		name := cmp.Or(o.Geometry, metadata.Primary)
		if declared, ok := metadata.Columns[name]; ok && file.Root().Column(name) != nil {
			return geometry{file.Root().Column(name), declared.Encoding, systemIn(declared.CRS), declared.Edges != "" && declared.Edges != "planar"}, nil
		}
	}
	for _, column := range file.Root().Columns() {
		if system, ok := typedSystem(file, column); ok && (o.Geometry == "" || o.Geometry == column.Name()) {
			_, spherical := column.Type().LogicalType().Value.(*format.GeographyType)
			return geometry{column: column, system: system, spherical: spherical}, nil
		}
	}
	return arrowGeometry(file, cmp.Or(o.Geometry, "geometry")), nil
}

// systemIn reads a crs key: PROJJSON, a string, or null for "unknown".
func systemIn(crs json.RawMessage) string {
	var name string
	switch {
	case crs == nil:
		return defaultSystem
	case json.Unmarshal(crs, &name) == nil:
		return name
	}
	return string(crs)
}

func typedSystem(file *parquet.File, column *parquet.Column) (system string, ok bool) {
	if !column.Leaf() || column.Type().LogicalType() == nil {
		return "", false
	}
	switch t := column.Type().LogicalType().Value.(type) {
	case *format.GeometryType:
		system = t.CRS
	case *format.GeographyType:
		system = t.CRS
	default:
		return "", false
	}
	if key, ok := strings.CutPrefix(system, "projjson:"); ok {
		definition, _ := file.Lookup(key)
		return cmp.Or(definition, system), true
	}
	if system == "srid:0" {
		return "", true
	}
	return cmp.Or(strings.Replace(system, "srid:", "EPSG:", 1), defaultSystem), true
}

var (
	arrowEncoding = regexp.MustCompile(`geoarrow\.([a-z]+)`)
	arrowEdges    = regexp.MustCompile(`"edges"\s*:\s*"(?:spherical|vincenty|thomas|andoyer|karney)"`)
	arrowSystem   = regexp.MustCompile(`"crs"\s*:`)
)

// arrowGeometry finds GeoArrow's annotations by their text, which is safe as
// long as only one column has them.
func arrowGeometry(file *parquet.File, name string) geometry {
	encoded, _ := file.Lookup("ARROW:schema")
	schema, _ := base64.StdEncoding.DecodeString(encoded)
	encodings := arrowEncoding.FindAllSubmatch(schema, 2)
	if len(encodings) != 1 || string(encodings[0][1]) == "wkt" {
		return geometry{}
	}
	found := geometry{column: file.Root().Column(name), encoding: string(encodings[0][1]), spherical: arrowEdges.Match(schema)}
	if key := arrowSystem.FindIndex(schema); key != nil {
		var crs json.RawMessage
		if json.NewDecoder(bytes.NewReader(schema[key[1]:])).Decode(&crs) == nil {
			found.system = systemIn(crs)
		}
	}
	return found
}
