package connect

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// ogcCollection matches the path of a collection or of its items.
var ogcCollection = regexp.MustCompile(`^(.*/collections/[^/]+?)(/items)?(?:\.(?:geo)?json|\.html)?/?$`)

// collection is a landing page, a list of collections or one collection, of OGC API or STAC.
type collection struct {
	ID, Title, Type, ItemType, Keywords, License, Updated loose
	Links                                                 links
	Collections                                           []collection
	NumberMatched                                         loose
	Providers                                             list[struct{ Name loose }]
	Extent                                                struct{ Temporal struct{ Interval [][]string } }

	// base is what its links are relative to.
	base *url.URL
}

func (s *Source) collection(ctx context.Context, at *url.URL) (*collection, error) {
	c := new(collection)
	answer, err := s.Client.JSON(ctx, fetch.Request{URL: at}, c)
	c.base = answer.URL
	return c, err
}

// collections calls each with every collection of a list, through all its pages.
func (s *Source) collections(ctx context.Context, at *url.URL, each func(*collection)) error {
	ids := seen{}
	for counted := int64(unknown); ; {
		page, err := s.collection(ctx, at)
		if err != nil {
			return err
		}
		if page.Collections == nil {
			return fmt.Errorf("%s lists no collections", fetch.Where(at))
		}
		before := len(ids)
		for _, c := range page.Collections {
			if c.base = page.base; ids.first([]byte(c.ID)) {
				each(&c)
			}
		}
		counted = max(counted, number(page.NumberMatched))
		next := page.Links.find("next")
		if next == nil || len(page.Collections) == 0 {
			return whole(int64(len(ids)), counted, "collection")
		}
		if len(ids) == before {
			return errRepeats
		}
		if at, err = resolve(page.base, next.Href); err != nil {
			return err
		}
	}
}

// linked returns where a link of the collection leads, or else the standard path below it.
func (c *collection) linked(rel string, standard ...string) *url.URL {
	if l := c.Links.find(rel); l != nil {
		if u, err := resolve(c.base, l.Href); err == nil {
			return u
		}
	}
	return c.base.JoinPath(standard...)
}

func (c *collection) about() About {
	about := About{Title: string(c.Title), Keywords: string(c.Keywords), Licence: string(c.License)}
	// STAC has these words for "see the link".
	if l := c.Links.find("license"); l != nil && slices.Contains([]string{"", "other", "various", "proprietary"}, about.Licence) {
		about.Licence = cmp.Or(l.Title, l.Href)
	}
	if len(c.Providers) > 0 {
		about.Facts.Operator = string(c.Providers[0].Name)
	}
	return about
}

func (s *Source) listOGCAPI(ctx context.Context, at *url.URL, emit func(Entry)) error {
	at = with(at, "f", "")
	if match := ogcCollection.FindStringSubmatch(at.Path); match != nil {
		own := *at
		own.Path, own.RawPath = match[1], ""
		items := own.JoinPath("items")
		if match[2] != "" { // the query filters the items
			own.RawQuery = ""
		}
		c, err := s.collection(ctx, &own)
		if err != nil {
			return err
		}
		if match[2] == "" {
			items = c.linked("items", "items")
		}
		emit(s.ogcEntry(c, items))
		return nil
	}
	landing, err := s.collection(ctx, at)
	if err != nil {
		return err
	}
	if landing.Collections == nil {
		at = landing.linked("data", "collections")
	}
	return s.collections(ctx, at, func(c *collection) {
		if slices.Contains([]loose{"", "feature", "record"}, c.ItemType) {
			emit(s.ogcEntry(c, c.linked("items", url.PathEscape(string(c.ID)), "items")))
		}
	})
}

func (s *Source) ogcEntry(c *collection, items *url.URL) Entry {
	about := c.about()
	if spans := c.Extent.Temporal.Interval; len(spans) > 0 && len(spans[0]) == 2 {
		about.Facts = dated(about.Facts, spans[0][0], spans[0][1])
	}
	return Entry{Name: first(c.ID, c.Title, "collection"), About: about, Version: string(c.Updated), Resources: []Resource{s.ogcItems(items)}}
}

func (s *Source) ogcItems(items *url.URL) Resource {
	// GeoJSON with no crs is in degrees, whatever the URL that was copied had asked for.
	items = with(items, "offset", "", "startindex", "", "limit", "", "crs", "")
	return Resource{Address: items, Fetch: func(ctx context.Context, dir string, _ fetch.Validators) (Download, error) {
		found := Download{About: About{URL: items.String()}}
		found.Facts.Format = "ogcapi"
		out, err := s.newSpool(filepath.Join(dir, "layer.geojson"), ",\n")
		if err != nil {
			return found, err
		}
		out.text(`{"type":"FeatureCollection","features":[`)
		counted, err := s.followLimited(ctx, items, pageSize, func(_ *url.URL, features []json.RawMessage) (err error) {
			for _, feature := range features {
				// Ids are not always unique, so only a feature that is the same throughout is a repeat.
				var parts struct{ ID loose }
				key := feature
				if json.Unmarshal(feature, &parts) != nil || parts.ID == "" {
					key = nil
				}
				err = cmp.Or(err, out.add(feature, key))
			}
			return err
		})
		return found, out.close("]}", counted, err)
	}}
}
