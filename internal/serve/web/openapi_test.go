package web

import (
	"fmt"
	"maps"
	"math"
	"mime"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

type schema struct {
	Ref        string `json:"$ref"`
	Type       any
	Properties map[string]*schema
	Required   []string
	Items      *schema
	Enum       []string
	Default    any
}

type description struct {
	Paths map[string]map[string]struct {
		Parameters []struct {
			Name, In, Description string
			Schema                schema
		}
		Responses map[string]struct {
			Content map[string]struct{ Schema *schema }
		}
	}
	Components struct{ Schemas map[string]*schema }
}

// faults returns where a value departs from a schema, which must name all its fields.
func (d description) faults(at string, s *schema, value any) (faults []string) {
	if s != nil && s.Ref != "" {
		s = d.Components.Schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]
	}
	if s == nil {
		return []string{at + " is not described"}
	}
	kind := "null"
	switch value := value.(type) {
	case bool:
		kind = "boolean"
	case string:
		kind = "string"
	case float64:
		if kind = "number"; value == math.Trunc(value) && s.Type == "integer" {
			kind = "integer"
		}
	case []any:
		kind = "array"
		for _, item := range value {
			faults = append(faults, d.faults(at+"[]", s.Items, item)...)
		}
	case object:
		kind = "object"
		for _, name := range slices.Concat(s.Required, slices.Collect(maps.Keys(value))) {
			if s.Properties != nil {
				faults = append(faults, d.faults(at+"."+name, s.Properties[name], value[name])...)
			}
		}
	}
	if !strings.Contains(fmt.Sprint(s.Type), kind) {
		faults = append(faults, fmt.Sprintf("%s is %s, not %v", at, kind, s.Type))
	}
	return faults
}

func TestTheHandlersDoWhatOpenAPISays(t *testing.T) {
	c := newCity(t, actors.Config{})
	startOffering(t, c.Federation, folderWith(t, map[string]string{"point.geojson": point}), 16)
	s := serve(t, c.Center, Config{Example: &actors.DatasetID{Source: "a", Name: "b"}, ExamplePeople: []byte(census)})
	d := decode[description](s.ask("GET /openapi.json", nil))
	// What each operation needs in order to succeed. Forgetting is left to fail, which checks the schema of errors.
	needs := map[string]string{
		"POST /v1/overlap": harbour + "&within=" + west, "POST /v1/coverage": harbour, "POST /v1/cells": harbour,
		"GET /v1/cells": "source=cycling&dataset=docks.csv", "GET /v1/occupancy": "source=parks", "GET /v1/datasets": "",
		"GET /v1/file":   "source=open&dataset=point.geojson",
		"GET /v1/places": "q=porto", "GET /v1/hotspots": "", "GET /v1/backdrop": "bbox=" + downtown, "POST /v1/weights": "bbox=10,10,11,11",
		"POST /v1/plan": "bbox=-40.001,39.999,-39.999,40.001", "GET /v1/example/people.csv": "",
		"GET /v1/members": "", "DELETE /v1/members/{name}": "", "GET /v1/about": "",
		"GET /openapi.json": "", "GET /healthz": "", "GET /readyz": "", "GET /metrics": "",
	}
	bodies := map[string]string{"POST /v1/weights": census}
	for path, operations := range d.Paths {
		for method, operation := range operations {
			name := strings.ToUpper(method) + " " + path
			variants := []string{""}
			for _, p := range operation.Parameters {
				if p.Schema.Default != nil {
					variants = append(variants, fmt.Sprintf("&%s=%v", p.Name, p.Schema.Default))
				}
				for _, choice := range p.Schema.Enum {
					// Other shapes need a file.
					if p.Name != "shape" {
						variants = append(variants, "&"+p.Name+"="+choice)
					}
				}
			}
			unsent := maps.Clone(operation.Responses["200"].Content)
			for _, variant := range variants {
				r, response := s.ask(name+"?"+needs[name]+variant, strings.NewReader(bodies[name])), "200"
				if method == "delete" {
					r.fails(404, wire.UnknownSource, "")
					r.status, response = 200, "default"
				}
				mediaType, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
				content, described := operation.Responses[response].Content[mediaType]
				if delete(unsent, mediaType); r.ok() == "" || !described {
					t.Errorf("%s: sent %d bytes of %s", r.request, len(r.body), mediaType)
				} else if strings.HasSuffix(mediaType, "json") {
					for _, fault := range d.faults(r.request+": ", content.Schema, decode[any](r)) {
						t.Error(fault)
					}
				}
			}
			if _, known := needs[name]; !known || len(unsent) > 0 {
				t.Errorf("%s is new to this test, or never sent %v", name, unsent)
			}
			delete(needs, name)
		}
	}
	if len(needs) > 0 {
		t.Errorf("not described: %v", needs)
	}
}
