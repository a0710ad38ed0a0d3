package web

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// cellsFeature is a set of cells in GeoJSON.
type cellsFeature struct {
	Type       string          `json:"type"`
	Properties cellsProperties `json:"properties"`
	Geometry   json.RawMessage `json:"geometry"`
}

type cellsProperties struct {
	Resolution int      `json:"resolution"`
	Cells      int64    `json:"cells"`
	Km2        float32  `json:"km2"`
	Warnings   []string `json:"warnings,omitempty"`
}

func (c *call) datasetCells() error {
	limit := c.tileLimit()
	if c.within != "" {
		limit = 0 // What is left after the cut may well fit.
	}
	var set *cells.Set
	var err error
	if c.stops {
		set, _, err = c.node.Shape(c.r.Context(), c.dataset, c.options.Resolution, true)
	} else {
		set, err = c.node.Cells(c.r.Context(), c.dataset, c.options.Resolution, limit)
	}
	if err != nil {
		return err
	}
	q := &query{cells: set}
	if err := c.readWithin(q, nil, set.Resolution()); err != nil {
		return err
	}
	return c.sendCells(q)
}

func (c *call) queryCells() error {
	q, err := c.readQuery()
	if err != nil {
		return err
	}
	q.cells = q.cells.Coarsen(c.searchResolution())
	if q.kind != index.AnyKind {
		c.w.Header().Set(wire.KindHeader, q.kind.String())
	}
	return c.sendCells(q)
}

func (c *call) occupancy() error {
	set, err := c.node.Occupied(c.dataset.Source)
	if err != nil {
		return err
	}
	return c.sendCells(&query{cells: set})
}

func (c *call) tileLimit() int {
	most := cells.DefaultMaxTiles
	if c.format == formatGeoJSON {
		most = export.MaxTiles
	}
	return min(cmp.Or(c.maxTiles, most), most)
}

func (c *call) sendCells(q *query) error {
	mediaType, body := wire.Cells, []byte(nil)
	err := c.work.do(c.r.Context(), func() error {
		set := q.cells
		if q.within != nil {
			set = set.Coarsen(q.within.Resolution()).Clip(q.within)
		}
		if set = export.Fit(set, c.tileLimit()); c.format == formatCells {
			body = set.Encode()
			return nil
		}
		// The geometry is appended by hand, which spares encoding/json a second pass over megabytes.
		properties, err := json.Marshal(cellsProperties{set.Resolution(), set.Len(), float32(set.Km2()), q.warnings})
		body = fmt.Appendf(nil, `{"type":"Feature","properties":%s,"geometry":`, properties)
		mediaType, body = wire.GeoJSON, append(export.AppendGeometry(body, set), "}\n"...)
		return err
	})
	if err == nil {
		c.warn(q.warnings)
		c.send(mediaType, body)
	}
	return err
}
