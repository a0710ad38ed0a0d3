package stac

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

// A footprint is drawn on a grid coarse enough for both of these, so that a full page stays within 10 MB.
const (
	footprintTiles = 256
	footprintBytes = 16 << 10
)

// item is a dataset.
type item struct {
	Type       string           `json:"type"`
	Version    string           `json:"stac_version"`
	ID         string           `json:"id"`
	Collection string           `json:"collection"`
	BBox       []float64        `json:"bbox,omitempty"`
	Geometry   json.RawMessage  `json:"geometry"`
	Properties properties       `json:"properties"`
	Links      []link           `json:"links"`
	Assets     map[string]asset `json:"assets"`
}

// properties has null for what is unknown, since GDAL and QGIS take their columns from the first page.
type properties struct {
	Source     string   `json:"source"`
	Dataset    string   `json:"dataset"`
	Title      string   `json:"title"`
	Keywords   []string `json:"keywords"`
	Licence    *string  `json:"licence"`
	URL        *string  `json:"url"`
	Kind       *string  `json:"kind"`
	Mode       *string  `json:"mode"`
	Operator   *string  `json:"operator"`
	From       *string  `json:"from"`
	To         *string  `json:"to"`
	LengthKm   *decimal `json:"length_km"`
	Features   *int64   `json:"features"`
	Format     *string  `json:"format"`
	Cost       *decimal `json:"cost"`
	Cells      decimal  `json:"cells"`
	Km2        decimal  `json:"km2"`
	Overlap    decimal  `json:"overlap"`
	OverlapKm2 decimal  `json:"overlap_km2"`
	Share      decimal  `json:"share"`
	Resolution *int     `json:"geometry_resolution"`
	Datetime   *string  `json:"datetime"`
	Start      string   `json:"start_datetime"`
	End        string   `json:"end_datetime"`
}

// decimal always has a point. A GIS that first meets 2 makes a column of 32-bit
// whole numbers, and cuts 2.5, or the cells of an ocean, to fit it.
type decimal float64

func (d decimal) MarshalJSON() ([]byte, error) {
	number := strconv.AppendFloat(nil, float64(d), 'f', -1, 64)
	if !bytes.ContainsRune(number, '.') {
		number = append(number, ".0"...)
	}
	return number, nil
}

type asset struct {
	Href  string   `json:"href"`
	Type  string   `json:"type,omitempty"`
	Title string   `json:"title"`
	Roles []string `json:"roles"`
}

// items fetches the footprints. It leaves out a dataset that has gone since the search.
func (r *request) items(matches []actors.Match) ([]*item, error) {
	items, ids := make([]*item, len(matches)), make([]actors.DatasetID, len(matches))
	for i, m := range matches {
		items[i], ids[i] = r.item(m), actors.DatasetID{Source: m.Source, Name: m.Name}
	}
	err := r.askEach(ids, func(i int) error {
		set, err := r.Node.Cells(r.ctx, ids[i], 0, footprintTiles)
		if errors.Is(err, actors.ErrUnknownDataset) {
			items[i], err = nil, nil
		} else if err == nil && set.Len() > 0 {
			items[i].draw(set)
		}
		return err
	})
	return slices.DeleteFunc(items, func(it *item) bool { return it == nil }), err
}

// draw gives the item a footprint that holds all of its cells.
func (it *item) draw(set *cells.Set) {
	// A source is not trusted to have kept to the limit.
	for set = export.Fit(set, footprintTiles); ; set = set.Coarsen(set.Resolution() - 1) {
		if it.Geometry = export.AppendGeometry(nil, set); len(it.Geometry) <= footprintBytes {
			break
		}
	}
	box := degrees(set.Bounds())
	it.BBox, it.Properties.Resolution = box[:], new(set.Resolution())
}

func (r *request) item(m actors.Match) *item {
	it := &item{
		Type: "Feature", Version: stacVersion, ID: m.Name, Collection: m.Source, Assets: r.assets(m.Dataset),
		Links: []link{
			r.link("self", wire.GeoJSON, "collections", m.Source, "items", m.Name), r.rootLink(),
			r.link("parent", wire.JSON, "collections", m.Source), r.link("collection", wire.JSON, "collections", m.Source),
		},
		Properties: properties{
			Source: m.Source, Dataset: m.Name, Title: cmp.Or(m.Title, m.Name), Keywords: keywords(m.Keywords), Licence: known(m.Licence),
			Kind: known(m.Kind.String()), Mode: known(m.Mode.String()), Operator: known(m.Operator), From: known(m.From.String()), To: known(m.To.String()),
			LengthKm: known(decimal(m.LengthKm)), Features: known(m.Features), Format: known(m.Format), Cost: (*decimal)(m.Cost),
			Cells: decimal(m.Cells), Km2: decimal(m.Km2), Overlap: decimal(m.Overlap), OverlapKm2: decimal(m.OverlapKm2), Share: decimal(m.Share),
		},
	}
	it.Properties.URL = known(it.Assets["data"].Href)
	it.Properties.Start, it.Properties.End = span(m.Days())
	if text.Link(m.Licence) != "" {
		it.Links = append(it.Links, link{Rel: "license", Href: escaped(m.Licence)}) //nolint:misspell // STAC spells it so.
	}
	return it
}

// assets has under "data" the publisher's link, or else the file that the source offers.
func (r *request) assets(d actors.Dataset) map[string]asset {
	query := url.Values{"source": {d.Source}, "dataset": {d.Name}}
	assets := map[string]asset{"cells": {withQuery(r.URL+"/v1/cells", query), wire.GeoJSON, "The cells in full detail", []string{"metadata"}}}
	if d.File {
		assets["data"] = asset{Href: withQuery(r.URL+"/v1/file", query), Title: "The file at its source", Roles: []string{"data"}}
	}
	if d.URL != "" {
		if d.File {
			assets["file"] = assets["data"]
		}
		assets["data"] = asset{Href: escaped(d.URL), Title: "The data where it is published", Roles: []string{"data"}}
	}
	return assets
}

// escaped mends the spaces that publishers leave in links.
func escaped(link string) string { return strings.ReplaceAll(link, " ", "%20") }

func keywords(list string) []string {
	words := []string{}
	for word := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == ';' }) {
		if word = strings.TrimSpace(word); word != "" {
			words = append(words, word)
		}
	}
	return words
}

func known[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}
