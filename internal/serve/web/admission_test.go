package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestHeavyUploadsWaitApartFromSmallSearches(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{})
	for range cap(s.work.heavy.places) {
		s.work.heavy.places <- struct{}{}
	}
	large := s.ask("POST /v1/overlap", strings.NewReader(point+strings.Repeat(" ", heavyBytes)))
	if large.fails(429, wire.Busy, "try again"); large.header.Get("Retry-After") == "" {
		t.Errorf("the headers are %v", large.header)
	}
	s.ask("POST /v1/overlap?bbox="+downtown, nil).ok()
}

func TestAnAdmittedUploadIsReadOnOneCore(t *testing.T) {
	var forks []bool
	work := func(ctx context.Context) error {
		_, err := layer.Run(ctx, func(job *layer.Job, _ layer.File) error {
			forks = append(forks, testkit.Must(job.Layer(layer.Spec{})).MayFork())
			return nil
		}, layer.File{}, layer.Options{Resolution: cells.DefaultResolution})
		return err
	}
	if err := errors.Join(work(t.Context()), newAdmission().read(t.Context(), heavyBytes, work)); err != nil || fmt.Sprint(forks) != "[true false]" {
		t.Errorf("whether a file may be read on other cores, by itself and when admitted: %v, %v", forks, err)
	}
}

func TestWorkThatTurnsOutHeavyGivesUpItsLightPlace(t *testing.T) {
	a := &admission{newGate(1, time.Minute), newGate(1, time.Minute)}
	began, finish, ended := make(chan string, 4), make(chan struct{}), make(chan error, 2)
	start := func(name string) {
		go func() {
			ended <- a.read(t.Context(), 0, func(ctx context.Context) error {
				began <- name
				select {
				case <-finish:
				case <-ctx.Done():
				}
				return ctx.Err()
			})
		}()
	}
	// The first moves to the heavy place, the second is put back, and only then is the light place free again.
	start("first")
	order := []string{<-began}
	start("second")
	order = append(order, <-began)
	testkit.Must(0, a.do(t.Context(), func() error { return nil }))
	close(finish)
	testkit.Must(0, errors.Join(<-ended, <-ended))
	if order = append(order, <-began); fmt.Sprint(order, len(a.light.places), len(a.heavy.places)) != "[first second second] 0 0" {
		t.Errorf("the work began as %v, and left %d and %d places taken", order, len(a.light.places), len(a.heavy.places))
	}
}

func TestCallersWhoDoNotReadHoldNoPlaceForExports(t *testing.T) {
	// Cells that do not touch make a polygon each, and so an answer far larger than the buffers of a connection.
	var ids []cells.ID
	for i := range cells.ID(100_000) {
		ids = append(ids, 3<<30|i<<2)
	}
	f := nodetest.New(t)
	f.Source("s", &index.Dataset{Name: "dots", Cells: cellstest.Of(16, ids...)})
	s := serve(t, f.Center, Config{})
	const export = "POST /v1/overlap?query-source=s&query-dataset=dots&format=geojson"
	for range exportsAtOnce + 1 {
		if status := s.ignore(export); status != http.StatusOK {
			t.Fatal(status)
		}
	}
	s.exports.mu.Lock()
	defer s.exports.mu.Unlock()
	if len(s.exports.open) != exportsAtOnce+1 {
		t.Errorf("only %d answers are still being sent, so this shows nothing", len(s.exports.open))
	}
}

// BenchmarkSmallSearchesBesideHeavyUploads compares their median and 95th percentile with those on an idle server.
func BenchmarkSmallSearchesBesideHeavyUploads(b *testing.B) {
	f := nodetest.New(b)
	for _, source := range testkit.Must(demo.Generate()).Sources {
		f.Source(source.Name, source.Put...)
	}
	server := testkit.Must(Listen(network.AnyLoopbackPort, Config{}))
	server.Serve(f.Center)
	defer func() { _ = server.Close(context.Background()) }()
	post := func(query, body string) int {
		response := testkit.Must(http.Post(server.URL()+"/v1/overlap"+query, "", strings.NewReader(body)))
		testkit.Must(testkit.Must(io.Copy(io.Discard, response.Body)), response.Body.Close())
		return response.StatusCode
	}
	measure := func(times []time.Duration) []time.Duration {
		for range 100 {
			time.Sleep(5 * time.Millisecond)
			began := time.Now()
			if status := post("?bbox="+downtown, ""); status != http.StatusOK {
				b.Fatalf("a small search got status %d", status)
			}
			times = append(times, time.Since(began))
		}
		return times
	}
	heavy := "wkt\n" + strings.Repeat("\"LINESTRING (-60 20, -20 60, -30 10)\"\n", 30_000)
	var idle, loaded []time.Duration
	for b.Loop() {
		idle = measure(idle)
		ctx, stop := context.WithCancel(b.Context())
		var uploading sync.WaitGroup
		for range 2 {
			uploading.Go(func() {
				for ctx.Err() == nil {
					if response, err := http.DefaultClient.Do(testkit.Must(http.NewRequestWithContext(ctx, http.MethodPost, server.URL()+"/v1/overlap", strings.NewReader(heavy)))); err == nil {
						response.Body.Close()
					}
				}
			})
		}
		loaded = measure(loaded)
		stop()
		uploading.Wait()
	}
	slices.Sort(idle)
	slices.Sort(loaded)
	for unit, at := range map[string]int{"p50-loaded/idle": len(idle) / 2, "p95-loaded/idle": len(idle) * 95 / 100} {
		b.ReportMetric(float64(loaded[at])/float64(idle[at]), unit)
	}
}
