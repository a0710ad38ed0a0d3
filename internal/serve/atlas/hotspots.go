package atlas

import (
	"cmp"
	"math"
	"slices"
)

const (
	// widestKm is the most that a dataset of one place is across.
	widestKm = 400
	// gatherKm is how far a hotspot reaches from its middle.
	gatherKm = 50
	// outlying is the share of a hotspot's datasets that may reach beyond each side of its box.
	outlying = 0.15
)

// Sample is where a dataset lies. It stands for Weight datasets of its source.
type Sample struct {
	Source string
	// Box is west, south, east and north. East may run on past 180°.
	Box    [4]float64
	Weight float64
}

// Hotspot is a place where datasets gather.
type Hotspot struct {
	// Name is that of the town that it is known by, or else of a source.
	Name     string    `json:"name"`
	Datasets int       `json:"datasets"`
	Point    []float64 `json:"point"`
	Box      []float64 `json:"bbox"`
}

func middle(box []float64) (lon, lat float64) { return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2 }

// kmBetween is good for short distances.
func kmBetween(lon1, lat1, lon2, lat2 float64) float64 {
	return kmPerDegree * math.Hypot(math.Remainder(lon1-lon2, 360)*math.Cos((lat1+lat2)*math.Pi/360), lat1-lat2)
}

// Hotspots returns the places with most datasets, most first. Datasets that are wider than a large city's region have no place.
func Hotspots(samples []Sample, limit int) []Hotspot {
	samples = slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool {
		_, lat := middle(s.Box[:])
		return kmPerDegree*max((s.Box[2]-s.Box[0])*math.Cos(lat*math.Pi/180), s.Box[3]-s.Box[1]) > widestKm
	})
	// Each hotspot grows from the most crowded sample that is left.
	crowds := map[[2]int]float64{}
	square := func(s Sample) [2]int {
		lon, lat := middle(s.Box[:])
		return [2]int{int(4 * (lon + 180)), int(4 * (lat + 90))}
	}
	for _, s := range samples {
		crowds[square(s)] += s.Weight
	}
	slices.SortStableFunc(samples, func(a, b Sample) int { return cmp.Compare(crowds[square(b)], crowds[square(a)]) })
	var groups [][]Sample
	for len(samples) > 0 && len(groups) < 2*limit {
		var group []Sample
		lon, lat := middle(samples[0].Box[:])
		samples = slices.DeleteFunc(samples, func(s Sample) bool {
			x, y := middle(s.Box[:])
			near := kmBetween(lon, lat, x, y) <= gatherKm
			if turn := 360 * math.Round((lon-x)/360); near {
				s.Box[0], s.Box[2] = s.Box[0]+turn, s.Box[2]+turn
				group = append(group, s)
			}
			return near
		})
		groups = append(groups, group)
	}
	// Groups that are known by the same town are one hotspot.
	var hotspots []Hotspot
	first := map[*entry]int{}
	var merged [][]Sample
	for _, group := range groups {
		hotspot, town := hotspotOf(group)
		if i, known := first[town]; known && town != nil && math.Abs(group[0].Box[0]-merged[i][0].Box[0]) < 180 {
			merged[i] = append(merged[i], group...)
			hotspots[i], _ = hotspotOf(merged[i])
			continue
		}
		first[town], hotspots, merged = len(hotspots), append(hotspots, hotspot), append(merged, group)
	}
	slices.SortStableFunc(hotspots, func(a, b Hotspot) int { return cmp.Compare(b.Datasets, a.Datasets) })
	return hotspots[:min(len(hotspots), limit)]
}

func hotspotOf(group []Sample) (Hotspot, *entry) {
	quantile := func(share float64, value func(box [4]float64) float64) float64 {
		values := make([]float64, len(group))
		for i, s := range group {
			values[i] = value(s.Box)
		}
		slices.Sort(values)
		return values[int(math.Round(share*float64(len(values)-1)))]
	}
	box := make([]float64, 4)
	for side, share := range []float64{outlying, outlying, 1 - outlying, 1 - outlying} {
		box[side] = quantile(share, func(b [4]float64) float64 { return b[side] })
	}
	lon := quantile(0.5, func(b [4]float64) float64 { return (b[0] + b[2]) / 2 })
	lat := quantile(0.5, func(b [4]float64) float64 { return (b[1] + b[3]) / 2 })
	// A single point would otherwise fill the map.
	include(box, boxAround(lon, lat, 1))
	var datasets float64
	for _, s := range group {
		datasets += s.Weight
	}
	name, town := group[0].Source, townNear(lon, lat)
	if town != nil {
		name = town.Name
	}
	return Hotspot{name, int(math.Round(datasets)), onGlobe([]float64{lon, lat, lon, lat})[:2], onGlobe(box)}, town
}

// townNear returns the town that a position is known by, if any: a large one from farther away than a small one.
func townNear(lon, lat float64) (town *entry) {
	const farthestKm, ownKm = 100, 6
	var strongest float64
	for _, e := range gazetteer() {
		x, y := middle(e.Box)
		if math.Abs(y-lat) > farthestKm/kmPerDegree || e.Kind != "town" {
			continue
		}
		km := kmBetween(lon, lat, x, y)
		if pull := e.people / (ownKm*ownKm + km*km); km < farthestKm && pull > strongest {
			town, strongest = e, pull
		}
	}
	return town
}
