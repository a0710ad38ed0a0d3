package web

import (
	"net/http"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// about is what the page needs to know of its server.
type about struct {
	Name            string            `json:"name"`
	Version         string            `json:"version"`
	MaxUploadBytes  int64             `json:"max_upload_bytes"`
	TileURL         string            `json:"tile_url,omitempty"`
	TileAttribution string            `json:"tile_attribution,omitempty"`
	Example         *actors.DatasetID `json:"example,omitempty"`
	ExampleWeights  string            `json:"example_weights,omitempty"`
	ExampleWeight   string            `json:"example_weight,omitempty"`
}

const examplePeoplePath = "/v1/example/people.csv"

func (c *call) about() error {
	a := about{c.node.Name(), c.config.Version, c.config.MaxUploadBytes, c.config.TileURL, c.config.TileAttribution, c.config.Example, "", c.config.ExampleColumn}
	if c.config.ExamplePeople != nil {
		a.ExampleWeights = examplePeoplePath[1:]
	}
	return c.sendJSON(a)
}

func (c *call) examplePeople() error {
	if c.config.ExamplePeople == nil {
		return problemf(wire.NotFound, "only the demo has an example of people")
	}
	c.send(wire.CSV, c.config.ExamplePeople)
	return nil
}

func (c *call) members() error { return c.sendJSON(wire.Members{Members: c.node.Members()}) }

func (c *call) forget() error {
	if err := c.node.Forget(c.r.Context(), c.r.PathValue("name")); err != nil {
		return err
	}
	c.w.WriteHeader(http.StatusNoContent)
	return nil
}

func (c *call) datasets() error {
	if (c.after.Source == "") != (c.after.Name == "") {
		return problemf(wire.Invalid, "the parameters after-source and after-dataset go together")
	}
	if c.options.Local != (c.bbox != "") {
		return problemf(wire.Invalid, "a list has no query, so the parameters local and bbox go together; to find what overlaps a box, use /v1/overlap")
	}
	options := actors.ListOptions{Sources: c.options.Sources, Match: c.options.Match, Filter: c.options.Filter, After: c.after, Limit: c.limit}
	var err error
	if c.bbox != "" {
		if options.Near, err = c.readBox("bbox", c.bbox, c.searchResolution()); err != nil {
			return err
		}
	}
	page, err := c.node.Datasets(c.r.Context(), options)
	if err != nil {
		return err
	}
	return c.sendJSON(page)
}

func (c *call) health() error { return c.probe(c.node.Err()) }

func (c *call) readiness() error { return c.probe(c.ready()) }

func (s *Server) ready() error {
	if err := s.node.Ready(); err != nil || s.config.Stuck == nil {
		return err
	}
	return s.config.Stuck(time.Now())
}

// probe answers anyone, but gives the reason, which may name a folder, only to those who may search.
func (c *call) probe(fault error) error {
	switch {
	case fault == nil:
		c.send("text/plain; charset=utf-8", []byte("ok\n"))
		return nil
	case c.authorise(c.r, reader) != nil:
		return problemf(wire.Unavailable, "the node is not ready; ask with the token for the reason")
	}
	return problemf(wire.Unavailable, "%v", fault)
}
