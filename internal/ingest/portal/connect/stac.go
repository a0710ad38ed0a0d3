package connect

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/fetch"
)

const (
	itemsPerPage = 250
	// maxCatalogues and maxDepth end a walk through catalogues that a server makes up as it goes.
	maxCatalogues = 200_000
	maxDepth      = 32
)

type stacItem struct {
	ID, Collection loose
	Geometry       json.RawMessage
	Links          links
	Assets         map[string]struct{ Href, Type string }
	Properties     struct {
		Title, Keywords, License, Datetime loose
		Start                              loose `json:"start_datetime"`
		End                                loose `json:"end_datetime"`
	}
}

// stacWalk lists the items below a catalogue. A part that fails does not stop the others.
type stacWalk struct {
	*Source
	emit              func(Entry)
	catalogues, items seen
	abouts            map[loose]About // by collection
}

func (s *Source) listSTAC(ctx context.Context, at *url.URL, emit func(Entry)) error {
	w := &stacWalk{s, emit, seen{}, seen{}, map[loose]About{}}
	return w.walk(ctx, at, "", About{}, 0)
}

func (w *stacWalk) walk(ctx context.Context, at *url.URL, within loose, inherited About, depth int) error {
	if !w.catalogues.first([]byte(at.String())) {
		return nil
	}
	if len(w.catalogues) > maxCatalogues || depth > maxDepth {
		return errors.New("the catalogue has too many parts, or nests them too deeply")
	}
	c, err := w.collection(ctx, at)
	if err != nil {
		return err
	}
	if c.Type == "Collection" || c.License != "" {
		within, inherited = c.ID, c.about()
		w.abouts[c.ID] = inherited
	}
	switch {
	case c.Type == "Feature":
		w.emit(Entry{Name: first(c.ID, "item"), Resources: []Resource{w.linkedItem(at, inherited)}})
		return nil
	case c.Type == "FeatureCollection":
		return w.page(ctx, fetch.Request{URL: at})
	case c.Links.find("items") != nil:
		return w.page(ctx, fetch.Request{URL: c.linked("items")})
	case depth == 0 && within == "" && (c.Collections != nil || c.Links.find("search") != nil || c.Links.find("data") != nil):
		return w.api(ctx, c)
	case c.Links == nil:
		return fmt.Errorf("%s is no STAC catalogue", fetch.Where(at))
	}
	for _, l := range c.Links {
		if l.Rel != "child" && l.Rel != "item" || ctx.Err() != nil {
			continue
		}
		switch target, linkErr := resolve(c.base, l.Href); {
		case linkErr != nil:
			err = cmp.Or(err, linkErr)
		case l.Rel == "child":
			err = cmp.Or(err, w.walk(ctx, target, within, inherited, depth+1))
		case w.items.first([]byte(target.String())):
			// Named by its file, an item that has not changed need not be downloaded to be known.
			name := stem(target.Path)
			if slices.Contains([]string{"item", "stac-item", "stac", "index", "metadata"}, name) {
				name = path.Base(path.Dir(target.Path))
			}
			w.emit(Entry{Name: itemName(within, loose(name)), Resources: []Resource{w.linkedItem(target, inherited)}})
		}
	}
	return err
}

func itemName(collection, id loose) string { return strings.TrimPrefix(string(collection+"/"+id), "/") }

// api searches for all items, or else goes through the collections, since large APIs refuse a search that names none.
func (w *stacWalk) api(ctx context.Context, root *collection) error {
	var lists []*url.URL
	at := root.base
	if root.Collections == nil {
		at = root.linked("data", "collections")
	}
	err := w.collections(ctx, at, func(c *collection) {
		w.abouts[c.ID], lists = c.about(), append(lists, c.linked("items", url.PathEscape(string(c.ID)), "items"))
	})
	if search := root.Links.find("search"); search != nil {
		if err != nil && !hasStatus(err, http.StatusNotFound) {
			return err
		}
		request, searchErr := search.request(root.base, fetch.Request{Body: fmt.Appendf(nil, `{"limit":%d}`, itemsPerPage)})
		if searchErr == nil {
			searchErr = w.page(ctx, request)
		}
		if searchErr == nil || len(w.items) > 0 || len(lists) == 0 {
			return searchErr
		}
	}
	for _, items := range lists {
		err = cmp.Or(err, w.page(ctx, fetch.Request{URL: items}))
	}
	return err
}

func (w *stacWalk) page(ctx context.Context, r fetch.Request) (err error) {
	own := seen{}
	each := func(base *url.URL, features []json.RawMessage) error {
		for _, feature := range features {
			var item stacItem
			if err := fetch.Lenient(json.Unmarshal(feature, &item)); err != nil {
				return err
			}
			name := itemName(item.Collection, cmp.Or(item.ID, "item"))
			if own.first([]byte(name)); !w.items.first([]byte(name)) {
				continue
			}
			footprint := item.Geometry
			w.emit(Entry{
				Name: name, About: item.about(base, w.abouts[item.Collection]), Version: fmt.Sprintf("%x", sha256.Sum256(footprint)),
				Resources: []Resource{{Address: &url.URL{Opaque: "footprint"}, Fetch: func(_ context.Context, dir string, _ fetch.Validators) (Download, error) {
					return Download{}, saveFootprint(dir, footprint)
				}}},
			})
		}
		return ctx.Err()
	}
	var counted int64
	if r.Body != nil {
		counted, err = w.followPages(ctx, r, each)
	} else {
		counted, err = w.followLimited(ctx, r.URL, itemsPerPage, each)
	}
	return cmp.Or(err, whole(int64(len(own)), counted, "item"))
}

func (s *Source) linkedItem(at *url.URL, inherited About) Resource {
	return Resource{Address: at, Fetch: func(ctx context.Context, dir string, known fetch.Validators) (Download, error) {
		var item stacItem
		answer, err := s.Client.JSON(ctx, fetch.Request{URL: at, Known: known}, &item)
		if err != nil {
			return Download{}, err
		}
		if item.Geometry == nil {
			return Download{}, fmt.Errorf("%s is no STAC item", fetch.Where(at))
		}
		found := Download{Validators: answer.Validators, About: item.about(answer.URL, inherited)}
		found.URL = cmp.Or(found.URL, at.String())
		return found, saveFootprint(dir, item.Geometry)
	}}
}

func saveFootprint(dir string, geometry json.RawMessage) error {
	feature := fmt.Appendf(nil, `{"type":"Feature","geometry":%s}`, cmp.Or(string(geometry), "null"))
	return fetch.WriteFile(filepath.Join(dir, "item.geojson"), bytes.NewReader(feature))
}

func (item *stacItem) about(base *url.URL, collection About) About {
	p := item.Properties
	about := About{
		Title: string(p.Title), Keywords: join(string(p.Keywords), collection.Title, collection.Keywords), Licence: cmp.Or(string(p.License), collection.Licence),
		Facts: dated(index.Facts{Format: "stac", Operator: collection.Facts.Operator}, first(p.Start, p.Datetime), first(p.End, p.Datetime)),
	}
	if self := item.Links.find("self"); self != nil {
		if u, err := resolve(base, self.Href); err == nil {
			about.URL = u.String()
		}
	}
	for asset := range maps.Values(item.Assets) {
		if strings.Contains(asset.Type, "tiff") || strings.Contains(asset.Type, "jp2") || slices.Contains([]string{".tif", ".tiff", ".jp2"}, extension(asset.Href)) {
			about.Facts.Kind = index.Raster
		}
	}
	return about
}
