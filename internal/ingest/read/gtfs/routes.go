package gtfs

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

type route struct {
	id, title, operator string
	mode                index.Mode
	// value is that of the column by which the feed is split.
	value string
	trips []*trip
}

type trip struct {
	shape   *path
	service *service
	calls   []call
}

// modeOf knows the basic route types, and the extended ones by their hundreds.
func modeOf(routeType []byte) index.Mode {
	n, err := strconv.Atoi(strings.TrimSuffix(string(routeType), ".0"))
	if err != nil {
		return 0
	}
	basic := map[int]index.Mode{
		0: index.Tram, 1: index.Subway, 2: index.Rail, 3: index.Bus, 4: index.Ferry, 5: index.Cable, 6: index.Cable, 7: index.Cable,
		11: index.Trolleybus, 12: index.Monorail, 405: index.Monorail, 1701: index.Cable,
	}
	extended := map[int]index.Mode{
		1: index.Rail, 2: index.Bus, 3: index.Rail, 4: index.Subway, 5: index.Subway, 6: index.Subway, 7: index.Bus, 8: index.Trolleybus,
		9: index.Tram, 10: index.Ferry, 12: index.Ferry, 13: index.Cable, 14: index.Cable,
	}
	return cmp.Or(basic[n], extended[n/100], index.OtherMode)
}

func titleOf(short, long string) string {
	if short == long || strings.HasPrefix(long, short+" ") {
		short = ""
	}
	return strings.TrimSpace(short + " " + long)
}

func (f *feed) loadRoutes() error {
	agencies := map[string]string{}
	var sole string // a feed with one agency need not refer to it
	err := f.each("agency.txt", 0, []string{"agency_id", "agency_name"}, func(v [][]byte) {
		sole = layer.ValueName(v[1])
		agencies[string(v[0])] = sole
	})
	if err != nil {
		return err
	}
	if len(agencies) > 1 {
		sole = ""
	}
	byID := map[string]*route{}
	find := func(id []byte) *route {
		r := byID[string(id)]
		if r == nil {
			r = &route{id: string(id), operator: sole}
			byID[r.id], f.routes = r, append(f.routes, r)
		}
		return r
	}
	columns := []string{"route_id", "route_short_name", "route_long_name", "route_type", "agency_id", f.job.Split}
	err = f.each("routes.txt", 1, columns, func(v [][]byte) {
		r := find(v[0])
		r.title, r.mode = titleOf(plaintext.String(v[1]), plaintext.String(v[2])), modeOf(v[3])
		r.operator, r.value = cmp.Or(agencies[string(v[4])], sole), layer.ValueName(v[5])
	})
	if err != nil {
		return err
	}
	return f.each("trips.txt", 2, []string{"route_id", "trip_id", "shape_id", "service_id"}, func(v [][]byte) {
		t := &trip{shape: f.shapes[string(v[2])], service: f.service(v[3])}
		if first, repeated := f.trips[string(v[1])]; !repeated {
			f.trips[string(v[1])] = t
		} else if t.shape == nil || t.shape == first.shape {
			t = first
		}
		r := find(v[0])
		r.trips = append(r.trips, t)
	})
}

// lines returns what becomes a layer each: the routes, or if the feed has the
// column to be split by, all routes of one value together.
func (f *feed) lines() ([]*route, error) {
	if !slices.ContainsFunc(f.routes, func(r *route) bool { return r.value != "" }) {
		return f.routes, nil
	}
	var lines []*route
	members := map[string][]*route{}
	for _, r := range f.routes {
		value := cmp.Or(r.value, layer.EmptyValue)
		if members[value] = append(members[value], r); len(members[value]) == 1 {
			lines = append(lines, &route{id: value})
		}
	}
	if len(lines) > f.job.Limits.SplitValues {
		return nil, f.job.TooManyValues()
	}
	for _, line := range lines {
		routes := members[line.id]
		line.mode = commonest(routes, func(r *route) index.Mode { return r.mode })
		line.operator = commonest(routes, func(r *route) string { return r.operator })
		line.title = commonest(routes, func(r *route) string { return r.title })
		for _, r := range routes {
			// One route's name would misdescribe all of an agency, or all trams.
			if line.trips = append(line.trips, r.trips...); r.title != line.title && !strings.Contains(r.title, line.id) {
				line.title = ""
			}
		}
	}
	return lines, nil
}

// commonest returns the value that most trips have, and the first to reach that many.
func commonest[T comparable](routes []*route, of func(*route) T) (best T) {
	trips := map[T]int{}
	for _, r := range routes {
		var unknown T
		if value := of(r); value != unknown {
			if trips[value] += 1 + len(r.trips); trips[value] > trips[best] {
				best = value
			}
		}
	}
	return best
}

func (r *route) facts() index.Facts {
	var days index.Period
	for _, t := range r.trips {
		days = layer.Spanning(days, t.service.days)
	}
	return index.Facts{Kind: index.Lines, Mode: r.mode, Operator: r.operator, From: days.From, To: days.To}
}
