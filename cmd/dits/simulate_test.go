package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/lab/simulate"
)

func TestSimulateChecksAndComparesThreeStrategiesUnderChurn(t *testing.T) {
	t.Chdir(folderOf(t, map[string]string{"s.yaml": `{sources: 6, data: {datasets: 20, cities: 5}, queries: {overlap: 30, coverage: 10}, concurrency: 2,
		link-delay: 1ms, timeout: 2s, events: [{after: 10, join: 1}, {after: 20, crash: 1}, {after: 30, return: 1, leave: 1}]}`}))
	report := decoded[simulate.Report](t, dits(t, "simulate", "s.yaml", "--format", "json", "--out", "out"))
	if report.Sources != 6 || report.WrongAnswers != 0 || len(report.Rows) != 6 {
		t.Fatalf("got %+v", report)
	}
	for i := 0; i < 6; i += 3 {
		if ours, clipped, broadcast := report.Rows[i], report.Rows[i+1], report.Rows[i+2]; !(0 < ours.Bytes && ours.Bytes < clipped.Bytes && clipped.Bytes < broadcast.Bytes) {
			t.Errorf("bytes are out of order: %+v", report.Rows[i:i+3])
		}
	}
	for _, name := range []string{"simulate.json", "bytes.png", "messages.png", "latency.png"} {
		if info, err := os.Stat(filepath.Join("out", name)); err != nil || info.Size() == 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSimulateDealsOutRealFolders(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"s.yaml": "{sources: 2, resolution: 8, data: {folders: [d]}}", "d/a.geojson": eastwards(0, 9), "d/b.geojson": eastwards(5, 9), "d/c.geojson": eastwards(15, 4),
	})
	if c := dits(t, "simulate", filepath.Join(dir, "s.yaml")); c.status != exitOK || !strings.Contains(c.stdout, "2 sources, 3 datasets") || !strings.Contains(c.stdout, "Wrong answers: 0") {
		t.Errorf("status %d: %s%s", c.status, c.stdout, c.stderr)
	}
}

func TestSimulateNamesWhatIsWrongWithAScenario(t *testing.T) {
	for yaml, want := range map[string]string{
		"sorces: 3": "sorces", "sources: 0": "1 to 1000 sources", "{sources: 1, events: [{after: 1, crash: 2}]}": "only 1 sources are up", "queries: {delta: far}": "not a distance",
	} {
		if c := dits(t, "simulate", filepath.Join(folderOf(t, map[string]string{"s.yaml": yaml}), "s.yaml")); c.status != exitError || !strings.Contains(c.stderr, want) {
			t.Errorf("%s: status %d, %q", yaml, c.status, c.stderr)
		}
	}
}
