package web

import (
	"cmp"
	"net/http"

	"github.com/dits-federation/dits/internal/serve/atlas"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const (
	mostPlaces    = 100
	longestPlaceQ = 200
)

type placesAnswer struct {
	Places []atlas.Place `json:"places"`
}

// mapRoutes are those that serve the map page, and any other that draws a map.
func mapRoutes() []route {
	return []route{{
		method: http.MethodGet, path: "/v1/places", id: "findPlaces", access: reader, handle: (*call).places,
		summary: "Find towns, regions and countries by name", answers: map[string]any{wire.JSON: placesAnswer{}},
		parameters: []parameter{
			required(ownText("q", "a name or its beginning, perhaps with a region or country after it; or a latitude and longitude", func(a *arguments) *string { return &a.place })),
			own("limit", "most places to return", "10", func(a *arguments) option.Value { return option.Whole(&a.limit, 1, mostPlaces) }),
		},
	}, {
		method: http.MethodGet, path: "/v1/hotspots", id: "hotspots", access: reader, handle: new(survey).serve,
		summary: "List the places where the federation's datasets gather", answers: map[string]any{wire.JSON: hotspotsAnswer{}},
	}, {
		method: http.MethodGet, path: "/v1/backdrop", id: "backdrop", access: reader, handle: (*call).backdrop,
		summary: "Get the local lines and areas in a box, merged for drawing", answers: map[string]any{wire.GeoJSON: backdropAnswer{}},
		parameters: append(searchParameters(option.Search.Named("resolution")), required(boxParameter("the box to draw"))),
	}, {
		method: http.MethodPost, path: "/v1/weights", id: "weights", access: reader, handle: (*call).weights,
		summary: "List the columns of a file that could weigh a plan, or get its weights as dots", answers: map[string]any{wire.JSON: weightsAnswer{}},
		fields: []string{wire.WeightsField},
		parameters: []parameter{
			boxParameter("give the dots in this box, and not the columns"),
			ownText("weight", "the column that the dots count; without it each feature weighs 1", func(a *arguments) *string { return &a.weight }),
		},
	}}
}

func boxParameter(help string) parameter {
	return ownText("bbox", help+": W,S,E,N in degrees", func(a *arguments) *string { return &a.bbox })
}

func (c *call) places() error {
	if len(c.place) > longestPlaceQ {
		return problemf(wire.Invalid, "parameter q: it is over %d bytes long", longestPlaceQ)
	}
	places, err := atlas.Find(c.place, cmp.Or(c.limit, 10))
	if err != nil {
		return problemf(wire.Invalid, "parameter q: %v", err)
	}
	return c.sendJSON(placesAnswer{places})
}
