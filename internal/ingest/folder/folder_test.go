package folder

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// mapCache is a cache in memory, on a disk that may be full.
type mapCache struct {
	records map[string][]byte
	full    bool
}

func (c *mapCache) LoadFiles() (map[string][]byte, error) { return maps.Clone(c.records), nil }

func (c *mapCache) SaveFiles(changes map[string][]byte) error {
	if c.full {
		return errors.New("no space left on device")
	}
	maps.Copy(c.records, changes)
	maps.DeleteFunc(c.records, func(_ string, record []byte) bool { return record == nil })
	return nil
}

// source is a folder, and the datasets that its changes add up to.
type source struct {
	*Folder
	t         *testing.T
	config    Config
	cache     *mapCache
	datasets  map[string]*index.Dataset
	fault     error
	bytesRead int64
}

func newSource(t *testing.T, files map[string]string) *source {
	t.Parallel()
	log, _ := logtest.NewNullLogger()
	s := &source{t: t, cache: &mapCache{records: map[string][]byte{}}}
	s.config = Config{
		Dir: filepath.Join(t.TempDir(), "data"), Read: read.Options{Resolution: 16}, Cache: s.cache, Log: logrus.NewEntry(log),
		Rescan: time.Hour, Progress: func(done, _ int64) { s.bytesRead = done },
	}
	for name, content := range files {
		s.write(name, content)
	}
	s.restart()
	return s
}

func (s *source) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *source) path(name string) string { return filepath.Join(s.config.Dir, name) }

func (s *source) write(name, content string) {
	s.check(errors.Join(os.MkdirAll(filepath.Dir(s.path(name)), 0o700), os.WriteFile(s.path(name), []byte(content), 0o600)))
}

func (s *source) restart() {
	var err error
	s.Folder, err = Open(s.config)
	s.check(err)
	s.datasets, s.bytesRead = map[string]*index.Dataset{}, 0
	s.apply(s.Load(s.t.Context()))
}

func (s *source) look() { s.apply(s.refresh(s.t.Context(), 0)) }

func (s *source) apply(change ingest.Change, err error) {
	s.check(err)
	for _, d := range change.Put {
		s.datasets[d.Name] = d
	}
	for _, name := range change.Delete {
		delete(s.datasets, name)
	}
	s.fault = change.Fault
}

func (s *source) sizes() string {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(s.datasets)) {
		all = append(all, fmt.Sprint(name, ":", s.datasets[name].Cells.Len()))
	}
	return strings.Join(all, " ")
}

func (s *source) expect(want string) {
	s.t.Helper()
	if got := s.sizes(); got != want || s.fault != nil {
		s.t.Fatalf("got %q and fault %v, want %q", got, s.fault, want)
	}
}

// points is a table of that many cells, and multiPoint the same as GeoJSON.
func points(count int) string {
	table := "lon,lat\n"
	for i := range count {
		table += fmt.Sprintf("%d.5,50.5\n", i+1)
	}
	return table
}

func multiPoint(count int) string {
	rows := strings.Fields(points(count))[1:]
	return `{"type":"MultiPoint","coordinates":[[` + strings.Join(rows, "],[") + `]]}`
}

func TestChangesBecomePutsAndDeletes(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1), "b.csv": points(2), "c.csv": points(3), "same.csv": points(4), "budget.csv": "year,sum\n1,2\n"})
	s.expect("a.csv:1 b.csv:2 c.csv:3 same.csv:4")
	same := s.datasets["same.csv"]
	s.write("a.csv", points(5))
	s.write("new/d.csv", points(6))
	s.check(errors.Join(os.Remove(s.path("b.csv")), os.Rename(s.path("c.csv"), s.path("new/c.csv"))))
	s.look()
	s.expect("a.csv:5 new/c.csv:3 new/d.csv:6 same.csv:4")
	if skipped := s.Skipped(); s.datasets["same.csv"] != same || len(skipped) != 1 || skipped[0].Path != "budget.csv" {
		t.Errorf("an unchanged file was put again, or the skipped are not just the budget: %v", skipped)
	}
}

func TestAHalfWrittenFileLeavesItsLastGoodVersion(t *testing.T) {
	s := newSource(t, map[string]string{"a.geojson": multiPoint(2)})
	next := multiPoint(9)
	for _, written := range []int{0, 1, 20, len(next) / 2, len(next) - 1} {
		s.write("a.geojson", next[:written])
		s.look()
		s.expect("a.geojson:2")
		s.restart()
		s.expect("a.geojson:2")
	}
	if skipped := s.Skipped(); len(skipped) != 1 || !strings.Contains(skipped[0].Reason, "last good version") {
		t.Errorf("skipped: %v", skipped)
	}
	s.write("a.geojson", next)
	s.look()
	s.expect("a.geojson:9")
}

