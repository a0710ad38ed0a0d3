package folder

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

// releasedState returns a folder with the state of the given format.
func releasedState(t *testing.T, format int) string {
	packed := testkit.Must(os.Open(fmt.Sprintf("../../../tests/testdata/released/state-%d.db.gz", format)))
	defer packed.Close()
	dir := t.TempDir()
	testkit.Must(0, os.WriteFile(filepath.Join(dir, state.FileName), testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(packed)))), 0o600))
	return dir
}

// Each file was written by a data center with a source of two files, which knew a second source, "parks".
func TestTheStateOfEveryReleaseOpensWhole(t *testing.T) {
	for format := 1; format <= state.Format; format++ {
		dir := releasedState(t, format)
		log, logged := logtest.NewNullLogger()
		store := testkit.Must(state.Open(dir, logrus.NewEntry(log)))
		defer store.Close()

		records := testkit.Must(store.LoadFiles())
		stops, budget := testkit.Must(decodeFile(records["stops.csv"])), testkit.Must(decodeFile(records["budget.csv"]))
		want := []cells.ID{cells.At(33660, 51835), cells.At(33669, 51835)}
		if got := slices.Collect(stops.Datasets[0].cells.All()); !slices.Equal(got, want) || len(budget.Skipped) != 1 || len(logged.Entries) > 0 {
			t.Errorf("format %d: cells %v, skipped %v, logged %v", format, got, budget.Skipped, logged.Entries)
		}

		center := nodetest.Empty(t).Start(actors.Config{Name: "hub", Center: true, Store: store})
		for box, want := range map[string]actors.SourceStatus{"4,52,5,53": actors.Failed, "6,52,7,53": actors.Pruned} {
			answer := testkit.Must(center.Overlap(t.Context(), testkit.Must(read.Box(box, 16)), actors.Options{}))
			if len(answer.Sources) != 1 || answer.Sources[0].Name != "parks" || answer.Sources[0].Status != want {
				t.Errorf("format %d: in %s the sources are %v, but parks should be %s", format, box, answer.Sources, want)
			}
		}
	}
}

func TestFilesThatTheFirstReleaseReadGainTheirFacts(t *testing.T) {
	s := newSource(t, map[string]string{"stops.csv": points(3), "cut.json": multiPoint(3)[:30]})
	store := testkit.Must(state.Open(releasedState(t, 1), s.config.Log))
	defer store.Close()

	// Its record stands for two files here: one that seems unchanged, and one that has since been damaged.
	record := testkit.Must(store.LoadFiles())["stops.csv"]
	stamp := testkit.Must(decodeFile(record)).Stamp
	s.cache.records["stops.csv"] = bytes.Replace(record, []byte(stamp), []byte(s.files["stops.csv"].Stamp), 1)
	s.cache.records["cut.json"] = bytes.Replace(record, []byte("stops.csv"), []byte("cut.json"), 1)
	for _, read := range []bool{true, false} {
		s.restart()
		s.expect("cut.json:2 stops.csv:3")
		if got := s.facts("stops.csv"); got != "{kind:points,features:3,format:csv}" || (s.bytesRead > 30) != read {
			t.Errorf("read %d bytes, and has the facts %s", s.bytesRead, got)
		}
	}
}
