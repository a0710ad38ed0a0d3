package stac

import (
	"fmt"
	"math"
	"net/http"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

type object = map[string]any

var conformsTo = []string{
	"https://api.stacspec.org/v1.0.0/core",
	"https://api.stacspec.org/v1.0.0/collections",
	"https://api.stacspec.org/v1.0.0/ogcapi-features",
	"https://api.stacspec.org/v1.0.0/item-search",
	"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/core",
	"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/oas30",
	"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/geojson",
}

const description = "The datasets of a dits federation. A search by place finds those that have data there, with the greatest overlap first."

func (r *request) landingPage() (any, error) {
	links := []link{
		r.link("self", wire.JSON), r.rootLink(), r.link("conformance", wire.JSON, "conformance"),
		r.link("service-desc", openAPIType, "api"), r.link("data", wire.JSON, "collections"),
	}
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		search := r.link("search", wire.GeoJSON, "search")
		search.Method = method
		links = append(links, search)
	}
	sources, err := r.Node.Sources(r.ctx)
	for _, source := range sources {
		child := r.link("child", wire.JSON, "collections", source.Name)
		child.Title = source.Name
		links = append(links, child)
	}
	return object{
		"type": "Catalog", "stac_version": stacVersion, "id": "dits", "title": "dits at " + r.Node.Name(), "description": description,
		"conformsTo": conformsTo, "links": links,
	}, err
}

func (r *request) conformance() (any, error) { return object{"conformsTo": conformsTo}, nil }

// member returns what is known of a source, which is nothing while it first indexes.
func (r *request) member(name string) actors.Member {
	if r.members == nil {
		r.members = map[string]actors.Member{}
		for _, m := range r.Node.Members() {
			r.members[m.Name] = m
		}
	}
	return r.members[name]
}

// collections has the sources that have failed too: a request for their items says why.
func (r *request) collections() (any, error) {
	sources, err := r.Node.Sources(r.ctx)
	all := []object{}
	for _, source := range sources {
		all = append(all, r.collection(source))
	}
	return object{"collections": all, "links": []link{r.link("self", wire.JSON, "collections"), r.rootLink()}}, err
}

func (r *request) oneCollection() (any, error) {
	sources, err := r.Node.Sources(r.ctx, r.sources...)
	if err != nil {
		return nil, err
	}
	return r.collection(sources[0]), nil
}

func (r *request) collection(source actors.SourceReport) object {
	extent := [4]float64{-180, -90, 180, 90}
	if occupied, err := r.Node.Occupied(source.Name); err == nil && occupied.Len() > 0 {
		// QGIS would turn an extent that crosses the antimeridian inside out.
		extent = degrees(cells.Window{Box: occupied.Box(), Resolution: occupied.Resolution()})
	}
	about := fmt.Sprintf("The source %s has %s.", source.Name, text.Count(r.member(source.Name).Datasets, "dataset"))
	if source.Reason != "" {
		about += " It cannot be searched now: " + source.Reason
	}
	return object{
		"type": "Collection", "stac_version": stacVersion, "id": source.Name, "title": source.Name, "description": about,
		"license": "various", "itemType": "feature",
		"extent": object{"spatial": object{"bbox": [][4]float64{extent}}, "temporal": object{"interval": [][2]any{{nil, nil}}}},
		"links": []link{
			r.link("self", wire.JSON, "collections", source.Name), r.rootLink(), r.link("parent", wire.JSON),
			r.link("items", wire.GeoJSON, "collections", source.Name, "items"),
		},
	}
}

// degrees returns west, south, east and north, rounded as footprints are. Across the antimeridian, west is the greater.
func degrees(w cells.Window) [4]float64 {
	east := int(w.MaxX)%(1<<w.Resolution) + 1
	southWest, northEast := cells.Corner(w.Resolution, int(w.MinX), int(w.MinY)), cells.Corner(w.Resolution, east, int(w.MaxY)+1)
	box := [4]float64{southWest.Lon, southWest.Lat, northEast.Lon, northEast.Lat}
	for i, edge := range box {
		box[i] = math.Round(edge*1e7) / 1e7
	}
	return box
}