func TestATableThatItsWriterStillHoldsIsNotRead(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a file is open for writing")
	}
	s := newSource(t, map[string]string{"a.csv": points(5)})
	file, err := os.Create(s.path("a.csv"))
	s.check(err)
	_, err = file.WriteString(points(2))
	s.check(err)
	s.look()
	s.expect("a.csv:5")
	s.check(file.Close())
	s.look()
	s.expect("a.csv:2")
}

func TestAnUnreachableFolderIsAFaultAndNotAnEmptySource(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	dir := s.config.Dir
	s.check(os.Rename(dir, dir+".away"))
	for _, want := range []string{"cannot be reached", "unmounted"} {
		if s.look(); s.fault == nil || !strings.Contains(s.fault.Error(), want) || s.sizes() != "a.csv:1" {
			t.Fatalf("fault %v with %q, want %q", s.fault, s.sizes(), want)
		}
		s.check(os.MkdirAll(dir, 0o700))
	}
	if s.restart(); s.fault == nil {
		t.Fatal("a restart took the mount point for the folder")
	}
	s.check(errors.Join(os.Remove(dir), os.Rename(dir+".away", dir)))
	s.look()
	s.expect("a.csv:1")
	s.check(os.Remove(s.path("a.csv")))
	s.look()
	s.expect("")
}

func TestARestartReadsOnlyWhatHasChanged(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1), "b.csv": points(2), "c.csv": points(3)})
	expect := func(want string, read ...string) {
		t.Helper()
		s.restart()
		if s.expect(want); s.bytesRead != int64(len(strings.Join(read, ""))) {
			t.Fatalf("read %d bytes, want those of %q", s.bytesRead, read)
		}
	}
	expect("a.csv:1 b.csv:2 c.csv:3")
	s.write("b.csv", points(7))
	s.check(os.Remove(s.path("c.csv")))
	expect("a.csv:1 b.csv:7", points(7))

	s.cache.records["a.csv"] = s.cache.records["a.csv"][:30]
	expect("a.csv:1 b.csv:7", points(1))

	s.cache.full = true
	s.write("a.csv", points(4))
	s.look()
	s.expect("a.csv:4 b.csv:7")
	s.cache.full = false
	expect("a.csv:4 b.csv:7", points(4))

	s.config.Read.Resolution = 1
	expect("a.csv:1 b.csv:1", points(4), points(7))
}

func TestAFileReplacedWithItsSizeAndTimeKeptIsReadAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("on Windows a file is known by its size and time alone")
	}
	s := newSource(t, map[string]string{"a.csv": "lon,lat\n1.5,5.5\n1.5,5.5\n"})
	info, err := os.Stat(s.path("a.csv"))
	s.check(err)
	s.write(".next", "lon,lat\n1.5,5.5\n2.5,5.5\n")
	s.check(errors.Join(os.Chtimes(s.path(".next"), info.ModTime(), info.ModTime()), os.Rename(s.path(".next"), s.path("a.csv"))))
	s.restart()
	s.expect("a.csv:2")
}

func TestTheCatalogDescribesDatasets(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1), "sub/b c.csv": points(1), "c.csv": points(1), "catalog.csv": "\ufeffOur data\n" +
		"Dataset;Title;Keywords;License;URL\na.csv;Stops;bus tram;CC0;https://example.org/a\nc.csv;Odd;;;javascript:alert(1)\nmistyped.csv;Lost;;;\n"})
	s.config.URLPrefix = "https://example.org/files/"
	s.restart()
	describe := func(name string) string {
		d := s.datasets[name]
		return strings.Join([]string{d.Title, d.Keywords, d.Licence, d.URL}, "|")
	}
	for name, want := range map[string]string{
		"a.csv": "Stops|bus tram|CC0|https://example.org/a", "sub/b c.csv": "|||https://example.org/files/sub/b%20c.csv", "c.csv": "Odd|||https://example.org/files/c.csv",
	} {
		if got := describe(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	if skipped := fmt.Sprint(s.Skipped()); !strings.Contains(skipped, "must start with http") || !strings.Contains(skipped, "mistyped.csv") {
		t.Errorf("skipped: %s", skipped)
	}
	s.write("catalog.csv", "dataset,title\na.csv,All stops\n")
	if s.look(); describe("a.csv") != "All stops|||https://example.org/files/a.csv" || len(s.Skipped()) > 0 {
		t.Errorf("after a change: %s, %v", describe("a.csv"), s.Skipped())
	}
}

func TestEventsAloneBringChangesInNewSubfolders(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	s.write("new/deep/b.csv", points(2))
	s.check(s.Watch(ctx, ingest.Change{}, func(change ingest.Change) error {
		if s.apply(change, nil); s.sizes() == "a.csv:1 new/deep/b.csv:2" {
			s.write("new/deep/b.csv", points(3))
		} else {
			cancel()
		}
		return nil
	}))
	s.expect("a.csv:1 new/deep/b.csv:3")
}
