package web

import (
	"testing"

	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestThePageWorksBehindAProxyOnPlainHTTP(t *testing.T) {
	const search = "POST /v1/overlap?bbox=" + downtown
	center := nodetest.New(t).Center
	plain, told := serve(t, center, Config{}), serve(t, center, Config{PublicURL: "http://Hub.example.org:80/dits/"})
	plain.ask(search, nil, "Origin", "http://hub.example.org").fails(403, wire.Forbidden, "--public-url")
	plain.ask(search, nil, "Origin", "http://hub.example.org", "X-Forwarded-Host", "hub.example.org").ok()
	told.ask(search, nil, "Origin", "http://hub.example.org").ok()
	told.ask(search, nil, "Origin", "http://hub.example.org", "Host", "hub.example.org").ok()
	told.ask(search, nil, "Origin", "http://other.example.org", "X-Forwarded-Host", "hub.example.org").fails(403, wire.Forbidden, "other sites")
	told.ask(search, nil, "Host", "other.example.org").fails(403, wire.Forbidden, "does not answer to the name")
}
