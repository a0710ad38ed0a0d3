package layer

import (
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// System returns the one that the file or the user states, or else WGS84.
func (l *Layer) System() *crs.System { return l.system }

// AddRaster gives a layer all its content at once: the number of a raster's
// valid pixels, and the cells and the box that they cover on the globe.
func (l *Layer) AddRaster(pixels int64, set *cells.Set, box [4]float64) {
	l.features, l.vertices, l.box, l.raster = pixels, pixels, box, set
}
