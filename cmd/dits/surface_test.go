package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench"
	"github.com/dits-federation/dits/internal/lab/simulate"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

var record = flag.Bool("record", false, "add what is new to the released surface")

const surfaceFile = "../../tests/testdata/released/surface.txt"

// surface has a line for each thing that a program outside may rely on.
type surface map[string]bool

func (s surface) add(format string, args ...any) { s[fmt.Sprintf(format, args...)] = true }

func TestNothingReleasedIsChangedOrTakenAway(t *testing.T) {
	now := surface{}
	now.addCommand(newRootCommand(new(app)))
	now.addMessages()
	now.addRoutes(t)
	now.addFields("json inspect", "json", reflect.TypeFor[inspection]())
	now.addFields("json bench", "json", reflect.TypeFor[bench.Report]())
	now.addFields("json simulate", "json", reflect.TypeFor[simulate.Report]())
	now.addFields("yaml scenario", "yaml", reflect.TypeFor[simulate.Scenario]())
	now.addFields("yaml node.files", "yaml", reflect.TypeFor[read.Rules]())
	now.addFields("yaml node.limit", "yaml", reflect.TypeFor[read.Limits]())
	all := strings.Join(slices.Sorted(maps.Keys(now)), "\n") + "\n"

	released, err := os.ReadFile(surfaceFile)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(released)) {
		if line = strings.TrimSpace(line); !now[line] {
			t.Errorf("released, but gone or changed: %s", line)
		}
		delete(now, line)
	}
	if *record && !t.Failed() {
		if err := os.WriteFile(surfaceFile, []byte(all), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if len(now) > 0 {
		t.Errorf("new, and for good once released: %q\nIf that is meant, run: go test ./cmd/dits -run Released -record", slices.Sorted(maps.Keys(now)))
	}
}

func (s surface) addCommand(cmd *cobra.Command) {
	s.add("command %s", cmd.CommandPath())
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		for kind := range strings.SplitSeq(f.Value.Type(), "|") {
			s.add("flag %s --%s %s default=%s", cmd.CommandPath(), f.Name, kind, f.DefValue)
		}
		if f.Shorthand != "" {
			s.add("flag %s --%s -%s", cmd.CommandPath(), f.Name, f.Shorthand)
		}
	})
	for _, sub := range cmd.Commands() {
		s.addCommand(sub)
	}
}

func (s surface) addMessages() {
	protoregistry.GlobalFiles.RangeFilesByPackage("dits.v1", func(file protoreflect.FileDescriptor) bool {
		for m := range file.Messages().Len() {
			message := file.Messages().Get(m)
			s.add("proto %s", message.FullName())
			for f := range message.Fields().Len() {
				field := message.Fields().Get(f)
				kind := field.Kind().String()
				if field.Message() != nil {
					kind = string(field.Message().Name())
				} else if field.Enum() != nil {
					kind = string(field.Enum().Name())
				}
				s.add("proto %s = %d %v %s oneof=%t", field.FullName(), field.Number(), field.Cardinality(), kind, field.ContainingOneof() != nil)
			}
		}
		for e := range file.Enums().Len() {
			for v, values := 0, file.Enums().Get(e).Values(); v < values.Len(); v++ {
				s.add("proto %s = %d", values.Get(v).FullName(), values.Get(v).Number())
			}
		}
		return true
	})
}

func (s surface) addFields(path, tag string, t reflect.Type) {
	switch t.Kind() {
	case reflect.Pointer:
		s.addFields(path, tag, t.Elem())
	case reflect.Slice, reflect.Array:
		s.addFields(path+"[]", tag, t.Elem())
	case reflect.Struct:
		s.add("%s", path)
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get(tag), ","); name != "" && name != "-" {
				s.addFields(path+"."+name, tag, field.Type)
			}
		}
	default:
		s.add("%s %s", path, strings.TrimRight(t.Kind().String(), "0123456789"))
	}
}

type schema struct {
	Ref        string `json:"$ref"`
	Type       any
	Default    any
	Enum       []string
	Items      *schema
	Properties map[string]schema
}

// addRoutes reads the OpenAPI description, which the server makes from its own table of routes.
func (s surface) addRoutes(t *testing.T) {
	server, err := web.Listen("127.0.0.1:0", web.Config{Log: (&app{}).logger(silent)})
	if err != nil {
		t.Fatal(err)
	}
	server.Serve(nodetest.New(t).Center)
	defer func() { _ = server.Close(t.Context()) }()
	response, err := http.Get(server.URL() + "/openapi.json")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	type body struct {
		Content map[string]struct{ Schema schema }
	}
	var api struct {
		Paths map[string]map[string]struct {
			Parameters []struct {
				Name     string
				Required bool
				Schema   schema
			}
			RequestBody body
			Responses   map[string]body
		}
		Components struct{ Schemas map[string]schema }
	}
	if err := json.NewDecoder(response.Body).Decode(&api); err != nil {
		t.Fatal(err)
	}
	var add func(path string, of schema)
	add = func(path string, of schema) {
		if of.Ref != "" {
			of = api.Components.Schemas[strings.TrimPrefix(of.Ref, "#/components/schemas/")]
		}
		if s.add("%s %v", path, of.Type); of.Default != nil {
			s.add("%s default=%v", path, of.Default)
		}
		for _, value := range of.Enum {
			s.add("%s = %s", path, value)
		}
		if of.Items != nil {
			add(path+"[]", *of.Items)
		}
		for name, property := range of.Properties {
			add(path+"."+name, property)
		}
	}
	for path, methods := range api.Paths {
		for method, operation := range methods {
			route := "route " + strings.ToUpper(method) + " " + path
			s.add("%s", route)
			for _, p := range operation.Parameters {
				add(fmt.Sprintf("%s ?%s required=%t", route, p.Name, p.Required), p.Schema)
			}
			for kind, content := range operation.RequestBody.Content {
				add(route+" takes "+kind+" ", content.Schema)
			}
			for kind, content := range operation.Responses["200"].Content {
				add(route+" gives "+kind+" ", content.Schema)
			}
			for kind, content := range operation.Responses["default"].Content {
				add("route errors give "+kind+" ", content.Schema)
			}
		}
	}
}
