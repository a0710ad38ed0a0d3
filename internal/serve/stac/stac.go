// Package stac shows a federation as a STAC API, which is also an OGC API
// Features service: a collection for each source, and an item for each dataset.
// The package web serves it, and applies the token and the limits.
package stac

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// Path is that of the landing page, below which all endpoints lie.
const Path = "/stac"

const (
	stacVersion = "1.0.0"
	openAPIType = "application/vnd.oai.openapi+json;version=3.0"
)

// Service is the data center as one caller sees it.
type Service struct {
	Node *actors.Node
	// URL is where the caller reaches the server. Links are absolute, since QGIS silently stops at a relative one.
	URL, Version string
	// Box and Geometry give the cells of W,S,E,N and of GeoJSON, within the server's limits.
	Box      func(box string, resolution int) (*cells.Set, error)
	Geometry func(geoJSON []byte, resolution int) (*cells.Set, error)
}

// Endpoint is one operation. The router, the checks on parameters and the OpenAPI document all read it.
type Endpoint struct {
	// Pattern is for [http.ServeMux].
	Method, Pattern string
	// MediaType is that of the answer.
	MediaType   string
	id, summary string
	parameters  []parameter
	answer      func(*request) (any, error)
}

// Endpoints returns all operations.
func Endpoints() []Endpoint {
	const get, collection = http.MethodGet, Path + "/collections/{collectionId}"
	return []Endpoint{
		{get, Path, wire.JSON, "getLandingPage", "Get the landing page", commonParameters, (*request).landingPage},
		// OWSLib asks for the landing page with a slash.
		{get, Path + "/{$}", wire.JSON, "", "", commonParameters, (*request).landingPage},
		{get, Path + "/conformance", wire.JSON, "getConformance", "List the standards that are met", commonParameters, (*request).conformance},
		{get, Path + "/api", openAPIType, "getDescription", "Get this description", commonParameters, (*request).openAPI},
		{get, Path + "/collections", wire.JSON, "getCollections", "List the sources", commonParameters, (*request).collections},
		{get, collection, wire.JSON, "describeCollection", "Describe a source", commonParameters, (*request).oneCollection},
		{get, collection + "/items", wire.GeoJSON, "getFeatures", "Search the datasets of a source", searchParameters, (*request).page},
		{get, collection + "/items/{featureId...}", wire.GeoJSON, "getFeature", "Get a dataset", commonParameters, (*request).oneItem},
		{get, Path + "/search", wire.GeoJSON, "getItemSearch", "Search the datasets of all sources", searchParameters, (*request).page},
		{http.MethodPost, Path + "/search", wire.GeoJSON, "postItemSearch", "Search the datasets of all sources", searchParameters, (*request).page},
	}
}

// Answer is a document for encoding/json.
type Answer struct {
	Document any
	// Partial is set if a source is missing, which the request has then allowed.
	Partial bool
}

// request is one whose parameters have been read.
type request struct {
	Service
	arguments
	ctx  context.Context
	http *http.Request
	// missing has the sources that the answer lacks.
	missing []actors.SourceReport
	members map[string]actors.Member
}

// Answer serves a request that has matched the endpoint's pattern, and whose body has been read.
func (e Endpoint) Answer(s Service, r *http.Request, body []byte) (Answer, error) {
	a, err := parseArguments(r.URL.RawQuery, body, e.parameters)
	if err != nil {
		return Answer{}, err
	}
	if source := r.PathValue("collectionId"); source != "" {
		if len(a.sources) > 0 && strings.Join(a.url["collections"], ",") != source {
			return Answer{}, invalid("parameter collections: this route has only %.200q; use %s/search for others", source, Path)
		}
		a.sources = []string{source}
	}
	q := &request{Service: s, arguments: a, ctx: r.Context(), http: r}
	document, err := e.answer(q)
	return Answer{document, len(q.missing) > 0}, err
}

type link struct {
	Rel    string `json:"rel"`
	Href   string `json:"href"`
	Type   string `json:"type,omitempty"`
	Title  string `json:"title,omitempty"`
	Method string `json:"method,omitempty"`
	Body   any    `json:"body,omitempty"`
}

// link leads to the path below the landing page that has these segments.
func (r *request) link(rel, mediaType string, segments ...string) link {
	href := r.URL + Path
	for _, segment := range segments {
		href += "/" + url.PathEscape(segment)
	}
	return link{Rel: rel, Href: href, Type: mediaType}
}

func (r *request) rootLink() link { return r.link("root", wire.JSON) }

// lacks notes sources that did not answer. That is an error unless the request allows it, since these clients have no way to show it.
func (r *request) lacks(sources ...actors.SourceReport) error {
	var causes []string
	for _, source := range sources {
		if source.Status.Missing() && !r.isMissing(source.Name) {
			r.missing, causes = append(r.missing, source), append(causes, fmt.Sprintf("source %q is missing: %s", source.Name, source.Reason))
		}
	}
	if len(causes) == 0 || r.allowPartial {
		return nil
	}
	if r.http.PathValue("featureId") == "" {
		causes = append(causes, "to accept an answer that is not whole, add allow-partial=true")
	}
	return wire.NewProblem(wire.Unavailable, strings.Join(causes, "; "))
}

func (r *request) isMissing(source string) bool {
	for _, known := range r.missing {
		if known.Name == source {
			return true
		}
	}
	return false
}

func invalid(format string, args ...any) error {
	return wire.NewProblem(wire.Invalid, fmt.Sprintf(format, args...))
}
