package bench

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/lab/bench/baseline"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/testkit"
)

var quick = Config{K: 3, Delta: 5, Queries: 4, Updates: 40, Seed: 1}

func methodsOf(rows []Row, task string) string {
	var names []string
	for _, row := range rows {
		if row.Task == task {
			names = append(names, row.Method)
		}
	}
	return strings.Join(names, " ")
}

func tableOf(t *testing.T, report *Report) string {
	t.Helper()
	var out strings.Builder
	if err := report.WriteTable(&out); err != nil {
		t.Fatal(err)
	}
	return strings.Join(strings.Fields(out.String()), " ")
}

func TestEveryTaskHasARowForEachMethod(t *testing.T) {
	report := testkit.Must(Run(t.Context(), generate(300), quick))
	const searchers = "dits sts3 josie rtree quadtree roaring dits-paper"
	for task, want := range map[string]string{
		Overlap: searchers, Coverage: "dits sg sg-dits dits-paper", Build: searchers + " sg sg-dits", Update: searchers + " sg sg-dits",
	} {
		if got := methodsOf(report.Rows, task); got != want {
			t.Errorf("%s has %q, want %q", task, got, want)
		}
	}
	var decoded struct{ Rows []map[string]any }
	if err := json.Unmarshal(testkit.Must(json.Marshal(report)), &decoded); err != nil || len(decoded.Rows) != len(report.Rows) {
		t.Fatalf("%d rows in JSON, %v", len(decoded.Rows), err)
	}
	for _, row := range decoded.Rows {
		if row["task"] == nil || row["method"] == nil || row["ns_per_op"].(float64) <= 0 || row["memory_bytes"].(float64) <= 0 {
			t.Errorf("incomplete row %v", row)
		}
	}
}

// forgetful is right until it is given an update.
type forgetful struct{ *baseline.STS3 }

func (forgetful) Put(baseline.Item[baseline.List]) {}

func TestAWrongAnswerFailsTheRun(t *testing.T) {
	for want, broken := range map[string]method{
		"wrong answer from broken to the overlap": {task: Overlap, convert: overlapping(baseline.ListOf,
			func(items lists, _ int) *baseline.STS3 { return baseline.NewSTS3(items[:len(items)/2]) })},
		"wrong answer from broken to the coverage": {task: Coverage, convert: covering(
			func(items sets, _ int) *baseline.SG { return baseline.NewSG(items[:len(items)/2]) })},
		"after the updates: wrong answer from broken": {task: Overlap, convert: overlapping(baseline.ListOf,
			func(items lists, _ int) forgetful { return forgetful{baseline.NewSTS3(items)} })},
	} {
		broken.name = "broken"
		report, err := run(t.Context(), generate(20), quick, []method{methods()[0], broken})
		if report != nil || !errors.Is(err, ErrWrongAnswer) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func filled(resolution int, west, south, east, north float64) *cells.Set {
	builder := testkit.Must(cells.NewBuilder(resolution, cells.Area))
	testkit.Must(0, builder.AddBox(cells.Point{Lon: west, Lat: south}, cells.Point{Lon: east, Lat: north}))
	return testkit.Must(builder.Set())
}

func TestMethodsThatCannotHoldTheDataAreNamed(t *testing.T) {
	report := testkit.Must(Run(t.Context(), append(generate(5), scan.Dataset{Name: "land", Cells: filled(16, -179, -89, -150, -60)}), quick))
	if overlap, build := methodsOf(report.Rows, Overlap), methodsOf(report.Rows, Build); overlap != "dits roaring" || build != "dits roaring sg sg-dits" {
		t.Errorf("overlap has %q, and build %q", overlap, build)
	}
	table := tableOf(t, report)
	for _, name := range []string{"sts3", "josie", "rtree", "quadtree", "dits-paper"} {
		if !strings.Contains(table, name+" cannot hold this data for overlap search: it lists every cell") {
			t.Errorf("%s is not named in %s", name, table)
		}
	}
	if tooManyForBitmaps(&workload{cells: 1 << 40}) == "" {
		t.Error("bitmaps are said to hold a trillion cells")
	}
}

func TestTheTableGivesRatiosToTheProduct(t *testing.T) {
	table := tableOf(t, &Report{Rows: []Row{
		{Task: Overlap, Method: Product, NsPerOp: 800, SpreadNs: 40, Passes: 3, Ops: 50, MemoryBytes: 2000, Capacity: 128},
		{Task: Overlap, Method: "sts3", NsPerOp: 999_900, Ops: 50, MemoryBytes: 1500},
	}})
	if want := "dits 128 800 ns ±5% 1.00× 2.00 kB 1.00× sts3 - 1.00 ms - 1250× 1.50 kB 0.75×"; !strings.HasSuffix(table, want) {
		t.Errorf("got %q, want it to end in %q", table, want)
	}
}

func TestASweepVariesEachParameter(t *testing.T) {
	config, dir := quick, t.TempDir()
	config.Sweep = true
	few := slices.DeleteFunc(methods(), func(m method) bool { return m.name != Product && m.name != "sts3" })
	report := testkit.Must(run(t.Context(), generate(12), config, few))
	if err := report.Save(dir); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile(filepath.Join(dir, "sweep.csv")))))).ReadAll()) {
		got = append(got, strings.Join(slices.Concat(row[:4], row[5:6], row[7:8]), " "))
	}
	for _, want := range []string{
		"k 50 overlap sts3 4 0", "q 30 overlap sts3 30 0", "theta 12 build sts3 1 0", "f 20 coverage dits 4 20", "updates 150 update sts3 300 0",
	} {
		if !slices.Contains(got, want) {
			t.Errorf("sweep.csv lacks %s", want)
		}
	}
	for _, name := range []string{"bench.csv", "overlap.svg", "memory.svg", "coverage-delta.svg", "memory-theta.svg"} {
		if content := testkit.Must(os.ReadFile(filepath.Join(dir, name))); !strings.Contains(string(content), "dits") {
			t.Errorf("%s does not show the product", name)
		}
	}
	if table := tableOf(t, report); !strings.Contains(table, "overlap by theta 12 13 14 15 16 dits") {
		t.Errorf("the sweep is missing from %s", table)
	}
}

