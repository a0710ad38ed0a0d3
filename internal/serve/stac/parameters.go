package stac

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/option"
)

const (
	defaultLimit = 100
	// maxLimit leaves room in one search for the results on either side of a page.
	maxLimit = actors.MaxK / 2
)

// arguments are the values of a request's parameters.
type arguments struct {
	// url and body have them as they were given, for the link to the next page.
	url  url.Values
	body map[string]json.RawMessage

	sources, ids []string
	bbox         string
	intersects   []byte
	options      actors.Options
	limit        int
	after        *cursor
	allowPartial bool
}

// parameter is read alike from a URL and from a JSON body. One whose schema is
// an array has commas between its items in a URL.
type parameter struct {
	name, help string
	schema     object
	read       func(a *arguments, texts []string) error
}

func single(name, help string, schema object, read func(*arguments, string) error) parameter {
	return parameter{name, help, schema, func(a *arguments, texts []string) error {
		if len(texts) > 1 {
			return errors.New("it takes one value")
		}
		return read(a, texts[0])
	}}
}

func names(name, help string, field func(*arguments) *[]string) parameter {
	return parameter{name, help, object{"type": "array", "items": textSchema}, func(a *arguments, texts []string) error {
		*field(a) = slices.Compact(slices.Sorted(slices.Values(texts)))
		return nil
	}}
}

// filter is an option that searches have everywhere else too.
func filter(name string) parameter {
	o := option.Search.Named(name)
	return parameter{name, o.Help, o.Value(new(actors.Options)).Schema(), func(a *arguments, texts []string) error {
		value := o.Value(&a.options)
		if option.IsList(value) {
			return value.Set(strings.Join(texts, ","))
		}
		return value.Set(strings.Join(texts, " "))
	}}
}

var textSchema = object{"type": "string"}

var commonParameters = []parameter{
	single("f", "the format, which is always JSON", object{"type": "string", "enum": []string{"json", "geojson"}}, func(_ *arguments, text string) error {
		return option.Choice(new(string), "json", "geojson").Set(strings.ToLower(text))
	}),
	single("allow-partial", "answer even if a source is missing, and name it under missing", object{"type": "boolean", "default": false},
		func(a *arguments, text string) error { return option.Switch(&a.allowPartial).Set(text) }),
}

// searchParameters serve the items of one collection too, since pystac-client sends them there.
var searchParameters = slices.Concat(commonParameters, []parameter{
	single("limit", "most items on the page; more than the maximum stands for the maximum",
		object{"type": "integer", "minimum": 1, "maximum": maxLimit, "default": defaultLimit}, (*arguments).readLimit),
	{"bbox", "keep datasets that have a cell in west,south,east,north", object{"type": "array", "minItems": 4, "maxItems": 6, "items": object{"type": "number"}}, (*arguments).readBox},
	single("datetime", "keep datasets that have a day at this time, or in START/END, of which one may be two dots", textSchema, (*arguments).readDatetime),
	filter("kind"), filter("mode"), filter("words"),
	single("cursor", "where the page starts, as the link to the next page gives it", textSchema, (*arguments).readCursor),
	single("intersects", "keep datasets that have a cell in common with this GeoJSON geometry", object{"type": "object"}, (*arguments).readGeometry),
	names("collections", "search only these sources", func(a *arguments) *[]string { return &a.sources }),
	names("ids", "keep the datasets of these names", func(a *arguments) *[]string { return &a.ids }),
})

// parseArguments refuses what it does not know, since a filter that was ignored would give a wrong answer. The body overrides the URL.
func parseArguments(rawQuery string, body []byte, parameters []parameter) (a arguments, err error) {
	a.limit = defaultLimit
	if a.url, err = url.ParseQuery(rawQuery); err != nil {
		return a, invalid("the parameters are not URL-encoded: %v", err)
	}
	if len(bytes.TrimSpace(body)) > 0 && json.Unmarshal(body, &a.body) != nil {
		return a, invalid("the body is not a JSON object")
	}
	var known []string
	for _, p := range parameters {
		known = append(known, p.name)
		if texts := a.texts(p.name, p.schema["type"] == "array"); len(texts) > 0 {
			if err := p.read(&a, texts); err != nil {
				return a, invalid("parameter %s: %.400v", p.name, err)
			}
		}
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(a.url)), slices.Sorted(maps.Keys(a.body))) {
		if !slices.Contains(known, name) && len(a.texts(name, false)) > 0 {
			return a, invalid("unknown parameter %.80q; this route takes %s", name, strings.Join(known, ", "))
		}
	}
	if a.bbox != "" && a.intersects != nil {
		return a, invalid("give either bbox or intersects, not both")
	}
	return a, nil
}

// texts returns the values of a parameter. Clients send empty ones for those that their user has not set.
func (a *arguments) texts(name string, isList bool) (texts []string) {
	if raw, given := a.body[name]; given {
		var items []json.RawMessage
		if json.Unmarshal(raw, &items) != nil {
			items = []json.RawMessage{raw}
		}
		for _, item := range items {
			var text string
			var members map[string]json.RawMessage
			if json.Unmarshal(item, &text) != nil && (json.Unmarshal(item, &members) != nil || len(members) > 0) {
				text = string(item)
			}
			texts = append(texts, text)
		}
	} else if texts = slices.Compact(slices.Clone(a.url[name])); isList {
		texts = strings.Split(strings.Join(texts, ","), ",")
	}
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}

func (a *arguments) readLimit(text string) error {
	limit, err := strconv.ParseFloat(text, 64)
	if err != nil || limit < 1 || limit != math.Trunc(limit) {
		return fmt.Errorf("%.80q is not a whole number above zero", text)
	}
	a.limit = int(min(limit, maxLimit))
	return nil
}

func (a *arguments) readBox(edges []string) error {
	if len(edges) == 6 { // Cells have no heights.
		bottom, bottomErr := strconv.ParseFloat(strings.TrimSpace(edges[2]), 64)
		top, topErr := strconv.ParseFloat(strings.TrimSpace(edges[5]), 64)
		if bottomErr != nil || topErr != nil || !(bottom <= top) {
			return errors.New("its third and sixth numbers must be the least and the greatest height")
		}
		edges = []string{edges[0], edges[1], edges[3], edges[4]}
	}
	a.bbox = strings.Join(edges, ",")
	return nil
}
