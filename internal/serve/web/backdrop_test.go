package web

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestABackdropHasTheLocalLinesAndAreas(t *testing.T) {
	const resolution = 16
	dataset := func(name string, kind index.Kind, box string) *index.Dataset {
		return &index.Dataset{Name: name, Cells: testkit.Must(read.Box(box, resolution)), Facts: index.Facts{Kind: kind}}
	}
	f := nodetest.New(t)
	source := f.Source("town",
		dataset("long", index.Lines, "9.9,10,10.04,10"), dataset("short", index.Lines, "10.02,10,10.06,10"), dataset("far", index.Lines, "20,10,20.1,10"),
		dataset("park", index.Areas, "10.05,10.05,10.2,10.07"), dataset("ocean", index.Areas, "5,5,15,15"), dataset("well", index.Points, "10.01,10.01,10.01,10.01"))
	s := serve(t, f.Center, Config{})
	const request = "GET /v1/backdrop?bbox=10,9.9,10.1,10.1"
	answer := decode[backdropAnswer](s.ask(request, nil))
	var got, want []string
	for _, feature := range answer.Features {
		got = append(got, fmt.Sprintf("%v %d %s", feature.Properties.Kind, feature.Properties.Datasets, feature.Geometry))
	}
	for _, feature := range [][2]string{{"areas 1", "10.05,10.05,10.1,10.07"}, {"lines 1", "10,10,10.06,10"}, {"lines 2", "10.02,10,10.04,10"}} {
		want = append(want, fmt.Sprintf("%s %s", feature[0], export.AppendGeometry(nil, testkit.Must(read.Box(feature[1], resolution)))))
	}
	if answer.Partial || !slices.Equal(got, want) {
		t.Errorf("partial is %v, and the features are\n%s\nwant\n%s", answer.Partial, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	for query, want := range map[string]int{request + "&resolution=13": 13, request + "&resolution=22": resolution, "GET /v1/backdrop?bbox=-180,-90,180,90": 12} {
		if got := decode[backdropAnswer](s.ask(query, nil)).Features[0].Properties.Resolution; got != want {
			t.Errorf("%s is drawn at resolution %d, want %d", query, got, want)
		}
	}
	s.ask("GET /v1/backdrop?bbox=1,2,3", nil).fails(400, wire.Invalid, "parameter bbox")

	f.Crash(source)
	if answer := decode[backdropAnswer](s.ask(request, nil)); !answer.Partial || len(answer.Features) > 0 {
		t.Errorf("with its source gone, the backdrop is %+v", answer)
	}
}
