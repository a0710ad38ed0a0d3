package main

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func expected[T any](t *testing.T, name string) (cases []T) {
	t.Helper()
	if err := json.Unmarshal(testkit.Must(os.ReadFile(sharedtest.Path(t, name))), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%s has %d cases: %v", name, len(cases), err)
	}
	return cases
}

func TestWhatPeopleAsk(t *testing.T) {
	type question struct {
		Folder, Command, Note string
		Datasets              []string
		Scores                []float64
	}
	type answer struct {
		Results []struct {
			Dataset       string
			Overlap, Gain float64
		}
	}
	for _, q := range expected[question](t, "questions/expected.json") {
		t.Run(q.Folder, func(t *testing.T) {
			t.Chdir(sharedtest.Path(t, "questions/"+q.Folder))
			var datasets []string
			var scores []float64
			for _, r := range decoded[answer](t, dits(t, append(strings.Fields(q.Command)[1:], "--format", "json")...)).Results {
				datasets, scores = append(datasets, r.Dataset), append(scores, math.Round(cmp.Or(r.Overlap, r.Gain)))
			}
			if !slices.Equal(datasets, q.Datasets) || q.Scores != nil && !slices.Equal(scores, q.Scores) {
				t.Errorf("%s: got %v %v, want %v %v", q.Note, datasets, scores, q.Datasets, q.Scores)
			}
		})
	}
}

func TestABusLineFindsRoutesAndNotOceans(t *testing.T) {
	t.Chdir(sharedtest.Path(t, "corpus"))
	search := func(words string) call {
		return dits(t, strings.Fields(words+" la-metro-lines/BusLines1215/33.shp.geojson --format json"+
			" --data transit --data la-metro-lines --data neighbourhoods --data natural-earth")...)
	}
	chain := decoded[actors.CoverageAnswer](t, search("coverage --local --kind lines")).Results
	elsewhere := func(s actors.Step) bool {
		return s.Kind != index.Lines || s.Source != "la-metro-lines" && !strings.HasPrefix(s.Name, "los-angeles/")
	}
	if len(chain) != 10 || slices.ContainsFunc(chain, elsewhere) {
		t.Errorf("the chain is %+v", chain)
	}
	matches := decoded[actors.OverlapAnswer](t, search("overlap --local")).Results
	if len(matches) != 10 || slices.ContainsFunc(matches, func(m actors.Match) bool { return m.Source == "natural-earth" }) {
		t.Errorf("the matches are %+v", matches)
	}
}
