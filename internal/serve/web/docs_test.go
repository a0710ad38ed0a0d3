package web

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func manual(t *testing.T) string {
	t.Helper()
	return strings.ReplaceAll(string(testkit.Must(os.ReadFile(filepath.Join(sharedtest.Root(t), "docs", "api.md")))), "\r\n", "\n")
}

// example is a block of shell, and the block after it if that shows its output.
var example = regexp.MustCompile("(?s)```sh\n(.*?)```\n(?:\n```(json|csv)\n(.*?)```)?")

func TestTheManualsExamplesRun(t *testing.T) {
	for _, program := range []string{"bash", "curl"} {
		if _, err := exec.LookPath(program); err != nil {
			sharedtest.Missing(t, program)
		}
	}
	s, dir := serve(t, newCity(t, actors.Config{}).Center, Config{ExamplePeople: testkit.Must(demo.Generate()).People}), t.TempDir()
	examples := example.FindAllStringSubmatch(manual(t), -1)
	if len(examples) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, e := range examples {
		script, format, want := strings.ReplaceAll(e[1], "http://127.0.0.1:7680", s.URL()), e[2], e[3]
		flags := "-q --silent --show-error --noproxy '*'"
		if format == "" {
			flags += " --fail"
		}
		cmd := exec.CommandContext(t.Context(), "bash", "-eo", "pipefail", "-c", "curl() { command curl "+flags+` "$@"; }; `+script)
		cmd.Dir = dir
		got, err := cmd.CombinedOutput()
		if err != nil || format == "csv" && string(got) != want ||
			format == "json" && (!json.Valid(got) || !reflect.DeepEqual(withoutStats(got), withoutStats([]byte(want)))) {
			t.Errorf("%s\ngave %v\n%.1000s\nwant\n%s", e[1], err, got, want)
		}
	}
}

func TestTheManualNamesEverything(t *testing.T) {
	text, types := manual(t), schemas{}
	var names []string
	for _, rt := range routes() {
		rt.describe(types)
		names = append(names, rt.method+" "+rt.path)
		for _, p := range rt.parameters {
			names = append(names, p.Name)
		}
	}
	for _, described := range types {
		for field := range described.(object)["properties"].(object) {
			// GeoJSON defines these.
			if field != "type" && field != "properties" {
				names = append(names, field)
			}
		}
	}
	for code := range wire.Statuses {
		names = append(names, string(code))
	}
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") && !strings.Contains(text, "`"+name+"=") {
			t.Errorf("docs/api.md does not name %s", name)
		}
	}
}
