package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/stac"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

// maxSearchBytes holds a geometry of some 200,000 vertices, which each page of a search sends back.
const maxSearchBytes = 8 << 20

// stacRoutes are not in /openapi.json, since the service has a description of its own.
func stacRoutes() (all []route) {
	for _, e := range stac.Endpoints() {
		all = append(all, route{method: e.Method, path: e.Pattern, access: reader, handle: func(c *call) error { return c.stac(e) }})
	}
	return all
}

func (c *call) stac(e stac.Endpoint) error {
	upload, limit := &charged{ReadCloser: c.r.Body, budget: c.uploads}, min(c.config.MaxUploadBytes, maxSearchBytes)
	defer upload.release()
	body, err := io.ReadAll(http.MaxBytesReader(c.w, upload, limit))
	if _, past := errors.AsType[*http.MaxBytesError](err); past {
		return problemf(wire.TooLarge, "the search is over this server's limit of %s; simplify its geometry", text.Count(limit, "byte"))
	} else if err != nil {
		return problemOf(fmt.Errorf("read the request's body: %w", err), wire.Invalid)
	}
	answer, err := e.Answer(stac.Service{
		Node: c.node, URL: c.baseURL(), Version: c.config.Version, Geometry: c.readGeometry,
		Box: func(box string, resolution int) (*cells.Set, error) { return c.readBox("bbox", box, resolution) },
	}, c.r, body)
	if err != nil {
		return err
	}
	send := func() error {
		document, err := json.Marshal(answer.Document)
		if err == nil {
			c.send(e.MediaType, append(document, '\n'))
		}
		return err
	}
	if e.MediaType != wire.GeoJSON {
		return send()
	}
	c.w.Header().Set(wire.PartialHeader, strconv.FormatBool(answer.Partial))
	return c.exports.do(c.r.Context(), send)
}

// readGeometry takes a geometry exactly as it is, or not at all: these clients show no warnings.
func (c *call) readGeometry(geoJSON []byte, resolution int) (*cells.Set, error) {
	options := read.Options{Resolution: resolution, Shape: cells.Area, KeepStrays: true, Limits: c.config.Limits}
	selected, err := c.readUpload("intersects", &upload{data: geoJSON}, options, "")
	if err == nil && len(selected.Warnings) > 0 {
		return nil, problemf(wire.Invalid, "parameter intersects: %s", strings.Join(selected.Warnings, "; "))
	}
	return selected.Cells, err
}
