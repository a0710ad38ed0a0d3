package web

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// arguments are the values of a request's parameters.
type arguments struct {
	given   url.Values
	options actors.Options
	reading read.Options
	// dataset is the query, or the subject of a request for cells.
	dataset, after              actors.DatasetID
	bbox, within, layer, format string
	limit, maxTiles             int
}

// parameter is one that a route takes in its URL.
type parameter struct {
	name, about string
	// fallback is read in place of a value that is not given.
	fallback           string
	required, repeated bool
	value
}

// value is what a parameter holds: its JSON Schema, and how it is read.
type value struct {
	schema object
	set    func(*arguments, string) error
}

// parseArguments refuses what it does not know, since a misspelt option that was ignored would give a wrong answer.
func parseArguments(rawQuery string, parameters []parameter) (a arguments, err error) {
	if a.given, err = url.ParseQuery(rawQuery); err != nil {
		return a, problemf(wire.Invalid, "the parameters are not URL-encoded: %v", err)
	}
	var names []string
	for _, p := range parameters {
		names = append(names, p.name)
	}
	for _, name := range slices.Sorted(maps.Keys(a.given)) {
		if !slices.Contains(names, name) {
			return a, problemf(wire.Invalid, "unknown parameter %.80q; this route takes %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	for _, p := range parameters {
		if err := p.read(&a); err != nil {
			return a, problemf(wire.Invalid, "parameter %s: %.400v", p.name, err)
		}
	}
	return a, nil
}

func (p parameter) read(a *arguments) error {
	values := a.given[p.name]
	switch {
	case len(values) > 1 && !p.repeated:
		return errors.New("it is given more than once")
	case len(values) == 0 && p.required:
		return errors.New("it is required")
	case len(values) == 0 && p.fallback != "":
		values = []string{p.fallback}
	}
	for _, v := range values {
		if err := p.set(a, v); err != nil {
			return err
		}
	}
	return nil
}

func whole[N int | int64](least, most N, field func(*arguments) *N) value {
	return value{object{"type": "integer", "minimum": least, "maximum": most}, func(a *arguments, s string) error {
		n, err := strconv.ParseInt(s, 10, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return fmt.Errorf("%.80q is not a whole number from %d to %d", s, least, most)
		}
		*field(a) = N(n)
		return nil
	}}
}

func fraction(field func(*arguments) *float64) value {
	return value{object{"type": "number", "minimum": 0, "maximum": 1}, func(a *arguments, s string) (err error) {
		if *field(a), err = strconv.ParseFloat(s, 64); err == nil && *field(a) >= 0 && *field(a) <= 1 {
			return nil
		}
		return fmt.Errorf("%.80q is not a number from 0 to 1", s)
	}}
}

func duration(most time.Duration, field func(*arguments) *time.Duration) value {
	return value{stringSchema(), func(a *arguments, s string) (err error) {
		if *field(a), err = time.ParseDuration(s); err != nil || *field(a) <= 0 || *field(a) > most {
			return fmt.Errorf("%.80q is not a time such as 500ms or 30s, above zero and at most %v", s, most)
		}
		return nil
	}}
}

// words may be empty, unlike a [word].
func words(field func(*arguments) *string) value {
	return value{stringSchema(), func(a *arguments, s string) error {
		*field(a) = s
		return nil
	}}
}

// word is any text but none, or else one of the choices.
func word(field func(*arguments) *string, choices ...string) value {
	return value{stringSchema(choices...), func(a *arguments, s string) error {
		switch *field(a) = s; {
		case len(choices) > 0 && !slices.Contains(choices, s):
			return fmt.Errorf("%.80q is not one of %s", s, strings.Join(choices, ", "))
		case s == "":
			return errors.New("it is empty")
		}
		return nil
	}}
}

func parsed(field func(*arguments) encoding.TextUnmarshaler, choices ...string) value {
	return value{stringSchema(choices...), func(a *arguments, s string) error { return field(a).UnmarshalText([]byte(s)) }}
}

func stringSchema(choices ...string) object {
	if len(choices) == 0 {
		return object{"type": "string"}
	}
	return object{"type": "string", "enum": choices}
}
