package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// hold starts a search that waits for a frozen source, and returns what it ends with.
func (s site) hold(ctx context.Context, c city) <-chan error {
	c.Freeze("transit")
	outcome := make(chan error, 1)
	go func() {
		response, err := s.client.Do(testkit.Must(http.NewRequestWithContext(ctx, http.MethodPost, s.URL()+"/v1/coverage?timeout=10m&bbox="+downtown, nil)))
		if err == nil {
			if err = response.Body.Close(); response.Header.Get(wire.PartialHeader) != "false" {
				err = fmt.Errorf("got %s with %v", response.Status, response.Header)
			}
		}
		outcome <- err
	}()
	s.awaitMetric("dits_searches_in_flight 1")
	return outcome
}

func (s site) awaitMetric(line string) {
	s.t.Helper()
	nodetest.Eventually(s.t, func() error {
		if !strings.Contains(s.ask("GET /metrics", nil).ok(), "\n"+line+"\n") {
			return errors.New("the metrics lack " + line)
		}
		return nil
	})
}

func TestABusyCenterSaysSoUntilTheCallerLeaves(t *testing.T) {
	c := newCity(t, actors.Config{MaxSearches: 1})
	s := serve(t, c.Center, Config{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	outcome := s.hold(ctx, c)
	defer c.Heal()
	const search = "POST /v1/overlap?source=parks&bbox=" + downtown
	busy := s.ask(search, nil)
	if busy.fails(429, wire.Busy, "try again"); busy.header.Get("Retry-After") == "" {
		t.Errorf("the headers are %v", busy.header)
	}
	cancel()
	if err := <-outcome; !errors.Is(err, context.Canceled) {
		t.Errorf("the held search ended with %v", err)
	}
	s.awaitMetric("dits_searches_in_flight 0")
	s.awaitMetric(`dits_searches_total{outcome="cancelled",task="coverage"} 1`)
	s.awaitMetric(`dits_searches_total{outcome="busy",task="overlap"} 1`)
	s.ask(search, nil).ok()
}

func TestCloseLetsSearchesFinish(t *testing.T) {
	c := newCity(t, actors.Config{})
	s := serve(t, c.Center, Config{})
	outcome := s.hold(t.Context(), c)
	// The frozen source thaws only once the server has begun to close.
	s.http.RegisterOnShutdown(c.Heal)
	if err := errors.Join(s.Close(t.Context()), <-outcome); err != nil {
		t.Error(err)
	}
}

func TestAStoppedCenterSaysSo(t *testing.T) {
	f := nodetest.New(t)
	s := serve(t, f.Center, Config{})
	testkit.Must(0, f.Stop(t.Context(), f.Center))
	s.ask("POST /v1/overlap?bbox="+downtown, nil).fails(503, wire.Stopping, "stopping")
}

func TestTooManyUploadsAreTurnedAway(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{})
	upload := func() reply { return s.ask("POST /v1/overlap", strings.NewReader(point)) }
	s.uploads.used.Add(s.uploads.limit)
	upload().fails(429, wire.Busy, "busy with other files")
	s.uploads.used.Add(-s.uploads.limit)

	for range cap(s.work.light.places) {
		s.work.light.places <- struct{}{}
	}
	upload().fails(429, wire.Busy, "busy with other files")
	<-s.work.light.places
	upload().ok()
}
