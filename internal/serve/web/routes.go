package web

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// route is one operation. The router, the checks on parameters and /openapi.json all read it.
type route struct {
	method, path, id, summary string
	access                    access
	// anyNode routes are served by nodes that are no data center too.
	anyNode    bool
	parameters []parameter
	// fields are those of a multipart body. A route with none takes no body.
	fields []string
	// answers has a value of the type that is sent, by media type.
	answers map[string]any
	handle  func(*call) error
}

// call is a request whose parameters have been read.
type call struct {
	*Server
	arguments
	route *route
	w     http.ResponseWriter
	r     *http.Request
	// whileBlocked, if not nil, runs each write of the answer, which may have to wait for the caller.
	whileBlocked func(write func())
}

func routes() []route {
	cellAnswers := map[string]any{wire.GeoJSON: cellsFeature{}, wire.Cells: []byte{}}
	plain := map[string]any{"text/plain": ""}
	return append([]route{{
		method: http.MethodPost, path: "/v1/overlap", id: "overlap", access: reader, handle: (*call).overlap,
		summary:    "Find the datasets that have the most cells in common with a query",
		parameters: parametersOfSearch(option.Overlap), fields: []string{wire.QueryField, wire.WithinField},
		answers: map[string]any{wire.JSON: overlapAnswer{}, wire.CSV: "", wire.GeoJSON: struct{}{}},
	}, {
		method: http.MethodPost, path: "/v1/coverage", id: "coverage", access: reader, handle: (*call).coverage,
		summary:    "Find the greedy chain of linked datasets that extends a query furthest",
		parameters: parametersOfSearch(option.Coverage), fields: []string{wire.QueryField, wire.WithinField},
		answers: map[string]any{wire.JSON: coverageAnswer{}, wire.CSV: "", wire.GeoJSON: struct{}{}},
	}, {
		method: http.MethodPost, path: "/v1/plan", id: "plan", access: reader, handle: (*call).plan,
		summary:    "Find the linked datasets that bring the most weight within a walk of a stop",
		parameters: planParameters, fields: []string{wire.QueryField, wire.WithinField, wire.WeightsField},
		answers: map[string]any{wire.JSON: wire.Plan{}, wire.CSV: "", wire.GeoJSON: struct{}{}, wire.Cells: []byte{}},
	}, {
		method: http.MethodGet, path: "/v1/datasets", id: "listDatasets", access: reader, handle: (*call).datasets,
		summary: "List datasets, a page at a time", parameters: listParameters, answers: map[string]any{wire.JSON: actors.Listing{}},
	}, {
		method: http.MethodGet, path: "/v1/cells", id: "datasetCells", access: reader, handle: (*call).datasetCells,
		summary: "Get the cells of a dataset", parameters: slices.Concat(datasetParameters, cellsParameters), answers: cellAnswers,
	}, {
		method: http.MethodPost, path: "/v1/cells", id: "queryCells", access: reader, handle: (*call).queryCells,
		summary:    "Get the cells of a query, as a search would see it",
		parameters: slices.Concat(queryCellsParameters, cellsParameters), fields: []string{wire.QueryField, wire.WithinField}, answers: cellAnswers,
	}, {
		method: http.MethodGet, path: "/v1/file", id: "datasetFile", access: reader, handle: (*call).file,
		summary: "Download the file behind a dataset, if its source offers files", parameters: fileRouteParameters, answers: map[string]any{octetStream: []byte{}},
	}, {
		method: http.MethodGet, path: "/v1/occupancy", id: "occupancy", access: reader, handle: (*call).occupancy,
		summary: "Get where a source has data, on the coarse grid of its summary", parameters: slices.Concat(occupancyParameters, cellsParameters), answers: cellAnswers,
	}, {
		method: http.MethodGet, path: "/v1/members", id: "listMembers", access: reader, handle: (*call).members,
		summary: "List the nodes of the federation", answers: map[string]any{wire.JSON: wire.Members{}},
	}, {
		method: http.MethodDelete, path: "/v1/members/{name}", id: "forgetMember", access: operator, handle: (*call).forget,
		summary: "Forget a member that has vanished, so that answers no longer name it",
	}, {
		method: http.MethodGet, path: "/v1/about", id: "about", access: reader, handle: (*call).about,
		summary: "Get the server's name, version and settings", answers: map[string]any{wire.JSON: about{}},
	}, {
		method: http.MethodGet, path: examplePeoplePath, id: "examplePeople", access: reader, handle: (*call).examplePeople,
		summary: "Get the people of the demo's city, as weights for a plan", answers: map[string]any{wire.CSV: ""},
	}, {
		method: http.MethodGet, path: "/openapi.json", id: "openAPI", handle: (*call).openAPI,
		summary: "Get this description", answers: map[string]any{wire.JSON: struct{}{}},
	}, {
		method: http.MethodGet, path: "/healthz", id: "health", anyNode: true, handle: (*call).health,
		summary: "Check that the node runs", answers: plain,
	}, {
		method: http.MethodGet, path: "/readyz", id: "readiness", anyNode: true, handle: (*call).readiness,
		summary: "Check that the node can do the work of its roles", answers: plain,
	}, {
		method: http.MethodGet, path: "/metrics", id: "metrics", access: reader, anyNode: true, handle: (*call).scrape,
		summary: "Get metrics for Prometheus", answers: plain,
	}}, mapRoutes()...)
}

func (s *Server) handler() http.Handler {
	mux, methods := http.NewServeMux(), map[string][]string{}
	for _, rt := range slices.Concat(routes(), stacRoutes()) {
		if rt.anyNode || s.node.IsCenter() {
			mux.Handle(rt.method+" "+rt.path, s.handle(&rt))
			methods[rt.path] = append(methods[rt.path], rt.method)
		}
	}
	if s.node.IsCenter() {
		mux.HandleFunc(http.MethodGet+" "+tunnel.Path, s.tunnel)
		for path, file := range pageFiles() {
			mux.Handle(http.MethodGet+" "+path, file)
			methods[path] = []string{http.MethodGet}
		}
	}
	for path, allowed := range methods {
		mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			s.fail(w, r, problemf(wire.WrongMethod, "%.80s takes %s, not %.20s", r.URL.Path, strings.Join(allowed, " or "), r.Method))
		})
	}
	mux.HandleFunc("/", s.notFound)
	return s.guard(mux)
}

func (s *Server) notFound(w http.ResponseWriter, r *http.Request) {
	problem := problemf(wire.NotFound, "there is no route %.80q; /openapi.json lists them", r.URL.Path)
	if !s.node.IsCenter() {
		problem = problemf(wire.NotCenter,
			"this node is not a data center, and serves only /healthz, /readyz and /metrics; ask a node that was started with --center")
	}
	s.fail(w, r, problem)
}

func (s *Server) handle(rt *route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c := &call{Server: s, route: rt, w: w}
		c.r = r.WithContext(context.WithValue(r.Context(), callKey{}, c))
		if err := c.run(); err != nil {
			s.fail(w, r, err)
		}
	}
}

func (c *call) run() (err error) {
	defer func() {
		if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it so too.
			panic(cause)
		} else if cause != nil {
			c.log.WithField("stack", string(debug.Stack())).Error("internal error")
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if err := c.authorise(c.r, c.route.access); err != nil {
		return err
	}
	// Probes and scrapers add parameters of their own, which can make no answer wrong.
	if strings.HasPrefix(c.route.path, "/v1/") {
		if c.arguments, err = parseArguments(c.r.URL.RawQuery, c.route.parameters); err != nil {
			return err
		}
	}
	return c.route.handle(c)
}
