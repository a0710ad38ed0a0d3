package connect

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// wfsLayer reads GML: every WFS writes it, and unlike their GeoJSON it says which axis comes first.
func (s *Source) wfsLayer(service *url.URL, name string) Resource {
	features := wfsRequest(service, "GetFeature", "TYPENAMES", name)
	return Resource{Address: features, Fetch: func(ctx context.Context, dir string, _ fetch.Validators) (Download, error) {
		found := Download{About: About{URL: features.String()}}
		found.Facts.Format = "wfs"
		out, err := s.newSpool(filepath.Join(dir, "layer.gml"), "\n")
		if err != nil {
			return found, err
		}
		end, counted, err := s.pageWFS(ctx, features, out)
		return found, out.close(end, counted, err)
	}}
}

// pageWFS writes all of a layer but its end tag, which it returns with the server's count.
func (s *Source) pageWFS(ctx context.Context, features *url.URL, out *spool) (end string, counted int64, err error) {
	hits, _ := s.wfsPage(ctx, with(features, "RESULTTYPE", "hits")) // without a count, only an empty page ends the layer
	page, at, err := s.firstWFSPage(ctx, features)
	counted, end = max(hits.matched, page.matched), page.end
	out.text(page.start)
	pages := seen{}
	// A count may be cut to the server's limit as a page is, so reaching it does not end the layer.
	for start := 0; err == nil && len(page.members) > 0; {
		if !pages.first(page.members...) {
			err = errRepeats
			break
		}
		for _, member := range page.members {
			key := member
			if !bytes.Contains(member, []byte(":id=")) {
				key = nil
			}
			if err := out.add(member, key); err != nil {
				return end, counted, err
			}
		}
		start += len(page.members)
		page, err = s.wfsPage(ctx, with(at, "STARTINDEX", strconv.Itoa(start)))
	}
	if out.count > 0 && out.count == counted { // a server that cannot page has given all
		err = nil
	}
	return end, counted, err
}

// firstWFSPage asks for less and less until the server agrees: it may lack WGS84, or a key to page by.
func (s *Source) firstWFSPage(ctx context.Context, features *url.URL) (page wfsPage, at *url.URL, err error) {
	paged := with(features, "COUNT", strconv.Itoa(pageSize), "STARTINDEX", "0")
	const degrees = "urn:ogc:def:crs:EPSG::4326"
	for _, at = range []*url.URL{with(paged, "SRSNAME", degrees), paged, features} {
		if page, err = s.wfsPage(ctx, at); !errors.Is(err, fetch.ErrReported) && !hasStatus(err, http.StatusBadRequest, http.StatusNotImplemented) {
			break
		}
	}
	return page, at, err
}

// wfsPage is an answer to GetFeature, in parts that can be spliced with those of others.
type wfsPage struct {
	start, end string
	members    [][]byte
	matched    int64
}

// pageAttributes describe one page, and would be false of the whole.
var pageAttributes = regexp.MustCompile(`\s(?:numberMatched|numberReturned|next|previous)\s*=\s*(?:"[^"]*"|'[^']*')`)

func (s *Source) wfsPage(ctx context.Context, at *url.URL) (wfsPage, error) {
	data, decoder, err := s.wfsDocument(ctx, at)
	if err != nil {
		return wfsPage{matched: unknown}, err
	}
	page, err := splitWFS(data, decoder)
	if err != nil {
		err = fmt.Errorf("%s: %w", fetch.Where(at), err)
	}
	return page, err
}

func splitWFS(data []byte, decoder *xml.Decoder) (wfsPage, error) {
	page := wfsPage{matched: unknown}
	for {
		from := decoder.InputOffset()
		token, err := decoder.Token()
		if err != nil {
			return page, fmt.Errorf("the answer is not GML, or is cut off: %w", err)
		}
		switch tag, isStart := token.(xml.StartElement); {
		case !isStart:
			if _, isEnd := token.(xml.EndElement); isEnd {
				page.end = string(data[from:decoder.InputOffset()])
				return page, nil
			}
		case page.start == "" && tag.Name.Local != "FeatureCollection":
			return page, fmt.Errorf("the answer is a <%.40s>, not features", tag.Name.Local)
		case page.start == "":
			page.start = pageAttributes.ReplaceAllString(string(data[from:decoder.InputOffset()]), "")
			for _, attribute := range tag.Attr {
				if attribute.Name.Local == "numberMatched" {
					page.matched = number(loose(attribute.Value))
				}
			}
		case tag.Name.Local == "truncatedResponse" || tag.Name.Local == "ExceptionReport":
			return page, errors.New("the server says that it cut its answer short")
		default:
			if err := decoder.Skip(); err != nil {
				return page, fmt.Errorf("the answer is cut off or malformed: %w", err)
			}
			if tag.Name.Local == "member" || tag.Name.Local == "featureMember" {
				page.members = append(page.members, data[from:decoder.InputOffset()])
			}
		}
	}
}
