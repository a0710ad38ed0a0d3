package atlas

import (
	"fmt"
	"slices"
	"testing"
)

func TestHotspotsAreWhereDatasetsGather(t *testing.T) {
	at := func(lon, lat, side, weight float64) Sample {
		return Sample{"survey", [4]float64{lon - side/2, lat - side/2, lon + side/2, lat + side/2}, weight}
	}
	samples := []Sample{
		at(0, 0, 170, 50),                               // a world layer
		at(-40, 40, 0, 1),                               // at sea
		at(179.9, -30, 0.1, 1), at(-179.9, -30, 0.1, 1), // on both sides of 180°
		at(-77.03, 38.9, 0.2, 10), at(-77.1, 38.88, 0.1, 2), // nearer to Washington than to the larger Baltimore
	}
	hotspots := Hotspots(samples, 10)
	var got []string
	for _, h := range hotspots {
		got = append(got, fmt.Sprint(h.Name, " ", h.Datasets))
		if !holds(h.Box, h.Point[0], h.Point[1]) || holds(h.Box, h.Point[0]+1, h.Point[1]) || h.Box[1] == h.Box[3] {
			t.Errorf("%v does not fit its box", h)
		}
	}
	if want := []string{"Washington, D.C. 12", "survey 2", "survey 1"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := Hotspots(samples, 1); len(got) != 1 || got[0].Datasets != 12 {
		t.Errorf("the first is %v", got)
	}
}

func TestATownNamesOnlyOneHotspot(t *testing.T) {
	// These lie 70 km apart, on either side of a town that has no rival.
	samples := []Sample{{"survey", [4]float64{133.5, -23.7, 133.5, -23.7}, 2}, {"survey", [4]float64{134.2, -23.7, 134.2, -23.7}, 1}}
	if got := Hotspots(samples, 10); len(got) != 1 || got[0].Name != "Alice Springs" || got[0].Datasets != 3 {
		t.Errorf("got %v", got)
	}
}
