package web

import (
	"cmp"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/option"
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
	place, weight               string
	limit, maxTiles             int
	reach, stops                bool
}

// parameter is one that a route takes in its URL.
type parameter struct {
	option.Option[arguments]
	required bool
	// nonEmpty refuses an empty value, which would otherwise pass for none.
	nonEmpty bool
}

// parametersOf makes parameters of the options that are kept in a part of the arguments.
func parametersOf[T any](options option.Table[T], part func(*arguments) *T, nonEmpty bool) (parameters []parameter) {
	for _, o := range options {
		p := own(o.Name, o.Help, o.Default, func(a *arguments) option.Value { return o.Value(part(a)) })
		p.nonEmpty = nonEmpty
		parameters = append(parameters, p)
	}
	return parameters
}

// own is a parameter that only HTTP has.
func own(name, help, fallback string, value func(*arguments) option.Value) parameter {
	return parameter{Option: option.Option[arguments]{Name: name, Help: help, Default: fallback, Value: value}, nonEmpty: true}
}

func ownText(name, help string, field func(*arguments) *string) parameter {
	return own(name, help, "", func(a *arguments) option.Value { return option.Text(field(a)) })
}

func required(p parameter) parameter {
	p.required = true
	return p
}

// parseArguments refuses what it does not know, since a misspelt option that was ignored would give a wrong answer.
func parseArguments(rawQuery string, parameters []parameter) (a arguments, err error) {
	if a.given, err = url.ParseQuery(rawQuery); err != nil {
		return a, problemf(wire.Invalid, "the parameters are not URL-encoded: %v", err)
	}
	var names []string
	for _, p := range parameters {
		names = append(names, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(a.given)) {
		if !slices.Contains(names, name) {
			return a, problemf(wire.Invalid, "unknown parameter %.80q; this route takes %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	for _, p := range parameters {
		if err := p.read(&a); err != nil {
			return a, problemf(wire.Invalid, "parameter %s: %.400v", p.Name, err)
		}
	}
	return a, nil
}

func (p parameter) read(a *arguments) error {
	value, texts := p.Bind(a), a.given[p.Name]
	switch {
	case len(texts) > 1 && !option.IsList(value):
		return errors.New("it is given more than once")
	case len(texts) == 0 && p.required:
		return errors.New("it is required")
	case p.nonEmpty && slices.Contains(texts, ""):
		return errors.New("it is empty")
	}
	for _, text := range texts {
		if err := value.Set(text); err != nil {
			return err
		}
	}
	return nil
}
