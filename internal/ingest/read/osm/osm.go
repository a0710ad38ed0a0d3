// Package osm reads OpenStreetMap data, as XML and as the JSON of Overpass and
// of the editing API. Ways and relations refer to elements that may come after
// them, so all are held until the file ends.
package osm

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// element is a node, a way or a relation, or a member of one.
type element struct {
	kind string
	id   int64
	// at is where a node lies, or the center that Overpass gives for anything else.
	at      cells.Point
	located bool
	// A way has the ids of its nodes, or its positions, or both. A position that Overpass clipped is a gap.
	nodes   []int64
	path    []cells.Point
	members []element

	tags    tags
	deleted bool
	used    bool // by a relation
}

var gap = cells.Point{Lon: math.NaN(), Lat: math.NaN()}

// locate sets the position from the text of its coordinates.
func (e *element) locate(lon, lat []byte) {
	e.at = position(lon, lat)
	e.located = !math.IsNaN(e.at.Lon)
}

func position(lon, lat []byte) cells.Point {
	x, okX := plaintext.Float(lon)
	y, okY := plaintext.Float(lat)
	if !okX || !okY {
		return gap
	}
	return cells.Point{Lon: x, Lat: y}
}

type node struct {
	id int64
	at cells.Point
}

// extract gathers the elements of a file into one layer.
type extract struct {
	job             *layer.Job
	layer           *layer.Layer
	nodes           []node
	ways, relations []element
	held            int
	g               geom.Geometry
	// incomplete counts the ways and relations of which parts are not in the file.
	incomplete int
}

func newExtract(job *layer.Job, f layer.File) (*extract, error) {
	l, err := job.Layer(layer.Spec{Name: f.Stem(), Format: "OSM", FixedAxes: true})
	return &extract{job: job, layer: l}, err
}

// bulky is how many nodes take the memory of a way, a relation or a member.
const bulky = 8

// hold counts what is kept in memory, in nodes.
func (x *extract) hold(nodes int) error {
	if x.held += nodes; x.held > x.job.Limits.FeatureVertices {
		return layer.PastLimit("the file has too many nodes, ways and relations", "feature-vertices", int64(x.job.Limits.FeatureVertices))
	}
	return nil
}

func (x *extract) add(e *element) error {
	switch {
	case e.deleted:
	case e.kind == "way":
		x.ways = append(x.ways, *e)
	case e.kind == "relation":
		x.relations = append(x.relations, *e)
	case e.kind == "node":
		if e.located {
			x.nodes = append(x.nodes, node{e.id, e.at})
		}
		if e.tags.telling {
			x.emit(e)
		}
		return x.hold(1)
	}
	return x.hold(bulky)
}

// remark passes on what Overpass says when it gives up part way.
func (x *extract) remark(text []byte) {
	x.layer.Warn(fmt.Sprintf("the answer may be incomplete, since the server remarked: %q", plaintext.Excerpt(text)))
}

// emit adds what is in x.g as the feature e, or else e's own position.
func (x *extract) emit(e *element) {
	if len(x.g.Parts) == 0 && e.located {
		x.g.Add(e.at.Lon, e.at.Lat)
		x.g.End(geom.Points)
	}
	x.layer.At++
	for _, tag := range e.tags.wanted {
		x.layer.Set(tag.column, tag.value)
	}
	x.layer.Add(&x.g)
	x.g.Reset()
}

func (x *extract) finish() {
	slices.SortStableFunc(x.nodes, func(a, b node) int { return cmp.Compare(a.id, b.id) })
	x.ways, x.relations = distinct(x.ways), distinct(x.relations)
	for i := 0; i < len(x.relations) && !x.layer.Failed(); i++ {
		x.addRelation(&x.relations[i])
	}
	for i := 0; i < len(x.ways) && !x.layer.Failed(); i++ {
		if way := &x.ways[i]; way.tags.telling || !way.used {
			x.addWay(way)
		}
	}
	if x.layer.At == 0 { // bare nodes are mere vertices, unless they are all there is
		for _, n := range x.nodes {
			x.emit(&element{at: n.at, located: true})
		}
	}
	if x.incomplete > 0 {
		x.layer.Warn(fmt.Sprintf("the file lacks parts of %d of its ways and relations; what it has of them was drawn as lines", x.incomplete))
	}
}

// distinct sorts elements by id. Overpass may list one twice, the second time without its tags.
func distinct(elements []element) []element {
	slices.SortStableFunc(elements, func(a, b element) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.tags.count, a.tags.count))
	})
	return slices.CompactFunc(elements, func(a, b element) bool { return a.id == b.id && a.id != 0 })
}
