package web

import (
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"strings"
	"time"

	"github.com/dits-federation/dits/internal/serve/web/wire"
)

type object = map[string]any

// openAPI describes the routes from the same table and types that serve them.
func (c *call) openAPI() error {
	paths, schemas := map[string]object{}, schemas{}
	for _, rt := range routes() {
		if paths[rt.path] == nil {
			paths[rt.path] = object{}
		}
		paths[rt.path][strings.ToLower(rt.method)] = rt.describe(schemas)
	}
	return c.sendJSON(object{
		"openapi": "3.1.0",
		"info": object{
			"title": "dits", "version": c.config.Version,
			"description": "Federated search over spatial datasets. Later releases may add fields, parameters and routes.",
		},
		"paths":      paths,
		"components": object{"schemas": schemas, "securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}}},
	})
}

func (rt route) describe(schemas schemas) object {
	responses := object{"default": object{"description": "An error.", "content": schemas.content(map[string]any{wire.ProblemJSON: wire.Problem{}})}}
	if rt.answers == nil {
		responses["204"] = object{"description": "Done."}
	} else {
		responses["200"] = object{"description": "The answer.", "content": schemas.content(rt.answers)}
	}
	parameters := []object{}
	if _, rest, ok := strings.Cut(rt.path, "{"); ok {
		parameters = append(parameters, object{"name": strings.TrimSuffix(rest, "}"), "in": "path", "required": true, "schema": object{"type": "string"}})
	}
	for _, p := range rt.parameters {
		parameters = append(parameters, p.describe())
	}
	operation := object{"operationId": rt.id, "summary": rt.summary, "parameters": parameters, "responses": responses}
	if rt.access != open {
		// The empty choice is for servers that have no token.
		operation["security"] = []object{{"token": []string{}}, {}}
	}
	if rt.fields != nil {
		fields := object{}
		for _, name := range rt.fields {
			fields[name] = schemas.of(reflect.TypeFor[[]byte]())
		}
		content := schemas.content(map[string]any{"application/octet-stream": []byte{}, wire.Cells: []byte{}})
		content["multipart/form-data"] = object{"schema": object{"type": "object", "properties": fields}}
		operation["requestBody"] = object{"description": "The query: a file in any format that dits reads, or encoded cells.", "content": content}
	}
	return operation
}

func (p parameter) describe() object {
	schema := maps.Clone(p.Value(new(arguments)).Schema())
	switch {
	case p.Default == "":
	case schema["type"] == "string":
		schema["default"] = p.Default
	default:
		schema["default"] = json.RawMessage(p.Default)
	}
	return object{"name": p.Name, "in": "query", "description": p.Help, "required": p.required, "schema": schema}
}

// schemas has the JSON Schemas of named structs.
type schemas object

func (s schemas) content(answers map[string]any) object {
	content := object{}
	for mediaType, answer := range answers {
		content[mediaType] = object{"schema": s.of(reflect.TypeOf(answer))}
	}
	return content
}

// of returns the schema of what encoding/json makes of a type.
func (s schemas) of(t reflect.Type) object {
	switch t {
	case reflect.TypeFor[time.Time]():
		return object{"type": "string", "format": "date-time"}
	case reflect.TypeFor[json.RawMessage]():
		return object{"type": []string{"object", "null"}}
	case reflect.TypeFor[[]byte]():
		return object{"type": "string", "format": "binary"}
	case reflect.TypeFor[struct{}]():
		return object{"type": "object"}
	}
	if t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		return object{"type": "string"}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return s.of(t.Elem())
	case reflect.Map:
		return object{"type": "object", "additionalProperties": s.of(t.Elem())}
	case reflect.Slice, reflect.Array:
		return object{"type": "array", "items": s.of(t.Elem())}
	case reflect.Struct:
		return s.ofStruct(t)
	case reflect.Bool:
		return object{"type": "boolean"}
	case reflect.Int, reflect.Int64:
		return object{"type": "integer"}
	case reflect.Float32, reflect.Float64:
		return object{"type": "number"}
	default:
		return object{"type": "string"}
	}
}

func (s schemas) ofStruct(t reflect.Type) object {
	properties, required := object{}, []string{}
	for _, field := range reflect.VisibleFields(t) {
		if name, options, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			if properties[name] = s.of(field.Type); options == "" {
				required = append(required, name)
			}
		}
	}
	name := strings.ToUpper(t.Name()[:1]) + t.Name()[1:]
	s[name] = object{"type": "object", "properties": properties, "required": required}
	return object{"$ref": "#/components/schemas/" + name}
}
