package stac

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/dits-federation/dits/index/cells"
)

// maxNesting is how deep geometry collections may lie within one another.
const maxNesting = 8

var errGeometry = errors.New("it is not a GeoJSON geometry, such as a Point, a LineString or a Polygon")

// geometry is one of GeoJSON.
type geometry struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates,omitempty"`
	Geometries  []geometry      `json:"geometries,omitempty"`
}

// depths says how many arrays lie around the positions of each type.
var depths = map[string]int{"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}

// readGeometry leaves the readers of files nothing to guess at. They would swap the axes of a position that is out of range,
// and take an edge of over 180° the short way round, where a client means the straight line that RFC 7946 defines.
func (a *arguments) readGeometry(text string) (err error) {
	var g geometry
	if json.Unmarshal([]byte(text), &g) != nil {
		return errGeometry
	}
	if err := g.straighten(0); err != nil {
		return err
	}
	a.intersects, err = json.Marshal(g)
	return err
}

func (g *geometry) straighten(nesting int) (err error) {
	if depth, simple := depths[g.Type]; simple {
		g.Geometries = nil
		g.Coordinates, err = straightened(g.Coordinates, depth, g.Type != "MultiPoint")
		return err
	}
	if g.Coordinates = nil; g.Type != "GeometryCollection" || nesting > maxNesting {
		return errGeometry
	}
	for i := range g.Geometries {
		if err := g.Geometries[i].straighten(nesting + 1); err != nil {
			return err
		}
	}
	return nil
}

// straightened checks coordinates, and if they are joined, halves the edges that are too long.
func straightened(coordinates json.RawMessage, depth int, joined bool) (json.RawMessage, error) {
	if depth == 0 {
		_, err := position(coordinates)
		return coordinates, err
	}
	var parts, out []json.RawMessage
	if json.Unmarshal(coordinates, &parts) != nil || len(parts) == 0 {
		return nil, errGeometry
	}
	var last cells.Point
	for i, part := range parts {
		var err error
		if depth > 1 {
			part, err = straightened(part, depth-1, joined)
		} else {
			from := last
			if last, err = position(part); joined && i > 0 && math.Abs(last.Lon-from.Lon) > 180 {
				out = append(out, fmt.Appendf(nil, "[%v,%v]", (from.Lon+last.Lon)/2, (from.Lat+last.Lat)/2))
			}
		}
		if err != nil {
			return nil, err
		}
		out = append(out, part)
	}
	return json.Marshal(out)
}

func position(text json.RawMessage) (cells.Point, error) {
	var numbers []float64
	if json.Unmarshal(text, &numbers) != nil || len(numbers) < 2 || bytes.Contains(text, []byte("null")) {
		return cells.Point{}, errGeometry
	}
	p := cells.Point{Lon: numbers[0], Lat: numbers[1]}
	if !p.Valid() {
		return p, fmt.Errorf("%v, %v is %w", p.Lon, p.Lat, cells.ErrOffGlobe)
	}
	return p, nil
}
