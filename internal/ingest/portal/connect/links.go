package connect

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// link is a link of OGC API or STAC.
type link struct {
	Rel, Href, Type, Title, Method string
	Body                           map[string]json.RawMessage
	Merge                          bool
}

type links []link

// find returns the link with that relation, a JSON one if there is a choice, or nil.
func (all links) find(rel string) (found *link) {
	rank := func(l *link) int {
		switch kind, _, _ := strings.Cut(l.Type, ";"); kind {
		case "application/geo+json":
			return 3
		case "application/json":
			return 2
		case "":
			return 1
		}
		return 0
	}
	for i := range all {
		if l := &all[i]; l.Href != "" && (l.Rel == rel || strings.HasSuffix(l.Rel, "/ogc/1.0/"+rel)) && (found == nil || rank(l) > rank(found)) {
			found = l
		}
	}
	return found
}

// request returns the request that a link stands for, in the answer to another.
func (l *link) request(base *url.URL, last fetch.Request) (next fetch.Request, err error) {
	if next.URL, err = resolve(base, l.Href); err != nil || !strings.EqualFold(l.Method, http.MethodPost) {
		return next, err
	}
	body := map[string]json.RawMessage{}
	if l.Merge || l.Body == nil {
		_ = json.Unmarshal(last.Body, &body) // there is none after a GET
	}
	maps.Copy(body, l.Body)
	next.Body, err = json.Marshal(body)
	return next, err
}

// featurePage is a page of features, or of STAC items.
type featurePage struct {
	Features      []json.RawMessage
	Links         links
	NumberMatched loose
	Context       struct{ Matched loose }
}

// followPages calls each with every page of features, and returns the server's count of them all.
func (s *Source) followPages(ctx context.Context, r fetch.Request, each func(base *url.URL, features []json.RawMessage) error) (counted int64, err error) {
	counted = unknown
	pages := seen{}
	for got, empty := int64(0), 0; ; {
		var page featurePage
		answer, err := s.Client.JSON(ctx, r, &page)
		if err != nil {
			return counted, err
		}
		if page.Features == nil {
			return counted, fmt.Errorf("%s: the answer has no features", fetch.Where(r.URL))
		}
		counted = max(counted, number(cmp.Or(page.NumberMatched, page.Context.Matched)))
		if empty++; len(page.Features) > 0 {
			if empty = 0; !pages.first(asBytes(page.Features)...) {
				return counted, errRepeats
			}
		}
		if err := each(answer.URL, page.Features); err != nil {
			return counted, err
		}
		got += int64(len(page.Features))
		// Some servers link onward for ever, and others have empty pages among full ones.
		next := page.Links.find("next")
		if next == nil || empty >= barrenPages || empty > 0 && counted != unknown && got >= counted {
			return counted, nil
		}
		if r, err = next.request(answer.URL, r); err != nil {
			return counted, err
		}
	}
}

func asBytes(features []json.RawMessage) [][]byte {
	parts := make([][]byte, len(features))
	for i, feature := range features {
		parts[i] = feature
	}
	return parts
}

// followLimited is followPages with a page size, or with the server's own if it refuses that.
func (s *Source) followLimited(ctx context.Context, at *url.URL, size int, each func(*url.URL, []json.RawMessage) error) (int64, error) {
	begun := false
	counted, err := s.followPages(ctx, fetch.Request{URL: with(at, "limit", fmt.Sprint(size))}, func(base *url.URL, features []json.RawMessage) error {
		begun = true
		return each(base, features)
	})
	if !begun && hasStatus(err, http.StatusBadRequest, http.StatusUnprocessableEntity) {
		return s.followPages(ctx, fetch.Request{URL: with(at, "limit", "")}, each)
	}
	return counted, err
}
