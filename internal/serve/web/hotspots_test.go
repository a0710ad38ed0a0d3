package web

import (
	"fmt"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestHotspotsFollowTheSources(t *testing.T) {
	many := func(n int, box string) (datasets []*index.Dataset) {
		set := testkit.Must(read.Box(box, 14))
		for i := range n {
			datasets = append(datasets, &index.Dataset{Name: fmt.Sprint(box, i), Cells: set})
		}
		return datasets
	}
	f := nodetest.New(t)
	s := serve(t, f.Center, Config{})
	shows := func(want string) {
		t.Helper()
		nodetest.Eventually(t, func() error {
			answer := decode[hotspotsAnswer](s.ask("GET /v1/hotspots", nil))
			got := fmt.Sprint(answer.Sampled, answer.Partial)
			for _, h := range answer.Hotspots {
				got += fmt.Sprint(", ", h.Name, " ", h.Datasets)
			}
			if got != want {
				return fmt.Errorf("sampled, partial and the hotspots are %s, want %s", got, want)
			}
			return nil
		})
	}
	shows("false false")
	// The source's summary shows nothing but the continent.
	europe := f.Source("europe", append(many(1, "-10,35,30,60"), many(2, "2.3,48.8,2.4,48.9")...)...)
	shows("false false, Paris 2")
	testkit.Must(0, europe.Update(actors.Change{Put: many(3, "12.4,41.8,12.6,42")}))
	shows("false false, Rome 3, Paris 2")
	f.Source("peru", many(surveySamples, "-77.1,-12.1,-77,-12")...)
	shows("true false, Lima 3000, Rome 3, Paris 2")
	f.Crash(europe)
	shows("true true, Lima 3000")
}
