package gtfs

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geojson"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

type feed struct {
	job    *layer.Job
	tables map[string]layer.File
	routes []*route
	shapes map[string]*path
	// shapeless are the trips that need stop_times.txt, by far the largest table.
	shapeless map[string]*trip
	// places are stops and zones. The first stands for all that are unknown.
	places   []place
	placeIDs map[string]int32
}

type route struct {
	id, title string
	trips     []*trip
}

type trip struct {
	shape *path
	calls []call
}

type call struct{ sequence, place int32 }

type place struct {
	at      cells.Point
	located bool
	zone    *geom.Geometry
}

type path struct {
	points     []pathPoint
	unreadable int
}

type pathPoint struct {
	at       cells.Point
	sequence float64
}

func (f *feed) load() error {
	f.shapes, f.shapeless = map[string]*path{}, map[string]*trip{}
	f.places, f.placeIDs = make([]place, 1), map[string]int32{}
	for _, step := range []func() error{f.loadShapes, f.loadRoutes, f.loadPlaces, f.loadCalls} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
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
					indexes = append(indexes, slices.IndexFunc(fields, func(field []byte) bool { return bytes.EqualFold(field, []byte(column)) }))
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

func (f *feed) loadRoutes() error {
	byID := map[string]*route{}
	find := func(id []byte) *route {
		r := byID[string(id)]
		if r == nil {
			r = &route{id: string(id)}
			byID[r.id], f.routes = r, append(f.routes, r)
		}
		return r
	}
	err := f.each("routes.txt", 1, []string{"route_id", "route_short_name", "route_long_name"}, func(v [][]byte) {
		short, long := plaintext.String(v[1]), plaintext.String(v[2])
		if short == long || strings.HasPrefix(long, short+" ") {
			short = ""
		}
		find(v[0]).title = strings.TrimSpace(short + " " + long)
	})
	if err != nil {
		return err
	}
	return f.each("trips.txt", 2, []string{"route_id", "trip_id", "shape_id"}, func(v [][]byte) {
		t := &trip{shape: f.shapes[string(v[2])]}
		if t.shape == nil {
			if t = f.shapeless[string(v[1])]; t == nil {
				t = new(trip)
				f.shapeless[string(v[1])] = t
			}
		}
		r := find(v[0])
		r.trips = append(r.trips, t)
	})
}

func (f *feed) addPlace(id string, p place) {
	f.placeIDs[id] = int32(len(f.places))
	f.places = append(f.places, p)
}

func (f *feed) loadPlaces() error {
	err := f.each("stops.txt", 1, []string{"stop_id", "stop_lon", "stop_lat"}, func(v [][]byte) {
		at, ok := table.Point(v[1], v[2])
		f.addPlace(string(v[0]), place{at: at, located: ok})
	})
	zones, ok := f.tables["locations.geojson"]
	if err != nil || !ok || len(f.shapeless) == 0 {
		return err
	}
	err = zones.Read(func(r io.Reader) error {
		return geojson.Features(r, f.job.Limits, func(id string, g *geom.Geometry) {
			f.addPlace(id, place{zone: &geom.Geometry{Vertices: slices.Clone(g.Vertices), Parts: slices.Clone(g.Parts)}})
		})
	})
	if err != nil {
		return fmt.Errorf("locations.geojson: %w", err)
	}
	return nil
}

func (f *feed) loadCalls() error {
	if len(f.shapeless) == 0 {
		return nil
	}
	return f.each("stop_times.txt", 1, []string{"trip_id", "stop_sequence", "stop_id", "location_id"}, func(v [][]byte) {
		if t := f.shapeless[string(v[0])]; t != nil {
			id := v[2]
			if len(id) == 0 {
				id = v[3]
			}
			sequence, _ := plaintext.Float(v[1])
			t.calls = append(t.calls, call{int32(sequence), f.placeIDs[string(id)]})
		}
	})
}
