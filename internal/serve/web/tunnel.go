package web

import (
	"errors"
	"net/http"

	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// tunnel takes a source that only dials out. It is no part of the API, and so not among the routes.
func (s *Server) tunnel(w http.ResponseWriter, r *http.Request) {
	err := s.vouchFor(r)
	if err == nil {
		err = s.node.ServeTunnel(w, r)
	}
	switch _, refused := errors.AsType[tunnel.Refusal](err); {
	case err == nil:
	case refused:
		s.fail(w, r, problemf(wire.Forbidden, "%v", err))
	case errors.Is(err, tunnel.ErrBusy):
		s.fail(w, r, problemf(wire.Busy, "%v", err))
	default:
		s.fail(w, r, problemOf(err, wire.Invalid))
	}
}

// vouchFor keeps a federation without keys closed to those who may only search, or not even that.
func (s *Server) vouchFor(r *http.Request) error {
	switch {
	case s.node.Secured():
		return nil
	case s.config.Token != "":
		if s.authorise(r, operator) != nil {
			return problemf(wire.Unauthorised, "this data center has no keys, so a source needs its token: give that with --token-file or DITS_TOKEN")
		}
	case (s.config.Public || s.config.PublicURL != "") && !s.config.Insecure:
		return tunnel.Refusal("anyone could join a public data center that has no keys: give both nodes --keys, or start it with --insecure")
	}
	return nil
}
