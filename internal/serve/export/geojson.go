package export

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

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

// OverlapGeoJSON writes a feature for each result, with its cells as merged
// polygons, cut to within unless that is nil. A feature whose geometry is not
// exactly what the search counted says so in its geometry_note.
func OverlapGeoJSON(ctx context.Context, w io.Writer, source CellSource, answer *actors.OverlapAnswer, within *cells.Set) error {
	return overlapTable(answer).geoJSON(ctx, w, source, within, answer.Report)
}

// CoverageGeoJSON is [OverlapGeoJSON] for a coverage search.
func CoverageGeoJSON(ctx context.Context, w io.Writer, source CellSource, answer *actors.CoverageAnswer, within *cells.Set) error {
	return coverageTable(answer).geoJSON(ctx, w, source, within, struct {
		actors.Report
		Covered    int64   `json:"covered"`
		CoveredKm2 float64 `json:"covered_km2"`
	}{answer.Report, answer.Covered, answer.CoveredKm2})
}

// geoJSON writes one feature at a time, after the members of frame.
func (t *table) geoJSON(ctx context.Context, w io.Writer, source CellSource, within *cells.Set, frame any) error {
	members, err := json.Marshal(frame)
	if err != nil {
		return err
	}
	out := fmt.Appendf(nil, `{"type":"FeatureCollection",%s,"features":[`, members[1:len(members)-1])
	columns := slices.Concat(t.columns, []string{"geometry_resolution", "geometry_note"})
	f := fetcher{source, t.report.Resolution, within, map[string]error{}}
	for i, d := range t.datasets {
		set, note := f.fetch(ctx, d)
		if err := ctx.Err(); err != nil {
			return err
		}
		var resolution any
		if set != nil {
			resolution = set.Resolution()
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, "\n"+`{"type":"Feature","properties":`...)
		if out, err = appendObject(out, columns, slices.Concat(t.rows[i], []any{resolution, note})); err != nil {
			return err
		}
		out = append(AppendGeometry(append(out, `,"geometry":`...), set), '}')
		if _, err := w.Write(out); err != nil {
			return err
		}
		out = out[:0]
	}
	_, err = w.Write(append(out, "\n]}\n"...))
	return err
}

// appendObject keeps the order of the keys, which becomes that of a GIS's columns.
func appendObject(out []byte, keys []string, values []any) ([]byte, error) {
	separator := '{'
	for i, key := range keys {
		value, err := json.Marshal(values[i])
		if err != nil {
			return nil, err
		}
		out, separator = fmt.Appendf(out, `%c%q:%s`, separator, key, value), ','
	}
	return append(out, '}'), nil
}

type fetcher struct {
	source     CellSource
	resolution int
	within     *cells.Set
	// silent has the sources that failed, so that each is waited for only once.
	silent map[string]error
}

// fetch returns a result's cells, or nil, and how they differ from those that the search counted.
func (f fetcher) fetch(ctx context.Context, d actors.Dataset) (*cells.Set, string) {
	limit := MaxTiles
	if f.within != nil {
		limit = 0 // What is left after the cut may well fit.
	}
	var set *cells.Set
	err := f.silent[d.Source]
	if err == nil {
		set, err = f.source.Cells(ctx, actors.DatasetID{Source: d.Source, Name: d.Name}, f.resolution, limit)
	}
	if errors.Is(err, actors.ErrUnavailable) {
		f.silent[d.Source] = err
	}
	if err != nil {
		return nil, "no geometry: " + err.Error()
	}
	if f.within != nil {
		set = Fit(set.Clip(f.within), MaxTiles)
	}
	switch {
	case set.Resolution() < f.resolution:
		return set, fmt.Sprintf("drawn at resolution %d, coarser than the search's %d", set.Resolution(), f.resolution)
	case set.Len() != d.Cells:
		return set, fmt.Sprintf("the dataset has changed since the search: its cells now number %d", set.Len())
	}
	return set, ""
}

// Fit coarsens a set until it has at most that many tiles and runs.
func Fit(set *cells.Set, maxTiles int) *cells.Set {
	for len(set.Tiles())+len(set.Runs()) > max(maxTiles, 1) {
		set = set.Coarsen(set.Resolution() - 1)
	}
	return set
}

// AppendGeometry appends a set as a GeoJSON MultiPolygon that is valid by the
// rules of Simple Features, or null if the set is nil or empty.
func AppendGeometry(out []byte, set *cells.Set) []byte {
	if set == nil || set.Len() == 0 {
		return append(out, "null"...)
	}
	out = append(out, `{"type":"MultiPolygon","coordinates":[`...)
	for _, polygon := range outline(set) {
		out = append(out, '[')
		for _, r := range polygon {
			out = append(appendRing(out, r, set.Resolution()), ',')
		}
		out = append(out[:len(out)-1], "],"...)
	}
	return append(out[:len(out)-1], "]}"...)
}

func appendRing(out []byte, r ring, resolution int) []byte {
	out = append(out, '[')
	half := int32(1) << (resolution - 1)
	for i, from := range r {
		out = append(appendPosition(out, from, resolution), ',')
		// Many readers take a segment of over 180° the short way round, so it gets a stop at Greenwich.
		if to := r[(i+1)%len(r)]; max(to.x-from.x, from.x-to.x) > half {
			out = append(appendPosition(out, vertex{half, from.y}, resolution), ',')
		}
	}
	return append(appendPosition(out, r[0], resolution), ']')
}

func appendPosition(out []byte, v vertex, resolution int) []byte {
	p := cells.Corner(resolution, int(v.x), int(v.y))
	return append(appendDegrees(append(appendDegrees(append(out, '['), p.Lon), ','), p.Lat), ']')
}

// appendDegrees rounds to a centimetre, which is a hundredth of the smallest cell.
func appendDegrees(out []byte, degrees float64) []byte {
	return strconv.AppendFloat(out, math.Round(degrees*1e7)/1e7, 'f', -1, 64)
}
