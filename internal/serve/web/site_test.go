package web

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

// Places in the demo's city.
const (
	downtown = "-40.02,39.99,-39.98,40.01"
	west     = "-40.2,39.9,-40,40.1"
	harbour  = "query-source=transit&query-dataset=gtfs.zip%231"
)

// city is the demo's federation, with its sources by name.
type city struct {
	*nodetest.Federation
	sources map[string]*actors.Node
}

func newCity(t *testing.T, center actors.Config) city {
	t.Helper()
	c := city{nodetest.Empty(t), map[string]*actors.Node{}}
	center.Name, center.Center = "center", true
	c.Center = c.Start(center)
	for _, source := range testkit.Must(demo.Generate()).Sources {
		c.sources[source.Name] = c.Source(source.Name, source.Put...)
	}
	return c
}

// site is a server, and a client of it.
type site struct {
	*Server
	t      *testing.T
	client *http.Client
}

func serve(t *testing.T, node *actors.Node, config Config) site {
	t.Helper()
	server, err := Listen(network.AnyLoopbackPort, config)
	if err != nil {
		t.Fatal(err)
	}
	server.Serve(node)
	s := site{server, t, &http.Client{Transport: new(http.Transport)}}
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		if err := server.Close(context.Background()); err != nil {
			t.Error(err)
		}
	})
	return s
}

func serveCity(t *testing.T) site {
	t.Helper()
	return serve(t, newCity(t, actors.Config{}).Center, Config{})
}

// reply is a response that has been read.
type reply struct {
	t       *testing.T
	request string
	status  int
	header  http.Header
	body    []byte
}

// ask sends a request such as "GET /v1/members". Headers are names and values in turn.
func (s site) ask(request string, body io.Reader, headers ...string) reply {
	s.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r := testkit.Must(http.NewRequestWithContext(s.t.Context(), method, s.URL()+path, body))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := s.client.Do(r)
	if err != nil {
		s.t.Fatalf("%s: %v", request, err)
	}
	defer response.Body.Close()
	return reply{s.t, request, response.StatusCode, response.Header, testkit.Must(io.ReadAll(response.Body))}
}

// submit sends a multipart form. Each field is a name, a file name and the content.
func (s site) submit(request string, fields ...[3]string) reply {
	s.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, field := range fields {
		testkit.Must(io.WriteString(testkit.Must(form.CreateFormFile(field[0], field[1])), field[2]))
	}
	return s.ask(request, &body, "Content-Type", testkit.Must(form.FormDataContentType(), form.Close()))
}

// ok returns the body of a success.
func (r reply) ok() string {
	r.t.Helper()
	if r.status >= http.StatusMultipleChoices {
		r.t.Fatalf("%s: %d %s", r.request, r.status, r.body)
	}
	return string(r.body)
}

func decode[T any](r reply) (value T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.ok()), &value); err != nil {
		r.t.Fatalf("%s: %v in %.300s", r.request, err, r.body)
	}
	return value
}

// fails checks for a problem with that status and code, whose detail holds some words.
func (r reply) fails(status int, code wire.Code, words string) {
	r.t.Helper()
	var problem wire.Problem
	if json.Unmarshal(r.body, &problem) != nil || r.header.Get("Content-Type") != "application/problem+json" || r.status != status ||
		problem.Status != status || problem.Title == "" || problem.Code != code || !strings.Contains(problem.Detail, words) {
		r.t.Errorf("%s: got %d %.400s, want %d %s with %q", r.request, r.status, r.body, status, code, words)
	}
}
