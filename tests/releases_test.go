package tests

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// firstRelease is the commit that later ones must keep working with.
const firstRelease = "fdfecb6"

// buildFirstRelease builds it from the repository's history, as the command old-dits.
var buildFirstRelease = sync.OnceValue(func() error { return buildInFirstRelease("cmd/dits", "old-dits") })

// buildInFirstRelease builds a command in that release's tree, with the given folders of this one's tests added.
func buildInFirstRelease(command, name string, added ...string) error {
	source := filepath.Join(binaryFolder, "first-release")
	script := `mkdir "$1" && git -C .. archive "$2" | tar -x -C "$1" && for folder in $5; do cp -R "$folder" "$1/tests/$folder"; done &&
		go -C "$1" build -ldflags=-w -o "../$4" "./$3"`
	if output, err := exec.Command("sh", "-c", script, "sh", source, firstRelease, command, name, strings.Join(added, " ")).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return os.RemoveAll(source)
}

func needHistory(tb testing.TB) {
	if exec.Command("git", "cat-file", "-e", firstRelease+"^{commit}").Run() != nil {
		sharedtest.Missing(tb, "the repository's history, with commit "+firstRelease+",")
	}
}

const (
	eastward = `{"type":"LineString","coordinates":[[4.0,52.0],[4.3,52.0]]}`
	onward   = `{"type":"LineString","coordinates":[[4.2,52.0],[4.9,52.0]]}`
	northern = `{"type":"LineString","coordinates":[[4.8,52.0],[4.8,52.4]]}`
)

func newMixedMachine(t *testing.T) *machine {
	needHistory(t)
	m := newMachine(t, map[string]string{"query.geojson": eastward, "early/onward.geojson": onward, "late/northern.geojson": northern})
	check(t, buildFirstRelease())
	return m
}

// mixedFederation has a data center of the given program, an old source and a new one.
func (m *machine) mixedFederation(center string) (server string) {
	hub := m.nodeOf(center, "--center")
	m.nodeOf("old-dits", "--source early --join "+hub.gossip())
	m.nodeOf("dits", "--source late --join "+hub.gossip())
	server = " --server " + hub.url()
	m.await("members"+server, `(?s)early +source +alive.*late +source +alive`)
	return server
}

func (m *machine) expectOutput(command, pattern string) {
	m.t.Helper()
	if p := m.shell(command); p.status() != 0 || !regexp.MustCompile(pattern).MatchString(p.stdout.String()) {
		m.t.Errorf("%s gives %s%s, want %s", command, &p.stdout, &p.stderr, pattern)
	}
}

func TestReleasesWorkTogether(t *testing.T) {
	for _, center := range []string{"dits", "old-dits"} {
		t.Run("under a data center of "+center, func(t *testing.T) {
			m := newMixedMachine(t)
			server := m.mixedFederation(center)
			for _, client := range []string{"dits", "old-dits"} {
				m.expectOutput(client+" overlap query.geojson --format csv"+server, `\n1,early,onward.geojson,,129,14.816,19,`)
				m.expectOutput(client+" coverage query.geojson --format csv"+server, `\n1,early,onward.geojson,.*\n2,late,northern.geojson,`)
				m.expectOutput(client+" coverage query.geojson --delta 400m --format geojson"+server, `northern.geojson`)
			}
		})
	}
}

func TestAnOldSourceNeverAnswersUnfiltered(t *testing.T) {
	m := newMixedMachine(t)
	server := m.mixedFederation("dits")
	for _, search := range []string{"overlap --kind points", "overlap --local", "overlap --words rivers", "overlap --min-inside 1", "coverage --during 2020", "plan"} {
		stdout, stderr := m.run(3, search+" query.geojson --format csv"+server)
		if strings.Contains(stdout, "onward") || !regexp.MustCompile(`early.*upgrade`).MatchString(stderr) {
			t.Errorf("%s gives %s%s", search, stdout, stderr)
		}
	}
}

func TestSTACHasTheDatasetsOfASourceOfTheFirstRelease(t *testing.T) {
	m := newMixedMachine(t)
	stac := strings.TrimPrefix(m.mixedFederation("dits"), " --server ") + "/stac"
	for _, request := range []string{"/search", "/search?bbox=4,51,5,53", "/search?ids=onward.geojson", "/collections/early/items/onward.geojson"} {
		response := must(http.Get(stac + request))(t)
		body := string(must(io.ReadAll(response.Body))(t))
		if check(t, response.Body.Close()); !strings.Contains(body, `"id":"onward.geojson","collection":"early","bbox":[4.19`) {
			t.Errorf("%s gives %.400s", request, body)
		}
	}
}

func TestMembersShowWhoHasStillToUpgrade(t *testing.T) {
	m := newMixedMachine(t)
	m.expectOutput("dits members"+m.mixedFederation("dits"), `\nearly .* unknown\nlate .* (v\d\S+|\(devel\))\n`)
}

func TestStateThatTheFirstReleaseWroteOpensWhole(t *testing.T) {
	m := newMixedMachine(t)
	const both = "--center --name hub --source early --state state"
	old := m.nodeOf("old-dits", both)
	other := m.nodeOf("old-dits", "--source late --join "+old.gossip())
	m.await("members --server "+old.url(), `(?s)hub .* alive +1 .*late +source +alive`)
	old.signal(syscall.SIGTERM)
	other.signal(syscall.SIGKILL)

	server := " --server " + m.nodeOf("dits", both).url()
	m.await("overlap query.geojson"+server, `onward.geojson +19 `)
	m.expectOutput("dits members"+server, `\nlate +source +failed +1 `)
}
