package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/lab/bench"
)

func runBench(t *testing.T, args ...string) (status int, stdout, stderr string) {
	c := dits(t, append([]string{"bench", "--effort", "0"}, args...)...)
	return c.status, c.stdout, c.stderr
}

func benchFolder(t *testing.T) string {
	return folderOf(t, map[string]string{"a.csv": "lon,lat\n1.5,2.5\n1.51,2.5\n", "b.csv": "lon,lat\n1.5,2.5\n"})
}

func TestBenchPrintsJSONAndWritesFiles(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new", "results")
	status, stdout, stderr := runBench(t, "--data", benchFolder(t), benchFolder(t), "--resolution", "14", "--format", "json", "--out", out)
	var report bench.Report
	if err := json.Unmarshal([]byte(stdout), &report); status != exitOK || err != nil {
		t.Fatalf("status %d, %v: %s", status, err, stderr)
	}
	if report.Datasets != 4 || report.Resolution != 14 || report.Rows[0].Method != "dits" {
		t.Errorf("got %+v", report)
	}
	if table, err := os.ReadFile(filepath.Join(out, "bench.csv")); err != nil || strings.Count(string(table), "\n") != 1+len(report.Rows) {
		t.Errorf("bench.csv is %q; %v", table, err)
	}
}

func TestBenchNamesWhatIsWrong(t *testing.T) {
	dir := benchFolder(t)
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{nil, exitUsage, "--data FOLDER"},
		{[]string{"--data", dir, "--delta", "-1"}, exitUsage, "delta is -1"},
		{[]string{"--data", filepath.Join(dir, "absent")}, exitError, "absent"},
		{[]string{"--data", dir, "--out", filepath.Join(dir, "a.csv")}, exitError, "--out"},
	} {
		if status, stdout, stderr := runBench(t, c.args...); status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%v: status %d, %q; want %d, %q", c.args, status, stderr, c.status, c.want)
		}
	}
}
