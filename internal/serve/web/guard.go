package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// access says who may use a route.
type access int

const (
	// open routes reveal nothing of the federation.
	open access = iota
	// reader routes need the token, if there is one and the server is not public.
	reader
	// operator routes change something, and need the token on a public server too.
	operator
)

// policy lets the page run only its own scripts, and load nothing from elsewhere but map tiles.
func (s *Server) policy() string {
	return "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
		strings.TrimSpace("img-src 'self' "+tileOrigin(s.config.TileURL)) +
		"; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
}

// guard sets the headers of every response, and turns away what another site
// could make a visitor's browser send.
func (s *Server) guard(next http.Handler) http.Handler {
	policy, sites := s.policy(), http.NewCrossOriginProtection()
	if s.config.PublicURL != "" {
		// On plain HTTP browsers send no Sec-Fetch-Site, and a proxy's Host is not the page's Origin.
		_ = sites.AddTrustedOrigin(s.publicOrigin()) // the config has been checked
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set(wire.VersionHeader, s.config.Version)
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "strict-origin")
		h.Set("Cache-Control", "no-store")
		switch {
		case s.foreignHost(r.Host) && r.URL.Path != tunnel.Path: // which no browser can open
			s.fail(w, r, problemf(wire.Forbidden,
				"this server is on loopback, and does not answer to the name %.80q: use %s, or behind a proxy start it with --public-url", r.Host, s.url))
		case sites.Check(r) != nil && !fromForwardedHost(r):
			s.fail(w, r, problemf(wire.Forbidden, "requests from the pages of other sites are refused; behind a proxy, start the server with --public-url"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// foreignHost reports a name by which another site could have reached a server on loopback: DNS rebinding.
func (s *Server) foreignHost(host string) bool {
	if s.localName == "" || s.config.Public {
		return false
	}
	name := strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
	if public, err := url.Parse(s.config.PublicURL); err == nil && name != "" && strings.EqualFold(name, public.Hostname()) {
		return false
	}
	return name != "localhost" && !strings.HasSuffix(name, ".localhost") && !strings.EqualFold(name, s.localName) && !net.ParseIP(name).IsLoopback()
}

func (s *Server) authorise(r *http.Request, needed access) error {
	switch {
	case needed == open, needed == reader && s.config.Public:
		return nil
	case s.config.Token == "" && s.config.Public:
		return problemf(wire.Forbidden, "a public server takes changes only with a token, and this one has none: start it with --token-file or DITS_TOKEN")
	case s.config.Token == "":
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return problemf(wire.Unauthorised, "this server needs a token, in the header Authorization: Bearer TOKEN")
	}
	// Hashes are of one length, so that the time taken does not tell that of the token.
	given, wanted := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(*s.token.Load()))
	if subtle.ConstantTimeCompare(given[:], wanted[:]) != 1 {
		return problemf(wire.Unauthorised, "the token is wrong")
	}
	return nil
}
