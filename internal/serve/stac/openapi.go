package stac

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/dits-federation/dits/internal/serve/web/wire"
)

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

// openAPI is in version 3.0, the only one that OWSLib accepts. GDAL and QGIS read the largest limit from it.
func (r *request) openAPI() (any, error) {
	paths, shared := map[string]object{}, object{}
	for _, e := range Endpoints() {
		if e.id == "" {
			continue
		}
		path := "/" + strings.TrimPrefix(strings.ReplaceAll(e.Pattern[len(Path):], "...", ""), "/")
		if paths[path] == nil {
			paths[path] = object{}
		}
		paths[path][strings.ToLower(e.Method)] = e.describe(path)
	}
	for _, p := range searchParameters {
		shared[p.name] = p.describe()
	}
	return object{
		"openapi": "3.0.3", "info": object{"title": "dits", "version": r.Version, "description": description},
		"servers": []object{{"url": r.URL + Path}}, "paths": paths,
		// The empty choice is for servers that have no token.
		"security":   []object{{"token": []string{}}, {}},
		"components": object{"parameters": shared, "securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}}},
	}, nil
}

func (e Endpoint) describe(path string) object {
	response := func(description, mediaType string) object {
		return object{"description": description, "content": object{mediaType: object{"schema": object{"type": "object"}}}}
	}
	operation := object{
		"operationId": e.id, "summary": e.summary,
		"responses": object{"200": response("The answer.", e.MediaType), "default": response("An error.", wire.ProblemJSON)},
	}
	if e.Method == http.MethodPost {
		fields := object{}
		for _, p := range e.parameters {
			fields[p.name] = p.schema
		}
		operation["requestBody"] = object{"content": object{wire.JSON: object{"schema": object{"type": "object", "properties": fields}}}}
		return operation
	}
	var parameters []object
	for _, match := range pathParameter.FindAllStringSubmatch(path, -1) {
		parameters = append(parameters, object{"name": match[1], "in": "path", "required": true, "schema": textSchema})
	}
	for _, p := range e.parameters {
		parameters = append(parameters, object{"$ref": "#/components/parameters/" + p.name})
	}
	operation["parameters"] = parameters
	return operation
}

func (p parameter) describe() object {
	described := object{"name": p.name, "in": "query", "description": p.help, "required": false}
	if p.schema["type"] == "object" {
		described["content"] = object{wire.JSON: object{"schema": p.schema}}
	} else {
		described["schema"], described["style"], described["explode"] = p.schema, "form", false
	}
	return described
}