func TestARaceCoversEveryStepAndPreparesEachPass(t *testing.T) {
	var log []string
	laps := []lap{{
		steps: 3, prepare: func() { log = append(log, "prepare") },
		run: func(from, to int) { log = append(log, "abc"[from:to]) },
	}}
	_, err := race(t.Context(), 0, 2, laps)
	if got := strings.Join(log, ""); err != nil || got != "prepareabcprepareabc" || len(laps[0].passes) != 2 {
		t.Errorf("ran %q in %d passes; %v", got, len(laps[0].passes), err)
	}
}

func TestATimingIsTheMeanOfAllPasses(t *testing.T) {
	if got, want := timingOf([]time.Duration{100, 400, 700}), (timing{mean: 400, spread: 300}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	errorOf := func(_ *Report, err error) error { return err }
	load := func(dirs ...string) error {
		_, _, err := Load(t.Context(), dirs, read.Options{Resolution: 12})
		return err
	}
	full := t.TempDir()
	testkit.Must(0, os.WriteFile(filepath.Join(full, "a.csv"), []byte("lon,lat\n1.5,2.5\n"), 0o600))
	for want, err := range map[string]error{
		"k is 0":              errorOf(Run(t.Context(), generate(1), Config{Queries: 1, Updates: 1})),
		"queries is -1":       errorOf(Run(t.Context(), generate(1), Config{K: 1, Queries: -1, Updates: 1})),
		"delta is NaN":        errorOf(Run(t.Context(), generate(1), Config{K: 1, Queries: 1, Updates: 1, Delta: math.NaN()})),
		"no datasets":         errorOf(Run(t.Context(), nil, quick)),
		"two datasets named":  errorOf(Run(t.Context(), append(generate(1), generate(1)...), quick)),
		"context canceled":    errorOf(Run(cancelled, generate(1), quick)),
		"no spatial datasets": load(t.TempDir()),
		"absent":              load(filepath.Join(full, "absent")),
		"both be the source":  load(full, full),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
