package client_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

func TestAProxysOwnRefusalIsNamedAsSuch(t *testing.T) {
	for status, words := range map[int]string{413: "client_max_body_size", 407: "wants a password", 403: "what the proxy allows"} {
		proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
		_, err := connect(t, client.Config{}, proxy.URL).Overlap(t.Context(), query, actors.Options{})
		says(t, err, words)
		proxy.Close()
	}
}

func TestASlowUploadDoesNotUseUpTheTimeForTheAnswer(t *testing.T) {
	t.Parallel()
	var ids []cells.ID
	for i := range cells.ID(200_000) {
		ids = append(ids, i<<12)
	}
	partial := actors.OverlapAnswer{Report: actors.Report{Partial: true}}
	uplink := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(2500 * time.Millisecond) // the upload takes longer than the timeout and its grace
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set(wire.VersionHeader, "test")
		_ = json.NewEncoder(w).Encode(partial)
	}))
	defer uplink.Close()
	answer, err := connect(t, client.Config{}, uplink.URL).Overlap(t.Context(), cellstest.Of(16, ids...), actors.Options{Timeout: 100 * time.Millisecond})
	if err != nil || !answer.Partial {
		t.Errorf("got %v, %v", answer, err)
	}
}
