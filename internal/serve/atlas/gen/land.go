package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// stepsPerDegree is about as fine as the grid of the input. page/map/atlas.js has the same number.
const stepsPerDegree = 250

// path is longitudes and latitudes.
type path [][2]float64

// topology is TopoJSON, in which neighbours share the arcs between them.
type topology struct {
	Transform struct{ Scale, Translate [2]float64 }
	Arcs      []path
	Objects   struct {
		Countries, Land struct{ Geometries []*geometry }
	}
}

type geometry struct {
	Type, ID   string
	Arcs       json.RawMessage
	Properties struct{ Name string }
	// polygons has rings, each a list of arcs. An arc that is run backwards is the complement of its number.
	polygons [][][]int
}

func readTopology(data []byte) (*topology, error) {
	t := new(topology)
	if err := json.Unmarshal(data, t); err != nil {
		return nil, fmt.Errorf("read the countries: %w", err)
	}
	for _, arc := range t.Arcs {
		var at [2]float64
		for i := range arc {
			for axis := range at {
				at[axis] += arc[i][axis]
				arc[i][axis] = at[axis]*t.Transform.Scale[axis] + t.Transform.Translate[axis]
			}
		}
	}
	for _, g := range slices.Concat(t.Objects.Countries.Geometries, t.Objects.Land.Geometries) {
		if g.Type == "Polygon" {
			g.Arcs = slices.Concat([]byte("["), g.Arcs, []byte("]"))
		}
		if err := json.Unmarshal(g.Arcs, &g.polygons); err != nil {
			return nil, fmt.Errorf("read %s: %w", g.Properties.Name, err)
		}
	}
	return t, nil
}

// ring joins arcs. The input is drawn on a sphere, so on a plane a ring runs on
// past 180°, and that of Antarctica has to be closed through the pole.
func (t *topology) ring(arcs []int) (ring path) {
	for _, number := range arcs {
		arc := slices.Clone(t.Arcs[max(number, ^number)])
		if number < 0 {
			slices.Reverse(arc)
		}
		ring = append(ring, arc...)
	}
	for i := 1; i < len(ring); i++ {
		ring[i][0] -= 360 * math.Round((ring[i][0]-ring[i-1][0])/360)
	}
	if first, last := ring[0], ring[len(ring)-1]; math.Abs(first[0]-last[0]) > 180 {
		ring = append(ring, [2]float64{last[0], -90}, [2]float64{first[0], -90}, first)
	}
	return ring
}

// outlines returns the rings of the land, and then the borders between countries.
func (t *topology) outlines() []byte {
	var land, borders []path
	for _, g := range t.Objects.Land.Geometries {
		for _, arcs := range slices.Concat(g.polygons...) {
			land = append(land, t.ring(arcs))
		}
	}
	owners := make([]*geometry, len(t.Arcs))
	for _, country := range t.Objects.Countries.Geometries {
		for _, number := range slices.Concat(slices.Concat(country.polygons...)...) {
			arc := max(number, ^number)
			if owners[arc] != nil && owners[arc] != country {
				borders = append(borders, t.Arcs[arc])
			}
			owners[arc] = country
		}
	}
	return appendPaths(appendPaths(nil, land), borders)
}

// appendPaths writes signed varints: the number of paths, and for each its number of points and the steps between them.
func appendPaths(out []byte, paths []path) []byte {
	out = binary.AppendVarint(out, int64(len(paths)))
	for _, p := range paths {
		points := make([][2]int64, len(p))
		for i, at := range p {
			points[i] = [2]int64{int64(math.Round(at[0] * stepsPerDegree)), int64(math.Round(at[1] * stepsPerDegree))}
		}
		points = slices.Compact(points)
		out = binary.AppendVarint(out, int64(len(points)))
		var last [2]int64
		for _, at := range points {
			out, last = binary.AppendVarint(binary.AppendVarint(out, at[0]-last[0]), at[1]-last[1]), at
		}
	}
	return out
}
