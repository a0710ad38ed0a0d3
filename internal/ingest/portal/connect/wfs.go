package connect

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// wfsPath matches the usual ends of a WFS's path: GeoServer's and ArcGIS's.
var wfsPath = regexp.MustCompile(`(?i)/(?:wfs|ows|WFSServer)/?$`)

func isWFS(u *url.URL) bool {
	service := parameter(u, "service")
	return strings.EqualFold(service, "WFS") || service == "" && wfsPath.MatchString(u.Path)
}

// wfsRequest keeps the parameters that select a map or filter features, and sets those of the protocol.
func wfsRequest(at *url.URL, request string, pairs ...string) *url.URL {
	var cleared []string
	for _, name := range strings.Fields("typeName typeNames outputFormat maxFeatures count startIndex resultType srsName acceptVersions propertyName") {
		cleared = append(cleared, name, "")
	}
	return with(at, slices.Concat(cleared, []string{"SERVICE", "WFS", "VERSION", "2.0.0", "REQUEST", request}, pairs)...)
}

// wfsDocument returns an answer as UTF-8, with a decoder whose offsets are those of the result.
func (s *Source) wfsDocument(ctx context.Context, at *url.URL) ([]byte, *xml.Decoder, error) {
	data, _, err := s.Client.Document(ctx, fetch.Request{URL: at})
	if err == nil {
		data, err = io.ReadAll(plaintext.NewReader(bytes.NewReader(data)))
	}
	if !utf8.Valid(data) {
		data = []byte(plaintext.String(data))
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return data, decoder, err
}

func (s *Source) listWFS(ctx context.Context, at *url.URL, emit func(Entry)) error {
	var service struct {
		XMLName     xml.Name `xml:"WFS_Capabilities"`
		Version     string   `xml:"version,attr"`
		Constraints string   `xml:"ServiceIdentification>AccessConstraints"`
		Provider    string   `xml:"ServiceProvider>ProviderName"`
		Types       []struct {
			Name, Title string
			Keywords    []string `xml:"Keywords>Keyword"`
		} `xml:"FeatureTypeList>FeatureType"`
	}
	_, decoder, err := s.wfsDocument(ctx, wfsRequest(at, "GetCapabilities", "ACCEPTVERSIONS", "2.0.0"))
	if err != nil {
		return err
	}
	if err := decoder.Decode(&service); err != nil {
		return fmt.Errorf("%s gives no capabilities of a WFS: %w", fetch.Where(at), err)
	}
	if !strings.HasPrefix(service.Version, "2.") {
		return fmt.Errorf("%s speaks WFS %.10s, and only WFS 2 can be read page by page", fetch.Where(at), service.Version)
	}
	wanted, found := parameter(at, "typeNames", "typeName"), false
	for _, t := range service.Types {
		name := strings.TrimSpace(t.Name)
		_, local, _ := strings.Cut(name, ":")
		if wanted != "" && !slices.ContainsFunc(strings.Split(wanted, ","), func(w string) bool { return w == name || w == local }) {
			continue
		}
		about := About{Title: strings.TrimSpace(t.Title), Keywords: join(t.Keywords...)}
		if about.Facts.Operator = strings.TrimSpace(service.Provider); !strings.EqualFold(service.Constraints, "none") {
			about.Licence = strings.TrimSpace(service.Constraints)
		}
		emit(Entry{Name: name, About: about, Resources: []Resource{s.wfsLayer(at, name)}})
		found = true
	}
	if wanted != "" && !found {
		return fmt.Errorf("%s has no type named %.80q", fetch.Where(at), wanted)
	}
	return nil
}
