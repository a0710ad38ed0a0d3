//go:build unix

package tests

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// fenced returns the language and the text of each block on the pages that is in one of those languages.
func fenced(t *testing.T, languages string, pages ...string) (blocks [][2]string) {
	for _, page := range pages {
		text := string(must(os.ReadFile("../" + page))(t))
		for _, match := range regexp.MustCompile("(?s)```("+languages+")\n(.*?)```").FindAllStringSubmatch(text, -1) {
			blocks = append(blocks, [2]string{match[1], match[2]})
		}
	}
	if len(blocks) == 0 {
		t.Fatalf("%v have no %s", pages, languages)
	}
	return blocks
}

// ownPort is for a node that need find no other, since there are few default ports.
const ownPort = "DITS_GOSSIP=127.0.0.1:0"

const route = `{"type":"LineString","coordinates":[[10.03,50.5],[10.03,50.53]]}`

// newReadersMachine has the files that the manual speaks of.
func newReadersMachine(t *testing.T) *machine {
	m := newMachine(t, map[string]string{
		"my-line.geojson": `{"type":"LineString","coordinates":[[10,50.5],[10.03,50.5]]}`, "transit/stops.csv": places(9), "parks/trees.csv": places(2),
		"transit/route.geojson": route, "people.csv": "lon,lat,population\n10.03,50.52,90\n",
		"open-data/route.geojson": route, "survey.csv": "Easting,Northing\n530000,180000\n",
	})
	check(t, os.Symlink(must(filepath.Abs("../cluster-config"))(t), filepath.Join(m.dir, "cluster-config")))
	return m
}

// follow runs the dits commands of sh and console blocks, and returns what each printed. A console block also has
// the output. After starting a data center, it waits until the members match the pattern.
func (m *machine) follow(blocks [][2]string, members string) (printed []string) {
	server := ""
	for _, block := range blocks {
		if block[0] == "console" {
			command, want, _ := strings.Cut(block[1], "\n")
			got, _ := m.run(0, strings.TrimPrefix(command, "$ go run ./cmd/dits "))
			expect(m.t, command, got, want)
			printed = append(printed, got)
			continue
		}
		for line := range strings.Lines(block[1]) {
			line, _, _ = strings.Cut(line, "  #")
			args, ours := strings.CutPrefix(strings.TrimSpace(strings.Replace(line, "go run ./cmd/dits", "dits", 1)), "dits ")
			switch args, background := strings.CutSuffix(args, " &"); {
			case !ours:
			case args == "demo --serve":
				demo := m.shell("dits " + args + " --http 127.0.0.1:0")
				nodetest.Eventually(m.t, func() error { return matches(`http://127.0.0.1:\d+`)(demo.stdout.String(), nil) })
				printed = append(printed, demo.stdout.String())
			case strings.HasPrefix(args, "node") && strings.Contains(args, "--center"):
				// Another program may have the default port.
				server = m.shell("dits " + args + " --http 127.0.0.1:0").url()
				m.await("members --server "+server, members)
			case background:
				m.shell("dits " + args)
			default:
				args, _, _ = strings.Cut(args, " > ")
				stdout, _ := m.run(0, strings.Replace(args, "http://127.0.0.1:7680", server, 1))
				if strings.Contains(args, "my-line") && !strings.Contains(stdout, "stops.csv") && !strings.Contains(stdout, "route.geojson") {
					m.t.Errorf("dits %s finds nothing:\n%s", args, stdout)
				}
				printed = append(printed, stdout)
			}
		}
	}
	return printed
}

// The commands of the go tool are left to .ci/run.
func TestTheREADMEsCommandsWork(t *testing.T) {
	blocks := fenced(t, "sh|console", "README.md", "docs/searching.md", "docs/planning.md")
	if printed := newReadersMachine(t).follow(blocks, `(?s)parks +source +alive.*transit +source +alive`); len(printed) < 10 {
		t.Errorf("found only %d commands", len(printed))
	}
}

