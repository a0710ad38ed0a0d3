package osm

import (
	"bytes"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// tags is what is kept of an element's tags.
type tags struct {
	count int
	// telling is set by any tag that describes the thing, and not how it was mapped.
	telling bool
	// encloses is set by a tag that makes a closed way an area; open by area=no.
	encloses, open bool
	relation       string // the tag "type"
	wanted         []tag
}

type tag struct {
	column layer.Column
	value  []byte
}

var (
	aboutMapping = strings.Fields("created_by converted_by source note fixme FIXME")
	// areaKeys make a closed way an area, unless its value is among linearValues.
	areaKeys = strings.Fields(`aeroway amenity area area:highway boundary building building:part craft geological healthcare
		historic landuse leisure military natural office place shop sport tourism water`)
	linearValues = strings.Fields("no coastline cliff ridge arete tree_row taxiway citywalls")
	// areaValues do so under any key, as in highway=platform.
	areaValues = strings.Fields("platform riverbank dock boatyard rest_area services substation plant wastewater_plant works")
)

func (t *tags) add(l *layer.Layer, key string, value []byte) {
	t.count++
	t.telling = t.telling || !slices.Contains(aboutMapping, key)
	switch {
	case key == "type":
		t.relation = string(value)
	case key == "area" && string(value) == "no":
		t.open = true
	case slices.Contains(areaKeys, key):
		t.encloses = t.encloses || !slices.Contains(linearValues, string(value))
	case key != "name":
		t.encloses = t.encloses || slices.Contains(areaValues, string(value))
	}
	if column := l.Column(key); l.Wants(column) {
		t.wanted = append(t.wanted, tag{column, bytes.Clone(value)})
	}
}
