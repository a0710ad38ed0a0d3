package connect

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

const (
	// idsPerRequest keeps a URL within the 2,048 bytes that IIS allows its query.
	idsPerRequest = 100
	// barrenPages is how many pages in a row may bring nothing new before paging is given up.
	barrenPages = 5
)

// arcgisQuery reads one layer as Esri JSON, which every version of the server writes.
type arcgisQuery struct {
	*spool
	client  *fetch.Client
	url     *url.URL
	idField string
	begun   bool
}

func (s *Source) saveArcGIS(ctx context.Context, query *url.URL, info *arcgisInfo, dir string) error {
	out, err := s.newSpool(filepath.Join(dir, "layer.json"), ",\n")
	if err != nil {
		return err
	}
	q := &arcgisQuery{spool: out, client: s.Client, url: query, idField: string(info.ObjectIDField)}
	for _, field := range info.Fields {
		if field.Type == "esriFieldTypeOID" {
			q.idField = cmp.Or(q.idField, field.Name)
		}
	}
	// A server that cannot count is checked against its list of ids instead.
	var answer struct{ Count loose }
	_, _ = q.client.JSON(ctx, fetch.Request{URL: with(query, "returnCountOnly", "true")}, &answer)
	counted, size := number(answer.Count), min(cmp.Or(max(info.MaxRecordCount, 0), 1000), pageSize)
	switch {
	case counted != unknown && (info.SupportsPagination || info.AdvancedQueryCapabilities.SupportsPagination):
		err = q.byOffset(ctx, size)
	case counted != unknown && counted <= int64(size):
		_, _, err = q.page(ctx)
	}
	// Ids are also the way out when a server pages less well than it claims.
	if err != nil || counted == unknown || q.count < counted {
		ids, idsErr := q.byID(ctx, min(size, idsPerRequest))
		if counted = max(counted, ids); idsErr == nil {
			err = nil
		} else {
			err = cmp.Or(err, whole(q.count, counted, "feature"), idsErr)
		}
	}
	if !q.begun {
		q.text(`{"type":"FeatureCollection","features":[`)
	}
	return q.close("]}", counted, err)
}

func (q *arcgisQuery) byOffset(ctx context.Context, size int) error {
	for offset, barren := 0, 0; barren < barrenPages; {
		before := q.count
		rows, more, err := q.page(ctx, "orderByFields", q.idField, "resultOffset", strconv.Itoa(offset), "resultRecordCount", strconv.Itoa(size))
		switch {
		case err != nil || !more:
			return err
		case q.count == before:
			// The server filters a page after cutting it, so an empty one may have more behind it.
			offset, barren = offset+size, barren+1
		default:
			offset, barren = offset+rows, 0
		}
	}
	return errRepeats
}

// byID fetches the features that are still lacking, and returns how many the layer has.
func (q *arcgisQuery) byID(ctx context.Context, size int) (int64, error) {
	var answer struct {
		ObjectIDFieldName string
		ObjectIDs         []json.Number
	}
	if _, err := q.client.JSON(ctx, fetch.Request{URL: with(q.url, "returnIdsOnly", "true")}, &answer); err != nil {
		return unknown, err
	}
	if answer.ObjectIDFieldName == "" && answer.ObjectIDs == nil || q.idField == "" && q.count > 0 {
		return unknown, fmt.Errorf("%s: the server neither pages nor lists its ids", fetch.Where(q.url))
	}
	q.idField = cmp.Or(q.idField, answer.ObjectIDFieldName)
	total := int64(len(answer.ObjectIDs))
	for chunk := range slices.Chunk(answer.ObjectIDs, size) {
		for {
			var lacking []string
			for _, id := range chunk {
				if !q.seen.has([]byte(id)) {
					lacking = append(lacking, id.String())
				}
			}
			if len(lacking) == 0 {
				break
			}
			before := q.count
			if _, _, err := q.page(ctx, "objectIds", strings.Join(lacking, ",")); err != nil {
				return total, err
			}
			if q.count == before || q.count > total {
				return total, fmt.Errorf("the server lists a feature with the id %s, but does not give it", lacking[0])
			}
		}
	}
	return total, nil
}

// page adds the features of one query. It returns how many came, and whether the server says that it has more.
func (q *arcgisQuery) page(ctx context.Context, parameters ...string) (rows int, more bool, err error) {
	var page struct {
		GeometryType, SpatialReference, Fields json.RawMessage
		Features                               []json.RawMessage
		ExceededTransferLimit                  bool
		Properties                             struct{ ExceededTransferLimit bool }
	}
	at := with(q.url, append(parameters, "outFields", "*", "returnGeometry", "true", "outSR", "4326")...)
	if _, err := q.client.JSON(ctx, fetch.Request{URL: at}, &page); err != nil {
		return 0, false, err
	}
	if page.Features == nil {
		return 0, false, fmt.Errorf("%s: the answer has no features", fetch.Where(at))
	}
	if !q.begun && len(page.Features) > 0 {
		q.begun = true
		or := func(member json.RawMessage, otherwise string) string { return cmp.Or(string(member), otherwise) }
		q.text(fmt.Sprintf(`{"geometryType":%s,"spatialReference":%s,"fields":%s,"features":[`,
			or(page.GeometryType, `""`), or(page.SpatialReference, `{"wkid":4326}`), or(page.Fields, "[]")))
	}
	for _, feature := range page.Features {
		if err := q.add(feature, q.idOf(feature)); err != nil {
			return 0, false, err
		}
	}
	return len(page.Features), page.ExceededTransferLimit || page.Properties.ExceededTransferLimit, nil
}

// idOf returns the feature itself if it has no id, so that a repeated page is still noticed.
func (q *arcgisQuery) idOf(feature json.RawMessage) []byte {
	var parts struct{ Attributes map[string]json.RawMessage }
	_ = json.Unmarshal(feature, &parts) // the reader reports what is malformed
	for name, value := range parts.Attributes {
		if strings.EqualFold(name, q.idField) && string(value) != "null" {
			return value
		}
	}
	return feature
}
