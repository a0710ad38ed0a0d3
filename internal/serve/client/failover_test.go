package client_test

import (
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// mock is a server that counts its requests.
type mock struct {
	*httptest.Server
	asked atomic.Int32
}

func newMock(t *testing.T, handle http.HandlerFunc) *mock {
	m := new(mock)
	m.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.asked.Add(1)
		handle(w, r)
	}))
	t.Cleanup(m.Close)
	return m
}

// answering acts as a dits server.
func answering(status int, value any) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(wire.VersionHeader, "mock")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(value)
	}
}

func refusing(code wire.Code, detail string) http.HandlerFunc {
	return answering(wire.Statuses[code], wire.NewProblem(code, detail))
}

func hangingUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func frozen(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}

// gone returns the URL of a server that has stopped.
func gone() string {
	server := httptest.NewServer(nil)
	server.Close()
	return server.URL
}

func TestTheNextServerAnswersAndIsKept(t *testing.T) {
	good := serve(t, federation(t).Center, web.Config{})
	for name, fault := range map[string]http.HandlerFunc{
		"busy": refusing(wire.Busy, "busy"), "stopping": refusing(wire.Stopping, "stopping"), "no center": refusing(wire.NotCenter, "no"),
		"hangs up": hangingUp, "frozen": frozen, "not dits": http.NotFound, "nonsense": answering(200, "nonsense"),
	} {
		bad := newMock(t, fault)
		c := connect(t, client.Config{}, bad.URL, good)
		for range 2 {
			if answer, err := c.Overlap(t.Context(), query, actors.Options{}); err != nil || len(answer.Results) != 2 {
				t.Errorf("%s: got %+v, %v", name, answer, err)
			}
		}
		if asked := bad.asked.Load(); asked != 1 {
			t.Errorf("%s: the bad server was asked %d times", name, asked)
		}
	}
}

func TestAWrongRequestIsNotRepeated(t *testing.T) {
	second := newMock(t, hangingUp)
	_, err := connect(t, client.Config{}, newMock(t, refusing(wire.Invalid, "k\x1b[2J\nis wrong")).URL, second.URL).Members(t.Context())
	if says(t, err, `k\x1b[2J\nis wrong`); second.asked.Load() != 0 {
		t.Error("the second server was asked")
	}
}

func TestWhenAllFailEachIsNamed(t *testing.T) {
	elsewhere := newMock(t, hangingUp)
	faults := map[string]string{
		newMock(t, hangingUp).URL:                   "the connection failed",
		newMock(t, frozen).URL:                      "it did not answer in time",
		newMock(t, http.NotFound).URL:               "it is not a dits server",
		newMock(t, answering(500, nil)).URL:         "it answered with HTTP status 500",
		newMock(t, refusing(wire.Busy, "full")).URL: "full",
		newMock(t, http.RedirectHandler(elsewhere.URL, http.StatusTemporaryRedirect).ServeHTTP).URL: "it redirects to",
	}
	faults[gone()] = "no server answers"
	var urls, words []string
	for url, fault := range faults {
		urls, words = append(urls, url), append(words, url+": "+fault)
	}
	_, err := connect(t, client.Config{Token: "secret"}, urls...).Overlap(t.Context(), query, actors.Options{Timeout: 100 * time.Millisecond})
	if says(t, err, words...); !errors.Is(err, actors.ErrUnavailable) || elsewhere.asked.Load() != 0 {
		t.Errorf("got %v, and the redirect was followed %d times", err, elsewhere.asked.Load())
	}
}

func TestHTTPS(t *testing.T) {
	secure := httptest.NewUnstartedServer(answering(200, wire.Members{}))
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := connect(t, client.Config{CACert: authority}, secure.URL).Members(t.Context()); err != nil {
		t.Error(err)
	}
	for url, words := range map[string]string{
		secure.URL: "--tls-ca",
		strings.Replace(secure.URL, "https", "http", 1):                "begin the URL with https://",
		strings.Replace(newMock(t, hangingUp).URL, "http", "https", 1): "begin the URL with http://",
	} {
		_, err := connect(t, client.Config{}, url).Members(t.Context())
		says(t, err, words)
	}
}

func TestForgetTellsEveryServer(t *testing.T) {
	knows := newMock(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method+" "+r.RequestURI != "DELETE /proxy/v1/members/a%2Fb" {
			t.Errorf("got %s %s", r.Method, r.RequestURI)
		}
		answering(http.StatusNoContent, nil)(w, r)
	})
	ignorant := newMock(t, refusing(wire.UnknownSource, "no such member"))
	forget := func(urls ...string) error { return connect(t, client.Config{}, urls...).Forget(t.Context(), "a/b") }
	if err := forget(knows.URL+"/proxy/", ignorant.URL); err != nil || knows.asked.Load() != 1 || ignorant.asked.Load() != 1 {
		t.Errorf("got %v", err)
	}
	if err := forget(ignorant.URL); !errors.Is(err, actors.ErrUnknownSource) {
		t.Errorf("got %v", err)
	}
	broken := newMock(t, hangingUp).URL
	says(t, forget(knows.URL+"/proxy", broken), broken)
}
