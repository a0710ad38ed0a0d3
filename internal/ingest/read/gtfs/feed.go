package gtfs

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

type feed struct {
	job      *layer.Job
	tables   map[string]layer.File
	routes   []*route
	shapes   map[string]*path
	trips    map[string]*trip
	services map[string]*service
	// places are stops, zones and groups of stops. The first stands for all that are unknown.
	places   []place
	placeIDs map[string]int32
	served   map[run]stretch
	// swappedStops is set if their latitudes and longitudes had changed places.
	swappedStops bool
}

type place struct {
	at      cells.Point
	located bool
	// zone is an area, or a group of stops, that is served on demand.
	zone *geom.Geometry
}

func (f *feed) load() error {
	f.shapes, f.trips, f.services, f.served = map[string]*path{}, map[string]*trip{}, map[string]*service{}, map[run]stretch{}
	f.places, f.placeIDs = make([]place, 1), map[string]int32{}
	for _, step := range []func() error{f.loadShapes, f.loadRoutes, f.loadCalendar, f.loadStops, f.loadGroups, f.loadZones, f.loadCalls} {
		if err := step(); err != nil {
			return err
		}
	}
	checked := map[*path]bool{nil: true}
	for _, r := range f.routes {
		for _, t := range r.trips {
			if !checked[t.shape] && len(t.calls) > 0 && !f.job.KeepStrays {
				if stops := f.stopsOf(t); len(stops) > 0 {
					t.shape.unswap(stops)
					checked[t.shape] = true
				}
			}
		}
	}
	return nil
}

// stopsOf returns the positions of a trip's stops, in order.
func (f *feed) stopsOf(t *trip) (stops []cells.Point) {
	for _, c := range t.calls {
		if p := f.places[c.place]; p.located {
			stops = append(stops, p.at)
		}
	}
	return f.job.Sound(stops)
}

// each calls row with the named columns of each row of a table, if the feed has
// it. The first few of the columns are required; others are empty if absent.
func (f *feed) each(name string, required int, columns []string, row func(values [][]byte)) error {
	file, ok := f.tables[name]
	if !ok {
		return nil
	}
	var indexes []int
	values := make([][]byte, len(columns))
	err := file.Read(func(r io.Reader) error {
		return table.Each(r, f.job.Limits, func(fields [][]byte) error {
			if indexes == nil {
				for i, column := range columns {
					indexes = append(indexes, slices.IndexFunc(fields, func(field []byte) bool { return column != "" && bytes.EqualFold(field, []byte(column)) }))
					if indexes[i] < 0 && i < required {
						return fmt.Errorf("no column %s", column)
					}
				}
				return nil
			}
			for i, index := range indexes {
				if values[i] = nil; index >= 0 && index < len(fields) {
					values[i] = fields[index]
				}
			}
			row(values)
			return nil
		})
	})
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (f *feed) loadShapes() error {
	err := f.each("shapes.txt", 3, []string{"shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"}, func(v [][]byte) {
		shape := f.shapes[string(v[0])]
		if shape == nil {
			shape = new(path)
			f.shapes[string(v[0])] = shape
		}
		if at, ok := table.Point(v[1], v[2]); ok {
			sequence, _ := plaintext.Float(v[3])
			shape.points = append(shape.points, pathPoint{at, sequence})
		} else {
			shape.unreadable++
		}
	})
	for id, shape := range f.shapes {
		slices.SortStableFunc(shape.points, func(a, b pathPoint) int { return cmp.Compare(a.sequence, b.sequence) })
		if id == "" || !slices.ContainsFunc(shape.points, func(p pathPoint) bool { return p.at != cells.Point{} }) {
			delete(f.shapes, id)
		}
	}
	return err
}

func (f *feed) addPlace(id string, p place) {
	f.placeIDs[id] = int32(len(f.places))
	f.places = append(f.places, p)
}

func (f *feed) loadStops() error {
	balance := 0 // of the stops that fit only the other way round, against the rest
	err := f.each("stops.txt", 1, []string{"stop_id", "stop_lon", "stop_lat"}, func(v [][]byte) {
		at, ok := table.Point(v[1], v[2])
		f.addPlace(string(v[0]), place{at: at, located: ok})
		if ok && !at.Valid() && math.Abs(at.Lon) <= 90 && math.Abs(at.Lat) <= 180 {
			balance++
		} else if ok {
			balance--
		}
	})
	f.swappedStops = balance > 0 && f.job.CRS == ""
	for i := 0; f.swappedStops && i < len(f.places); i++ {
		at := &f.places[i].at
		at.Lon, at.Lat = at.Lat, at.Lon
	}
	return err
}

func (f *feed) loadGroups() error {
	groups := map[string]*geom.Geometry{}
	return f.each("location_group_stops.txt", 0, []string{"location_group_id", "stop_id"}, func(v [][]byte) {
		stop := f.places[f.placeIDs[string(v[1])]]
		if !stop.located {
			return
		}
		if groups[string(v[0])] == nil {
			groups[string(v[0])] = new(geom.Geometry)
			f.addPlace(string(v[0]), place{zone: groups[string(v[0])]})
		}
		groups[string(v[0])].Add(stop.at.Lon, stop.at.Lat)
		groups[string(v[0])].End(geom.Points)
	})
}

func (f *feed) loadZones() error {
	zones, ok := f.tables["locations.geojson"]
	if !ok {
		return nil
	}
	err := zones.Read(func(r io.Reader) error {
		return geojson.Features(r, f.job.Limits, func(id string, g *geom.Geometry) {
			f.addPlace(id, place{zone: &geom.Geometry{Vertices: slices.Clone(g.Vertices), Parts: slices.Clone(g.Parts)}})
		})
	})
	if err != nil {
		return fmt.Errorf("locations.geojson: %w", err)
	}
	return nil
}
