package osm

import (
	"cmp"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

func isGap(p cells.Point) bool { return math.IsNaN(p.Lon) }

func (x *extract) node(id int64) cells.Point {
	if i, found := slices.BinarySearchFunc(x.nodes, id, func(n node, id int64) int { return cmp.Compare(n.id, id) }); found {
		return x.nodes[i].at
	}
	return gap
}

// pathOf returns a way's positions, with a gap for each that the file lacks.
func (x *extract) pathOf(way *element) []cells.Point {
	if slices.ContainsFunc(way.path, func(p cells.Point) bool { return !isGap(p) }) {
		return way.path
	}
	path := make([]cells.Point, len(way.nodes))
	for i, id := range way.nodes {
		path[i] = x.node(id)
	}
	return path
}

// addLines adds the stretches between a path's gaps.
func (x *extract) addLines(path []cells.Point) {
	for _, p := range path {
		if isGap(p) {
			x.g.End(geom.Line)
		} else {
			x.g.Vertices = append(x.g.Vertices, p)
		}
	}
	x.g.End(geom.Line)
}

func (x *extract) addWay(way *element) {
	path := x.pathOf(way)
	whole := !slices.ContainsFunc(path, isGap)
	x.addLines(path)
	switch {
	case whole && len(path) > 3 && path[0] == path[len(path)-1] && way.tags.encloses && !way.tags.open:
		x.g.Parts[0].Kind = geom.Shell
	case !whole && len(x.g.Parts) > 0:
		x.incomplete++
	}
	x.emit(way)
}

// addRelation adds an area or a route. Any other relation, such as a ban on a
// turn, is a feature only if it brings its own positions.
func (x *extract) addRelation(r *element) {
	isArea := r.tags.relation == "multipolygon" || r.tags.relation == "boundary"
	brings := r.located || slices.ContainsFunc(r.members, func(m element) bool { return m.located || len(m.path) > 0 })
	if !isArea && !brings && !slices.Contains([]string{"route", "multilinestring", "waterway"}, r.tags.relation) {
		return
	}
	paths, whole := x.memberPaths(r)
	if isArea && whole {
		whole = x.addRings(paths)
	}
	if !isArea || !whole {
		for _, path := range paths {
			x.addLines(path)
		}
	}
	for _, m := range r.members {
		if !m.located {
			m.at = x.node(m.id)
		}
		if m.kind == "node" && !isArea && !isGap(m.at) { // an area's nodes are its label and its seat
			x.g.Vertices = append(x.g.Vertices, m.at)
			x.g.End(geom.Points)
		}
	}
	if !whole && len(x.g.Parts) > 0 {
		x.incomplete++
	}
	x.emit(r)
}

func (x *extract) memberPaths(r *element) (paths [][]cells.Point, whole bool) {
	whole, vertices := true, 0
	for i := range r.members {
		way := &r.members[i]
		if way.kind != "way" {
			continue
		}
		if at, found := slices.BinarySearchFunc(x.ways, way.id, func(w element, id int64) int { return cmp.Compare(w.id, id) }); found {
			if x.ways[at].used = true; len(way.path) == 0 {
				way = &x.ways[at]
			}
		}
		path := x.pathOf(way)
		vertices += len(path)
		if x.layer.Fail(x.job.Limits.CheckVertices(vertices)); x.layer.Failed() {
			return nil, false
		}
		if whole = whole && len(path) > 0 && !slices.ContainsFunc(path, isGap); len(path) > 0 {
			paths = append(paths, path)
		}
	}
	return paths, whole
}

// addRings joins paths end to end, and adds them as polygons if all of them close.
func (x *extract) addRings(paths [][]cells.Point) bool {
	ends := map[cells.Point][]int{}
	for i, path := range paths {
		if first, last := path[0], path[len(path)-1]; first != last {
			ends[first], ends[last] = append(ends[first], i), append(ends[last], i)
		}
	}
	var rings geom.Rings
	taken := make([]bool, len(paths))
	for i, path := range paths {
		if taken[i] {
			continue
		}
		ring := slices.Clone(path)
		for taken[i] = true; ring[0] != ring[len(ring)-1]; {
			end := ring[len(ring)-1]
			if len(ends[end]) == 0 {
				return false
			}
			next := ends[end][0]
			if ends[end] = ends[end][1:]; taken[next] {
				continue
			}
			taken[next], ring = true, append(ring, paths[next]...)
			if paths[next][0] != end {
				slices.Reverse(ring[len(ring)-len(paths[next]):])
			}
		}
		// Winding means nothing here. With all alike, only their nesting tells the holes.
		if signedArea(ring) < 0 {
			slices.Reverse(ring)
		}
		rings.Add(ring)
	}
	rings.AppendTo(&x.g)
	return true
}

func signedArea(ring []cells.Point) (area float64) {
	for i := 1; i < len(ring); i++ {
		area += (ring[i-1].Lon - ring[i].Lon) * (ring[i-1].Lat + ring[i].Lat - 2*ring[0].Lat)
	}
	return area
}
