package portal

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit"
)

var options = read.Options{Resolution: 16}

// site plays every host: whatever a link names, its connection goes to the test's own server.
type site struct {
	*http.ServeMux
	t      testing.TB
	server *httptest.Server
	cache  memory
	env    map[string]string
	log    strings.Builder

	mu        sync.Mutex
	files     map[string]string
	noETags   bool
	downloads []string
}

func newSite(t testing.TB) *site {
	s := &site{ServeMux: http.NewServeMux(), t: t, files: map[string]string{}, cache: memory{}, env: map[string]string{}}
	s.HandleFunc("/", s.serveFile)
	s.server = httptest.NewServer(s)
	t.Cleanup(s.server.Close)
	return s
}

// serveFile answers with the status that a file's content is, if it is a number.
func (s *site) serveFile(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	content, found := s.files[r.URL.Path]
	etag := fmt.Sprintf(`"%x"`, crc32.ChecksumIEEE([]byte(content)))
	status, err := strconv.Atoi(content)
	switch {
	case !found:
		http.NotFound(w, r)
	case err == nil:
		w.WriteHeader(status)
	case r.Header.Get("If-None-Match") == etag:
		w.WriteHeader(http.StatusNotModified)
	default:
		if s.downloads = append(s.downloads, r.URL.Path); !s.noETags {
			w.Header().Set("ETag", etag)
		}
		_, _ = io.WriteString(w, content)
	}
}

func (s *site) set(pathsAndContents ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for pair := range slices.Chunk(pathsAndContents, 2) {
		s.files[pair[0]] = pair[1]
	}
}

// downloaded returns the files that were sent whole since the last call, but for the catalogue.
func (s *site) downloaded() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	paths := slices.DeleteFunc(s.downloads, func(path string) bool { return path == "/data.json" })
	s.downloads = nil
	return strings.Join(slices.Sorted(slices.Values(paths)), " ")
}

func (s *site) config() Config {
	log := logrus.New()
	log.SetOutput(&s.log)
	return Config{Read: options, Cache: s.cache, Log: logrus.NewEntry(log), Fetch: fetch.Config{
		Backoff: time.Microsecond, Getenv: func(name string) string { return s.env[name] },
		Network: fetch.Network{
			Resolve: func(_ context.Context, host string) ([]netip.Addr, error) {
				if host == "intranet.test" {
					return []netip.Addr{netip.MustParseAddr("10.0.0.5")}, nil
				}
				return []netip.Addr{netip.MustParseAddr("203.0.113.1")}, nil
			},
			Dial: func(ctx context.Context, _ netip.AddrPort) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, "tcp", s.server.Listener.Addr().String())
			},
		},
	}}
}

// harvested is what a start of a source has given.
type harvested struct {
	*Portal
	ingest.Change
	t testing.TB
}

// load starts a source anew, with the state that earlier ones have left.
func (s *site) load(address string) harvested { return s.loadWith(address, s.config()) }

func (s *site) loadWith(address string, config Config) harvested {
	p := testkit.Must(Open(address, config))
	return harvested{p, testkit.Must(p.Load(s.t.Context())), s.t}
}

// expect checks the datasets, as name=features, and that each skipped thing has the next words in "path: reason".
func (h harvested) expect(datasets string, skipped ...string) harvested {
	h.t.Helper()
	var got []string
	for _, d := range h.Put {
		got = append(got, fmt.Sprintf("%s=%d", d.Name, d.Features))
	}
	reasons := h.Portal.Skipped()
	if strings.Join(got, " ") != datasets || len(reasons) != len(skipped) {
		h.t.Fatalf("got %v, skipping %q\nwant [%s], skipping %q", got, reasons, datasets, skipped)
	}
	for i, s := range reasons {
		rest := s.Path + ": " + s.Reason
		for part := range strings.SplitSeq(skipped[i], "…") {
			var found bool
			if _, rest, found = strings.Cut(rest, part); !found {
				h.t.Errorf("skipped %q, want %q", s, skipped[i])
				break
			}
		}
	}
	return h
}

func (h harvested) dataset(name string) *index.Dataset {
	h.t.Helper()
	at := slices.IndexFunc(h.Put, func(d *index.Dataset) bool { return d.Name == name })
	if at < 0 {
		h.t.Fatalf("no dataset %s among %d", name, len(h.Put))
	}
	return h.Put[at]
}

// about checks a dataset's title, keywords, licence, link, operator, days and format.
func (h harvested) about(name, want string) {
	h.t.Helper()
	d := h.dataset(name)
	same(h.t, strings.Join([]string{d.Title, d.Keywords, d.Licence, d.URL, d.Operator, d.Days().String(), d.Format}, "|"), want)
}

func same[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("\n got %v\nwant %v", got, want)
	}
}

type memory map[string][]byte

func (m memory) LoadFiles() (map[string][]byte, error) { return maps.Clone(m), nil }

func (m memory) SaveFiles(changes map[string][]byte) error {
	maps.Copy(m, changes)
	maps.DeleteFunc(m, func(_ string, record []byte) bool { return record == nil })
	return nil
}

type object = map[string]any

func reply(w http.ResponseWriter, value any) { _ = json.NewEncoder(w).Encode(value) }

func whole(r *http.Request, name string) int {
	n, _ := strconv.Atoi(r.FormValue(name))
	return n
}

// position returns the place of feature i, in a cell of its own.
func position(i int) (lon, lat float64) { return 10 + float64(i)/100, 50 }

func features(from, to int) []object {
	all := []object{}
	for i := from; i < to; i++ {
		lon, lat := position(i)
		all = append(all, object{"type": "Feature", "id": i, "geometry": object{"type": "Point", "coordinates": []float64{lon, lat}}})
	}
	return all
}

func points(n int) string {
	return string(testkit.Must(json.Marshal(object{"type": "FeatureCollection", "features": features(0, n)})))
}

// catalogue returns a data.json with a dataset for each "name modified link...".
func catalogue(datasets ...string) string {
	all := []object{}
	for _, line := range datasets {
		fields := strings.Fields(line)
		var links []object
		for _, link := range fields[2:] {
			links = append(links, object{"downloadURL": link})
		}
		all = append(all, object{"identifier": fields[0], "modified": strings.Trim(fields[1], "-"), "distribution": links})
	}
	return string(testkit.Must(json.Marshal(object{"dataset": all})))
}
