//go:build unix

package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTheREADMEsCommandsWork runs each command of its sh and console blocks, and of
// two pages that use the same files, but for those of the go tool, which .ci/run has. A console block also has the output.
func TestTheREADMEsCommandsWork(t *testing.T) {
	m := newMachine(t, map[string]string{
		"my-line.geojson": `{"type":"LineString","coordinates":[[10,50.5],[10.03,50.5]]}`, "transit/stops.csv": places(9), "parks/trees.csv": places(2),
		"transit/route.geojson": `{"type":"LineString","coordinates":[[10.03,50.5],[10.03,50.53]]}`, "people.csv": "lon,lat,population\n10.03,50.52,90\n",
	})
	server, ran, pages := "", 0, ""
	for _, page := range []string{"README.md", "docs/searching.md", "docs/planning.md"} {
		pages += string(must(os.ReadFile("../" + page))(t))
	}
	for _, block := range regexp.MustCompile("(?s)```(sh|console)\n(.*?)```").FindAllStringSubmatch(pages, -1) {
		if block[1] == "console" {
			command, want, _ := strings.Cut(block[2], "\n")
			got, _ := m.run(0, strings.TrimPrefix(command, "$ go run ./cmd/dits "))
			expect(t, command, got, want)
			ran++
			continue
		}
		for line := range strings.Lines(block[2]) {
			line, _, _ = strings.Cut(line, "  #")
			args, ours := strings.CutPrefix(strings.TrimSpace(strings.Replace(line, "go run ./cmd/dits", "dits", 1)), "dits ")
			if !ours {
				continue
			}
			ran++
			switch args, background := strings.CutSuffix(args, " &"); {
			case strings.Contains(args, "--center"):
				// Another program may have the default port.
				server = m.shell("dits " + args + " --http 127.0.0.1:0").url()
				m.await("members --server "+server, `(?s)parks +source +alive.*transit +source +alive`)
			case background:
				m.shell("dits " + args)
			default:
				args, _, _ = strings.Cut(args, " > ")
				stdout, _ := m.run(0, strings.Replace(args, "http://127.0.0.1:7680", server, 1))
				if strings.Contains(args, "my-line") && !strings.Contains(stdout, "stops.csv") && !strings.Contains(stdout, "route.geojson") {
					t.Errorf("dits %s finds nothing:\n%s", args, stdout)
				}
			}
		}
	}
	if ran < 11 {
		t.Errorf("found only %d commands", ran)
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
