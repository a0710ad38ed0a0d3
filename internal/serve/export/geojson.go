package export

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// MaxTiles is the most tiles and runs that a feature is drawn with. The outline
// of a continent fits at the default resolution; more is drawn on a coarser grid.
const MaxTiles = 1 << 16

// CellSource fetches the cells of datasets: a data center, or a client of one.
type CellSource interface {
	Cells(ctx context.Context, id actors.DatasetID, resolution, maxTiles int) (*cells.Set, error)
}

// Focus is what a search was about.
type Focus struct {
	// Within may be nil.
	Query, Within *cells.Set
}

// OverlapGeoJSON writes a feature for each result, with its cells as merged
// polygons, cut to the focus's area if it has one. A feature whose geometry is
// not exactly what the search counted says so in its geometry_note.
func OverlapGeoJSON(ctx context.Context, w io.Writer, source CellSource, answer *actors.OverlapAnswer, focus Focus) error {
	return overlapTable(answer).geoJSON(ctx, w, source, focus, struct {
		*actors.OverlapAnswer
		Results []struct{} `json:"results,omitempty"` // the features have them
	}{OverlapAnswer: answer})
}

// CoverageGeoJSON is [OverlapGeoJSON] for a coverage search.
func CoverageGeoJSON(ctx context.Context, w io.Writer, source CellSource, answer *actors.CoverageAnswer, focus Focus) error {
	return coverageTable(answer).geoJSON(ctx, w, source, focus, struct {
		*actors.CoverageAnswer
		Results []struct{} `json:"results,omitempty"`
	}{CoverageAnswer: answer})
}

func (t *table) geoJSON(ctx context.Context, w io.Writer, source CellSource, focus Focus, members any) error {
	out := newFeatureWriter(w, members)
	if err := t.addFeatures(ctx, out, newFetcher(source, t.report.Resolution, focus, len(t.rows))); err != nil {
		return err
	}
	return out.close()
}

func (t *table) addFeatures(ctx context.Context, out *featureWriter, f *fetcher) error {
	columns := slices.Concat(t.columns, []string{"geometry_resolution", "geometry_note"})
	for i, d := range t.datasets {
		set, note := f.fetch(ctx, d)
		if err := cmp.Or(ctx.Err(), out.err); err != nil {
			return err
		}
		var resolution any
		if set != nil {
			resolution = set.Resolution()
		}
		out.add(columns, slices.Concat(t.rows[i], []any{resolution, note}), AppendGeometry(nil, set))
	}
	return nil
}

// featureWriter writes a FeatureCollection one feature at a time, and keeps the first error.
type featureWriter struct {
	w io.Writer
	// pending comes before the next feature. The head waits too, so that an early failure has written nothing.
	pending string
	err     error
}

// newFeatureWriter starts with the members of a value that is a JSON object.
func newFeatureWriter(w io.Writer, members any) *featureWriter {
	object, err := json.Marshal(members)
	if err != nil {
		return &featureWriter{err: err}
	}
	return &featureWriter{w: w, pending: fmt.Sprintf(`{"type":"FeatureCollection",%s,"features":[`, object[1:len(object)-1])}
}

// add keeps the order of the keys, which becomes that of a GIS's columns.
func (c *featureWriter) add(keys []string, values []any, geometry []byte) {
	var properties []byte
	for i, key := range keys {
		value, err := json.Marshal(values[i])
		properties, c.err = fmt.Appendf(properties, `,%q:%s`, key, value), cmp.Or(c.err, err)
	}
	if c.err == nil {
		_, c.err = fmt.Fprintf(c.w, `%s%c{"type":"Feature","properties":{%s},"geometry":%s}`, c.pending, '\n', properties[1:], geometry)
	}
	c.pending = ","
}

func (c *featureWriter) close() error {
	if c.err == nil {
		_, c.err = io.WriteString(c.w, strings.TrimSuffix(c.pending, ",")+"\n]}\n")
	}
	return c.err
}
