package fetch

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestPassingFailuresAreTriedAgain(t *testing.T) {
	var calls atomic.Int32
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		switch calls.Add(1) {
		case 1:
			w.WriteHeader(http.StatusBadGateway)
		case 2:
			w.WriteHeader(http.StatusAccepted)
		case 3:
			w.Header().Set("Content-Length", "100000")
			_, _ = io.WriteString(w, strings.Repeat("x", 50000))
		default:
			_, _ = io.WriteString(w, r.UserAgent())
		}
	})
	if got, err := get(t, w.client(t, "http://portal.test", Config{UserAgent: "dits/1"}), "http://portal.test/?q=a b"); got != "dits/1" || calls.Load() != 4 {
		t.Errorf("%.20q after %d calls; %v", got, calls.Load(), err)
	}
}

func TestRetryAfterIsKept(t *testing.T) {
	var refused atomic.Int64
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		if refused.CompareAndSwap(0, time.Now().UnixNano()) || r.URL.Path == "/long" {
			w.Header().Set("Retry-After", map[string]string{"/short": "1", "/long": "3600"}[r.URL.Path])
			w.WriteHeader(http.StatusTooManyRequests)
		} else if early := time.Second - time.Since(time.Unix(0, refused.Load())); early > 0 {
			t.Errorf("asked again %v early", early)
		}
	})
	c := w.client(t, "http://portal.test", Config{})
	testkit.Must(get(t, c, "http://portal.test/short"))
	for _, path := range []string{"/long", "/other"} {
		if _, err := get(t, c, "http://portal.test"+path); err == nil || !strings.Contains(err.Error(), "left alone until") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestFewConnectionsAreOpenedToAHost(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	c := w.client(t, "http://portal.test", Config{})
	var all sync.WaitGroup
	for range 40 {
		all.Go(func() { testkit.Must(get(t, c, "http://portal.test/")) })
	}
	all.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.dialled) > PerHost {
		t.Errorf("%d connections", len(w.dialled))
	}
}

func TestAHostThatTakesNoConnectionIsRested(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	c := w.client(t, "http://portal.test", Config{})
	const links = 50
	for range links {
		if _, err := get(t, c, "http://files.test:1/"); err == nil || !strings.Contains(err.Error(), "connection refused") {
			t.Fatal(err)
		}
	}
	if len(w.dialled) >= links*(retries+1) {
		t.Errorf("dialled %d times", len(w.dialled))
	}
}

func TestAnswersThatAreNoData(t *testing.T) {
	bodies := map[string]string{
		"/esri":    `{"error": {"code": 400, "message": "Invalid query"}}`,
		"/ckan":    `{"success": false}`,
		"/pending": `{"status": "Pending", "message": "come back"}`,
		"/ows":     `<?xml version="1.0"?><ows:ExceptionReport xmlns:ows="x"><ows:Exception>No such type</ows:Exception></ows:ExceptionReport>`,
		"/page":    "\xef\xbb\xbf\n<!DOCTYPE html><html>Sign in</html>",
		"/long":    strings.Repeat("x", 100_000),
	}
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/bomb":
			w.Header().Set("Content-Encoding", "gzip")
			packed := gzip.NewWriter(w)
			_, _ = packed.Write(make([]byte, 1<<20))
			_ = packed.Close()
		case "/cut":
			w.Header().Set("Content-Length", "100")
			_, _ = io.WriteString(w, "lon,lat\n1,2\n")
		case "/loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "/gone":
			http.NotFound(w, r)
		default:
			_, _ = io.WriteString(w, bodies[r.URL.Path])
		}
	})
	c := w.client(t, "http://portal.test", Config{MaxBytes: 50_000})
	for path, want := range map[string]string{
		"/esri": "Invalid query", "/ckan": "reports an error", "/pending": "still preparing", "/ows": "error: No such type", "/page": "a web page",
		"/long": "more than 50,000 bytes", "/bomb": "more than 50,000 bytes", "/cut": "broke off after 12 bytes", "/loop": "too often", "/gone": "status 404",
	} {
		if _, err := get(t, c, "http://portal.test"+path); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v, want %q", path, err, want)
		}
	}
}

func TestASilentServerIsGivenUp(t *testing.T) {
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/body" {
			w.(http.Flusher).Flush()
		}
		<-r.Context().Done()
	})
	c := w.client(t, "http://portal.test", Config{Stall: 50 * time.Millisecond})
	for _, path := range []string{"/header", "/body"} {
		if _, err := get(t, c, "http://portal.test"+path); !strings.Contains(fmt.Sprint(err), "sent nothing for 50ms") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestAKnownVersionIsNotSavedAgain(t *testing.T) {
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/dated" {
			w.Header().Set("ETag", `"1"`)
		}
		if r.URL.Path == "/deaf" {
			r.Header.Del("If-None-Match")
		}
		http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader("data"))
	})
	c, file := w.client(t, "http://portal.test", Config{}), filepath.Join(t.TempDir(), "file")
	for _, path := range []string{"/tagged", "/dated", "/deaf"} {
		request := Request{URL: testkit.Must(url.Parse("http://portal.test" + path))}
		request.Known = testkit.Must(c.Save(t.Context(), request, file)).Validators
		if _, err := c.Save(t.Context(), request, file); !errors.Is(err, ErrUnchanged) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
