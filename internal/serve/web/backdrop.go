package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// A backdrop only gives bearings, so its work is bounded at every step.
const (
	backdropLines, backdropAreas = 300, 6
	backdropTimeout              = 5 * time.Second
	backdropAcross               = 4096
	backdropFetches              = 4
	// A dataset is fetched whole, with at most so many tiles, and each feature is drawn with at most so many.
	backdropDatasetTiles, backdropFeatureTiles = 1 << 14, 1 << 14
)

// backdropDepths are the numbers of lines that each get a feature, so that busy streets can be drawn darker.
var backdropDepths = []int{1, 2, 6}

type backdropAnswer struct {
	Type     string            `json:"type"`
	Partial  bool              `json:"partial"`
	Features []backdropFeature `json:"features"`
}

type backdropFeature struct {
	Type       string             `json:"type"`
	Properties backdropProperties `json:"properties"`
	Geometry   json.RawMessage    `json:"geometry"`
}

type backdropProperties struct {
	Kind index.Kind `json:"kind"`
	// Datasets is the least number of them that lie in each cell.
	Datasets   int `json:"datasets"`
	Resolution int `json:"resolution"`
}

func (c *call) backdrop() error {
	held := actors.CommonResolution(c.node.Members(), nil)
	box, err := c.readBoxAcross(backdropAcross, cmp.Or(c.options.Resolution, cells.MaxResolution))
	if err != nil {
		return err
	}
	// Sources keep each coarser grid that they are asked to search, so few are used.
	searched := box.Coarsen(held)
	if box.Resolution() < held {
		searched = box.Coarsen(max(box.Resolution()/4*4, cells.MinResolution))
	}
	ctx, cancel := context.WithTimeout(c.r.Context(), 2*backdropTimeout)
	defer cancel()
	areas, someAreas, err1 := c.localCells(ctx, searched, box, index.Areas, backdropAreas)
	lines, someLines, err2 := c.localCells(ctx, searched, box, index.Lines, backdropLines)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	answer := backdropAnswer{"FeatureCollection", someAreas || someLines, []backdropFeature{}}
	add := func(kind index.Kind, datasets int, set *cells.Set) {
		if set = export.Fit(set, backdropFeatureTiles); set.Len() > 0 {
			answer.Features = append(answer.Features, backdropFeature{"Feature", backdropProperties{kind, datasets, set.Resolution()}, export.AppendGeometry(nil, set)})
		}
	}
	var body []byte
	err = c.work.do(c.r.Context(), func() error {
		for _, area := range areas {
			add(index.Areas, 1, area)
		}
		// Each line is drawn as finely as its own source holds it.
		grids := map[int][]*cells.Set{}
		for _, line := range lines {
			grids[line.Resolution()] = append(grids[line.Resolution()], line)
		}
		for _, resolution := range slices.Sorted(maps.Keys(grids)) {
			piles := pileUp(resolution, grids[resolution], slices.Max(backdropDepths))
			for _, depth := range backdropDepths {
				add(index.Lines, depth, piles[depth-1])
			}
		}
		body, err = json.Marshal(answer)
		return err
	})
	if err == nil {
		c.send(wire.GeoJSON, body)
	}
	return err
}

// readBoxAcross returns the box of the request, on the finest grid on which its longer side is at most that many cells.
func (c *call) readBoxAcross(across int, finest int) (*cells.Set, error) {
	for resolution := min(finest, 12); ; resolution++ {
		box, err := c.readBox("bbox", c.bbox, resolution)
		if err != nil {
			return nil, err
		}
		rows := int64(box.Box().MaxY - box.Box().MinY + 1)
		if side := max(rows, box.Len()/rows); side > int64(across) {
			for ; side > int64(across); side /= 2 {
				resolution--
			}
			return box.Coarsen(resolution), nil
		} else if resolution == finest || 2*side > int64(across) {
			return box, nil
		}
	}
}

// localCells returns the parts in a box of the local datasets of a kind that have most there, and whether any are missing.
func (c *call) localCells(ctx context.Context, searched, box *cells.Set, kind index.Kind, most int) (sets []*cells.Set, partial bool, err error) {
	found, err := c.node.Overlap(ctx, searched, actors.Options{K: most, Timeout: backdropTimeout / 2, Filter: actors.Filter{Kinds: []index.Kind{kind}, Local: true}})
	if err != nil {
		return nil, false, err
	}
	sets = make([]*cells.Set, len(found.Results))
	var fetches errgroup.Group
	fetches.SetLimit(backdropFetches)
	for i, d := range found.Results {
		fetches.Go(func() error {
			set, err := c.node.Cells(ctx, actors.DatasetID{Source: d.Source, Name: d.Name}, box.Resolution(), backdropDatasetTiles)
			if err == nil {
				sets[i] = set.Clip(box.Coarsen(set.Resolution()))
			}
			return err
		})
	}
	partial = fetches.Wait() != nil || found.Partial
	return slices.DeleteFunc(sets, func(set *cells.Set) bool { return set == nil }), partial, nil
}

// pileUp returns the cells that are in at least one of some sets, in at least two, and so on.
func pileUp(resolution int, sets []*cells.Set, depth int) []*cells.Set {
	piles := slices.Repeat([]*cells.Set{cells.Union(resolution)}, depth)
	for _, set := range sets {
		for i := 0; i < depth && set.Len() > 0; i++ {
			piles[i], set = piles[i].Union(set), piles[i].Intersect(set)
		}
	}
	return piles
}
