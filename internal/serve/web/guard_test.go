package web

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestATokenGuardsEveryRouteThatRevealsAnything(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{Token: "secret"})
	for _, rt := range routes() {
		request := rt.method + " " + rt.path
		if rt.path == "/healthz" || rt.path == "/readyz" || rt.path == "/openapi.json" {
			s.ask(request, nil).ok()
			continue
		}
		bare := s.ask(request, nil)
		bare.fails(401, wire.Unauthorised, "needs a token")
		s.ask(request, nil, "Authorization", "Bearer secre").fails(401, wire.Unauthorised, "wrong")
		if r := s.ask(request, nil, "Authorization", "bearer secret"); r.status == 401 || !strings.HasPrefix(bare.header.Get("WWW-Authenticate"), "Bearer") {
			t.Errorf("%s: got %v without the token, and %d with it", request, bare.header, r.status)
		}
	}
	s.ask("GET /", nil).ok()
}

func TestAPublicServerTakesChangesOnlyWithAToken(t *testing.T) {
	center := nodetest.New(t).Center
	bare, guarded := serve(t, center, Config{Public: true}), serve(t, center, Config{Public: true, Token: "secret"})
	bare.ask("GET /v1/members", nil, "Host", "maps.example").ok()
	guarded.ask("POST /v1/overlap?bbox="+downtown, nil).ok()
	bare.ask("DELETE /v1/members/a", nil).fails(403, wire.Forbidden, "--token-file")
	guarded.ask("DELETE /v1/members/a", nil).fails(401, wire.Unauthorised, "needs a token")
	guarded.ask("DELETE /v1/members/a", nil, "Authorization", "Bearer secret").fails(404, wire.UnknownSource, "")
}

func TestOtherSitesAreTurnedAway(t *testing.T) {
	s := serve(t, nodetest.New(t).Center, Config{})
	for _, host := range []string{"localhost:1", "LOCALHOST.", "dits.localhost", "127.0.0.1", "[::1]:80"} {
		s.ask("GET /v1/members", nil, "Host", host).ok()
	}
	for _, host := range []string{"other.example", "localhost.other.example", "127.0.0.1.other.example:80"} {
		s.ask("GET /v1/members", nil, "Host", host).fails(403, wire.Forbidden, host)
	}
	const search = "POST /v1/overlap?bbox=" + downtown
	s.ask(search, nil, "Origin", s.URL()).ok()
	s.ask(search, nil, "Origin", "https://other.example").fails(403, wire.Forbidden, "other sites")
	s.ask(search, nil, "Sec-Fetch-Site", "same-site").fails(403, wire.Forbidden, "other sites")
	s.ask("DELETE /v1/members/a", nil, "Sec-Fetch-Site", "cross-site").fails(403, wire.Forbidden, "other sites")
}

func TestListenRefusesWrongSettings(t *testing.T) {
	taken := strings.TrimPrefix(serve(t, nodetest.New(t).Center, Config{}).URL(), "http://")
	for _, c := range []struct {
		address, words string
		config         Config
	}{
		// The certificate is missing too, so that nothing is bound even if the first check fails.
		{"0.0.0.0:0", "--public", Config{TLSCert: "absent", TLSKey: "absent"}},
		{taken, "choose another address", Config{}},
		{"127.0.0.1:port", "--http", Config{}},
		{network.AnyLoopbackPort, "no spaces", Config{Token: "two words"}},
		{network.AnyLoopbackPort, "both --tls-cert and --tls-key", Config{TLSCert: "absent"}},
		{network.AnyLoopbackPort, "load --tls-cert absent", Config{TLSCert: "absent", TLSKey: "absent"}},
		{network.AnyLoopbackPort, "upload limit", Config{MaxUploadBytes: -1}},
		{network.AnyLoopbackPort, "tile URL", Config{TileURL: "http://127.0.0.1/tile.png"}},
		{network.AnyLoopbackPort, "tile URL", Config{TileURL: "javascript://127.0.0.1/{z}/{x}/{y}"}},
		{network.AnyLoopbackPort, "tile URL", Config{TileURL: "http://localhost;script-src/{z}/{x}/{y}"}},
	} {
		if _, err := Listen(c.address, c.config); err == nil || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%s with %+v: got %v, want %q", c.address, c.config, err, c.words)
		}
	}
}

func TestHTTPS(t *testing.T) {
	// httptest has a certificate for loopback, and a client that trusts it.
	lender := httptest.NewTLSServer(http.NotFoundHandler())
	defer lender.Close()
	pair, file := lender.TLS.Certificates[0], filepath.Join(t.TempDir(), "both.pem")
	testkit.Must(0, os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: testkit.Must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})...), 0o600))
	s := serve(t, nodetest.New(t).Center, Config{TLSCert: file, TLSKey: file})
	s.client = lender.Client()
	if got := s.ask("GET /healthz", nil).ok(); got != "ok\n" || !strings.HasPrefix(s.URL(), "https://") {
		t.Errorf("%s says %q", s.URL(), got)
	}
}

func TestThePageIsWholeAndMayLoadOnlyItselfAndTiles(t *testing.T) {
	center := nodetest.New(t).Center
	s := serve(t, center, Config{TileURL: NoTiles})
	references := regexp.MustCompile(`"((?:page|\.\.?)/[\w./]+)"`)
	// The page works out the names of the base map's tables, so no reference spells them.
	queue, reached := []string{"/", "/page/atlas/land.bin.gz", "/page/atlas/towns.tsv.gz", "/page/atlas/countries.tsv.gz"}, map[string]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		if reached[queue[0]] {
			continue
		}
		reached[queue[0]] = true
		r := s.ask("GET "+queue[0], nil)
		for _, match := range references.FindAllStringSubmatch(r.ok(), -1) {
			queue = append(queue, path.Join(path.Dir(queue[0]), match[1]))
		}
		if again := s.ask(r.request, nil, "If-None-Match", r.header.Get("ETag")); again.status != 304 || r.header.Get("Content-Type") == "" {
			t.Errorf("%s: got %v, and then %d", r.request, r.header, again.status)
		}
	}
	if embedded := len(pageFiles()); len(reached) != embedded {
		t.Errorf("%d files are embedded, but the page uses %v", embedded, reached)
	}
	s.ask("GET /package.json", nil).fails(404, wire.NotFound, "")

	policy := s.ask("GET /", nil).header.Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none';") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") ||
		decode[about](s.ask("GET /v1/about", nil)).TileURL != "" {
		t.Errorf("with no tiles, the policy is %s", policy)
	}
	tiles := s.URL() + "/{z}/{x}/{y}.png"
	r := serve(t, center, Config{TileURL: tiles, TileAttribution: "Ours", Version: "1.2"}).ask("GET /v1/about", nil)
	if got := decode[about](r); got != (about{"center", "1.2", DefaultMaxUploadBytes, tiles, "Ours", nil, "", ""}) ||
		!strings.Contains(r.header.Get("Content-Security-Policy"), "img-src 'self' "+s.URL()+";") {
		t.Errorf("got %+v with %v", got, r.header)
	}
}
