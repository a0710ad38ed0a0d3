package export

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// leastTiles is enough for a bus line on the finest grid that suits one.
const leastTiles = 1 << 10

// fetcher gets the cells of an export's datasets, and keeps the whole to a few megabytes.
type fetcher struct {
	Focus
	source     CellSource
	resolution int
	maxTiles   int // for each dataset
	// silent has the sources that failed, so that each is waited for only once.
	silent map[string]error
}

func newFetcher(source CellSource, resolution int, focus Focus, datasets int) *fetcher {
	return &fetcher{focus, source, resolution, min(max(2*MaxTiles/max(datasets, 1), leastTiles), MaxTiles), map[string]error{}}
}

// fetch returns a result's cells, or nil, and how they differ from those that the search counted.
func (f *fetcher) fetch(ctx context.Context, d actors.Dataset) (*cells.Set, string) {
	var set *cells.Set
	err := f.silent[d.Source]
	if err == nil {
		// Far more is asked for than is drawn, since what is left after a cut may well fit.
		limit := 16 * MaxTiles
		if f.Within != nil {
			limit = 0
		}
		set, err = f.source.Cells(ctx, actors.DatasetID{Source: d.Source, Name: d.Name}, f.resolution, limit)
	}
	if errors.Is(err, actors.ErrUnavailable) {
		f.silent[d.Source] = err
	}
	if err != nil {
		return nil, "no geometry: " + err.Error()
	}
	if f.Within != nil {
		set = set.Clip(f.Within)
	}
	var notes []string
	if set.Resolution() == f.resolution && set.Len() != d.Cells {
		notes = append(notes, fmt.Sprintf("the dataset has changed since the search: its cells now number %d", set.Len()))
	}
	if tilesOf(set) > f.maxTiles && f.Query != nil {
		if near := set.Clip(f.Query.Coarsen(set.Resolution()).Surroundings().Set()); near.Len() > 0 && near.Len() < set.Len() {
			set, notes = near, append(notes, "cut to the query's surroundings")
		}
	}
	if set = Fit(set, f.maxTiles); set.Resolution() < f.resolution {
		notes = append(notes, fmt.Sprintf("drawn at resolution %d, coarser than the search's %d", set.Resolution(), f.resolution))
	}
	return set, strings.Join(notes, "; ")
}