func TestTheManualPublishesASource(t *testing.T) {
	const page = "docs/publishing.md"
	m := newReadersMachine(t)
	m.env = append(m.env, ownPort)
	m.write("transit/catalog.csv", fenced(t, "csv", page)[0][1])
	m.write("node.yaml", fenced(t, "yaml", page)[0][1])
	m.write("transit/drafts/idea.csv", places(1))
	printed := m.follow(fenced(t, "sh", page), `transit +\S*source\S* +alive +3 `)
	expect(t, "commands", len(printed), 3)
	expect(t, "whether the search has the catalogue's title", strings.Contains(printed[1], "Harbour Line"), true)
	expect(t, "whether the draft is read, without the rules and with them", []bool{strings.Contains(printed[0], "idea.csv"), strings.Contains(printed[2], "idea.csv")}, "[true false]")
}

// The pages that are not listed here have tests of their own.
func TestEachPageBeginsWithAnExampleThatWorks(t *testing.T) {
	t.Parallel()
	portal := httptest.NewServer(http.FileServerFS(fstest.MapFS{
		"data.json":     {Data: []byte(`{"dataset": [{"identifier": "route.geojson", "distribution": [{"downloadURL": "route.geojson"}]}]}`)},
		"route.geojson": {Data: []byte(route)},
	}))
	t.Cleanup(portal.Close)
	for page, want := range map[string]string{
		"CONTRIBUTING.md":            `Wrong answers: 0`,
		"docs/architecture.md":       `(?s)"sources".*"round_trips"`,
		"docs/coordinate-systems.md": `(?s)survey.csv.*EPSG:27700`,
		"docs/formats.md":            `route.geojson`,
		"docs/map.md":                `no plan does better`,
		"docs/operations.md":         `(?s)ok +settings.*transit +\S+ +alive`,
		"docs/portals.md":            `(?s)route.geojson.*OVERLAP.*route.geojson`,
		"docs/simulator.md":          `Wrong answers: 0`,
	} {
		t.Run(page, func(t *testing.T) {
			m, first := newReadersMachine(t), fenced(t, "sh", page)[:1]
			m.env = append(m.env, ownPort)
			first[0][1] = strings.ReplaceAll(first[0][1], "https://data.example.org", portal.URL)
			check(t, matches(want)(strings.Join(m.follow(first, `source\S* +alive +[1-9]`), ""), nil))
		})
	}
}

func TestAContributorsFirstTestsPass(t *testing.T) {
	t.Parallel()
	goTest, _, _ := strings.Cut(fenced(t, "sh", "CONTRIBUTING.md")[0][1], "\n")
	command := exec.CommandContext(t.Context(), "sh", "-c", goTest)
	command.Dir = ".."
	if output, err := command.CombinedOutput(); err != nil || strings.Contains(string(output), "no tests to run") {
		t.Errorf("%s: %v: %s", goTest, err, output)
	}
}

func TestTheManualsGoIsTakenFromCodeThatRuns(t *testing.T) {
	for page, file := range map[string]string{"docs/api.md": "actors/example_test.go", "CONTRIBUTING.md": "internal/serve/option/search.go"} {
		code := string(must(os.ReadFile("../" + file))(t))
		for _, block := range fenced(t, "go", page) {
			for line := range strings.Lines(block[1]) {
				if !strings.Contains(code, line) {
					t.Errorf("%s has a line that %s lacks: %s", page, file, line)
				}
			}
		}
	}
}

func TestLinksBetweenThePagesLeadSomewhere(t *testing.T) {
	pages := append(must(filepath.Glob("../*.md"))(t), must(filepath.Glob("../docs/*.md"))(t)...)
	for _, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(string(must(os.ReadFile(page))(t)), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if heading := "(?im)^#+ " + strings.ReplaceAll(link[2], "-", "[ -]") + "$"; link[2] != "" && !regexp.MustCompile(heading).Match(must(os.ReadFile(target))(t)) {
				t.Errorf("%s: %s has no heading %q", page, target, link[2])
			}
		}
	}
}
