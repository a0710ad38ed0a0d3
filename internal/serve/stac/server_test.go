package stac_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

const resolution = 12

// boxes returns a dataset that fills some boxes.
func boxes(name string, each ...string) *index.Dataset {
	var sets []*cells.Set
	for _, box := range each {
		sets = append(sets, testkit.Must(read.Box(box, resolution)))
	}
	return &index.Dataset{Name: name, Cells: cells.Union(resolution, sets...)}
}

// strips returns datasets of a few lengths, so that many tie.
func strips(prefix string, count int) (all []*index.Dataset) {
	for i := range count {
		all = append(all, boxes(fmt.Sprintf("%s%04d", prefix, i), fmt.Sprintf("10,50,%d,50.01", 11+i%7)))
	}
	return all
}

type link struct {
	Rel, Href, Method string
	Body              json.RawMessage
}

type item struct {
	ID, Collection string
	BBox           []float64
	Geometry       json.RawMessage
	Properties     map[string]any
	Links          []link
	Assets         map[string]struct{ Href string }
}

// document is whatever the service answers.
type document struct {
	item
	Features, Collections []item
	NumberMatched         *int
	NumberReturned        int
	Partial               bool
	Missing               []actors.SourceReport
	Detail                string

	status int
	header http.Header
	body   string
}

func (it item) link(rel string) link {
	for _, l := range it.Links {
		if l.Rel == rel {
			return l
		}
	}
	return link{}
}

func (d document) names() (names []string) {
	for _, it := range d.Features {
		names = append(names, it.Collection+"/"+it.ID)
	}
	return names
}

// site is a data center's HTTP server, and a client of it.
type site struct {
	t      *testing.T
	url    string
	token  string
	client *http.Client
}

func serve(t *testing.T, center *actors.Node, config web.Config) site {
	server := testkit.Must(web.Listen(network.AnyLoopbackPort, config))
	server.Serve(center)
	s := site{t, server.URL(), config.Token, &http.Client{Transport: new(http.Transport)}}
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		_ = server.Close(context.Background())
	})
	return s
}

// ask follows a link.
func (s site) ask(l link) document {
	s.t.Helper()
	request := testkit.Must(http.NewRequestWithContext(s.t.Context(), l.Method, l.Href, strings.NewReader(string(l.Body))))
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response := testkit.Must(s.client.Do(request))
	defer response.Body.Close()
	d := document{status: response.StatusCode, header: response.Header, body: string(testkit.Must(io.ReadAll(response.Body)))}
	if err := json.Unmarshal([]byte(d.body), &d); err != nil {
		s.t.Fatalf("%s: %v in %.200s", l.Href, err, d.body)
	}
	return d
}

// to leads to a path below /stac, or is a search by POST if it is JSON.
func (s site) to(request string) link {
	if strings.HasPrefix(request, "{") || strings.HasPrefix(request, "[") {
		return link{Href: s.url + "/stac/search", Method: http.MethodPost, Body: []byte(request)}
	}
	return link{Href: s.url + "/stac" + request}
}

func (s site) ok(l link) document {
	s.t.Helper()
	d := s.ask(l)
	if d.status != http.StatusOK {
		s.t.Fatalf("%s %s: %s", l.Href, l.Body, d.body)
	}
	return d
}

func (s site) get(request string) document {
	s.t.Helper()
	return s.ok(s.to(request))
}

func (s site) fails(request string, status int, words string) {
	s.t.Helper()
	if d := s.ask(s.to(request)); d.status != status || !strings.Contains(d.Detail, words) {
		s.t.Errorf("%.200s: got %d %.300s, want %d with %q", request, d.status, d.body, status, words)
	}
}

// walk returns the names on all pages. It calls between, if that is not nil, after each page.
func (s site) walk(request string, between func(page document)) (names []string) {
	s.t.Helper()
	for next := s.to(request); next.Href != ""; {
		page := s.ok(next)
		if next = page.link("next"); page.NumberReturned != len(page.Features) || len(page.Features) == 0 && (next.Href != "" || len(names) > 0 && between == nil) {
			s.t.Fatalf("%s: an empty or miscounted page: %.300s", request, page.body)
		}
		if names = append(names, page.names()...); between != nil {
			between(page)
		}
	}
	return names
}

func intersects(geometry string) string { return "/search?intersects=" + url.QueryEscape(geometry) }
