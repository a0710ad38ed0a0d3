package web

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
)

func TestPlacesAreFoundByName(t *testing.T) {
	s := serveCity(t)
	found := decode[placesAnswer](s.ask("GET /v1/places?q=PORTLAND&limit=2", nil)).Places
	if len(found) != 2 || found[0].Region != "Oregon" || found[1].Region != "Maine" || found[1].Country != "United States" || len(found[1].Box) != 4 {
		t.Errorf("found %v, want the two largest Portlands", found)
	}
	if got := s.ask("GET /v1/places?q=qqqq", nil).ok(); got != `{"places":[]}`+"\n" {
		t.Errorf("no place is %s", got)
	}
	s.ask("GET /v1/places", nil).fails(400, wire.Invalid, "parameter q: it is required")
	s.ask("GET /v1/places?q=151.2,-33.9", nil).fails(400, wire.Invalid, "latitude from -90 to 90")
	s.ask("GET /v1/places?q="+strings.Repeat("a", 201), nil).fails(400, wire.Invalid, "200 bytes")
}

func TestTheBaseMapIsServedAsItIsStored(t *testing.T) {
	r := serveCity(t).ask("GET /page/atlas/countries.tsv.gz", nil)
	table := testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(strings.NewReader(r.ok())))))
	if !bytes.Contains(table, []byte("\nBrazil\t")) || r.header.Get("Content-Type") != "application/gzip" || r.header.Get("ETag") == "" {
		t.Errorf("got %v and %.100s", r.header, table)
	}
}
