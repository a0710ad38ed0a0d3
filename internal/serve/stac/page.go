package stac

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// itemCollection is a page of items.
type itemCollection struct {
	Type           string                `json:"type"`
	NumberMatched  *int                  `json:"numberMatched,omitempty"`
	NumberReturned int                   `json:"numberReturned"`
	Partial        bool                  `json:"partial"`
	Missing        []actors.SourceReport `json:"missing,omitempty"`
	Links          []link                `json:"links"`
	Features       []*item               `json:"features"`
}

func (r *request) page() (any, error) {
	place, err := r.place()
	if err != nil {
		return nil, err
	}
	var f found
	var items []*item
	// Clients stop at an empty page, so one whose datasets have all just gone gives way to the next.
	for more := true; more; more = len(items) == 0 && f.next != nil {
		if f, err = r.find(place); err != nil {
			return nil, err
		}
		if items, err = r.items(f.matches); err != nil {
			return nil, err
		}
		r.after = f.next
	}
	path, links := []string{"search"}, []link{r.rootLink()}
	if source := r.http.PathValue("collectionId"); source != "" {
		path, links = []string{"collections", source, "items"}, append(links, r.link("collection", wire.JSON, "collections", source))
	}
	links = append(links, r.pageLink("self", path, nil))
	if f.next != nil {
		links = append(links, r.pageLink("next", path, f.next))
	}
	return itemCollection{"FeatureCollection", f.total, len(items), len(r.missing) > 0, r.missing, links, items}, nil
}

// pageLink repeats the request, by the same method, from a cursor if there is one.
func (r *request) pageLink(rel string, path []string, from *cursor) link {
	l, query := r.link(rel, wire.GeoJSON, path...), maps.Clone(r.url)
	switch {
	case r.http.Method == http.MethodPost:
		l.Method = http.MethodPost
		if body := map[string]json.RawMessage{}; from != nil {
			maps.Copy(body, r.body)
			body["cursor"], l.Body = fmt.Appendf(nil, "%q", from), body
		}
	case from != nil:
		query.Set("cursor", from.String())
	}
	l.Href = withQuery(l.Href, query)
	return l
}

func withQuery(href string, query url.Values) string {
	if len(query) == 0 {
		return href
	}
	return href + "?" + query.Encode()
}

func (r *request) oneItem() (any, error) {
	// Without its source, nothing can be said of a dataset.
	r.ids, r.allowPartial = []string{r.http.PathValue("featureId")}, false
	f, err := r.findByName(nil)
	if err != nil {
		return nil, err
	}
	items, err := r.items(f.matches)
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, fmt.Errorf("%w %.200q in source %q", actors.ErrUnknownDataset, r.ids[0], r.sources[0])
	}
	return items[0], nil
}
