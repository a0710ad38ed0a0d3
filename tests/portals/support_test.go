//go:build unix

// Package portals tries the connectors against real servers, and /stac against
// real clients. The script .ci/servers installs them.
package portals

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// options make cells of about 30 m, so that a small shift would show.
var options = read.Options{Resolution: 20}

// layers are real files of points, lines and areas, each with more features than a page of the servers holds.
var layers = []string{"public-schools", "dc-circulator-routes", "neighborhood-clusters"} //nolint:misspell // It is the file's name.

const pageSize = "10"

func fileOf(t *testing.T, layer string) string {
	return sharedtest.Path(t, "corpus/dc-open-data/"+layer+".geojson")
}

// program returns the path of the first program that matches a pattern, or skips the test.
func program(t *testing.T, pattern string) string {
	t.Helper()
	if found, _ := filepath.Glob(pattern); len(found) > 0 {
		return testkit.Must(filepath.Abs(found[0]))
	}
	path, err := exec.LookPath(pattern)
	if err != nil {
		sharedtest.Missing(t, pattern+", which .ci/servers installs,")
	}
	return path
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var complaints strings.Builder
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args, err, out, &complaints)
	}
	return string(out)
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func open(address string, options read.Options) *portal.Portal {
	log := logrus.New()
	log.SetOutput(io.Discard)
	return testkit.Must(portal.Open(address, portal.Config{Read: options, Log: logrus.NewEntry(log)}))
}

func harvest(t *testing.T, p *portal.Portal) map[string]*index.Dataset {
	byName := map[string]*index.Dataset{}
	for _, d := range testkit.Must(p.Load(t.Context())).Put {
		byName[d.Name] = d
	}
	return byName
}

// sameAsFiles checks that the source at a URL has just the layers, each with the cells and features of its file.
func sameAsFiles(t *testing.T, address, prefix string) {
	t.Helper()
	p := open(address, options)
	got := harvest(t, p)
	if len(got) != len(layers) || len(p.Skipped()) > 0 {
		t.Fatalf("%s has %d datasets, and skipped %q", address, len(got), p.Skipped())
	}
	for _, layer := range layers {
		units, _, err := read.Scan(fileOf(t, layer))
		if err != nil {
			t.Fatal(err)
		}
		want, d := units[0].Read(t.Context(), options).Datasets[0], got[prefix+layer]
		if d == nil {
			t.Fatalf("%s lacks %s among %v", address, layer, got)
		}
		if !d.Cells.Equal(want.Cells) || d.Features != want.Features || d.Kind != want.Facts.Kind {
			t.Errorf("%s, %s: %d cells of %d %v, but its file has %d of %d %v",
				address, layer, d.Cells.Len(), d.Features, d.Kind, want.Cells.Len(), want.Features, want.Facts.Kind)
		}
	}
}

func TestMain(m *testing.M) { nodetest.Main(m) }
