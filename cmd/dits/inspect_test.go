package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func stewardsFolder(t *testing.T) string {
	return folderOf(t, map[string]string{
		"trees.csv":     "name;Breite;Länge\na;52,501;13,401\nb;;\n",
		"grid.csv":      "Easting,Northing\n530268,179640\n",
		"saved.geojson": "<html>Not found</html>",
		"README.md":     "Trees",
	})
}

func TestInspectShowsWhatWasReadDroppedAndSkipped(t *testing.T) {
	c := dits(t, "inspect", stewardsFolder(t))
	for _, want := range []string{
		"13.4010,52.5010,13.4010,52.5010", `longitude "Länge", latitude "Breite"`,
		"warning: trees.csv: dropped 1 row with no coordinates (first at row 3)",
		"skipped: grid.csv: coordinates such as 530268, 179640", "skipped: saved.geojson: a web page",
		"1 dataset at resolution 16, 2 skipped",
	} {
		if c.status != exitOK || !strings.Contains(c.stdout, want) {
			t.Errorf("status %d and no %q in:\n%s", c.status, want, c.stdout)
		}
	}
}

func TestInspectAppliesANodesRules(t *testing.T) {
	const rules = "files:\n  - {pattern: grid.csv, crs: 'EPSG:27700'}\n  - {pattern: '*.geojson', exclude: true}\n"
	config := filepath.Join(folderOf(t, map[string]string{"node.yaml": rules}), "node.yaml")
	got := decoded[inspection](t, dits(t, "inspect", stewardsFolder(t), "--config", config, "--format", "json"))
	if len(got.Datasets) != 2 || got.Datasets[0].CRS != "EPSG:27700" || len(got.Skipped) != 0 {
		t.Errorf("got %+v, want the grid and the trees", got)
	}
}

func TestInspectReadsStandardInput(t *testing.T) {
	c := call{args: []string{"inspect", "-", "--format", "json"}, stdin: "lat,lon\n2,1\n"}.do(t)
	if got := decoded[inspection](t, c); len(got.Datasets) != 1 || got.Datasets[0].BBox != [4]float64{1, 2, 1, 2} {
		t.Errorf("got %+v, want one point", got)
	}
}

func TestInspectFailsOnAFileWithNoDataset(t *testing.T) {
	dir := stewardsFolder(t)
	for name, want := range map[string]string{"grid.csv": "--crs", "absent.csv": "there is no file or folder"} {
		if c := dits(t, "inspect", filepath.Join(dir, name)); c.status != 1 || !strings.Contains(c.stderr, want) {
			t.Errorf("%s: status %d and %q, want 1 and %q", name, c.status, c.stderr, want)
		}
	}
}
