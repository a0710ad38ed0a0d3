package geotiff

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/spread"
)

// cheapSamples is the most that are decoded only to make the total exact.
const cheapSamples = 1 << 27

// weigher spreads the values of pixels over cells.
type weigher struct {
	*raster
	locator

	window image.Rectangle
	values []float64 // NaN is 0
	// pixels counts the valid ones; the others are sums of values.
	pixels    int64
	sum, lost float64
}

func (r *raster) weigh(spreader *spread.Spreader) error {
	band, err := r.chooseBand(r.job.Weighing.Column)
	if r.layer.Fail(err); err != nil {
		return nil
	}
	if squares := (r.Size.X/squareSide + 1) * (r.Size.Y/squareSide + 1); squares > r.job.Limits.Tiles {
		return layer.PastLimit("the raster has too many pixels", "tiles", int64(r.job.Limits.Tiles))
	}
	cheap, partial := float64(r.Size.X)*float64(r.Size.Y)*float64(r.Bands) <= cheapSamples, false
	w := weigher{raster: r, locator: locator{spreader: spreader, of: &r.mesh, known: map[image.Point]spread.Placement{}, offMap: spread.Outside}}
	if cheap {
		w.offMap = spread.Near
	}
	wanted := func(yield func(image.Rectangle) bool) {
		for window := range r.Windows() {
			placement := w.nearest(window)
			partial = partial || placement == spread.Elsewhere && !cheap
			if r.job.Context().Err() != nil || (cheap || placement == spread.Near) && !yield(window) {
				return
			}
		}
	}
	if err := r.Afford(wanted); err != nil {
		return err
	}
	for window := range wanted {
		if err := w.load(window, band); err != nil || r.layer.Failed() {
			return err
		}
		r.mesh.squares(window, w.addSquare)
		r.layer.Fail(spreader.Err())
	}
	if partial {
		r.layer.Warn("the raster is large, so only its strips or tiles around the query were read; the total weight is theirs, not the whole file's")
	}
	if w.lost > w.sum/2 || !w.onMap && len(w.known) > 0 && !cheap {
		r.layer.Fail(r.misfit())
	} else if w.lost > 0 {
		r.layer.Warn(fmt.Sprintf("dropped a weight of %.6g in pixels that lie off the map", w.lost))
	}
	if !cheap { // what was not read may have data
		w.pixels = max(w.pixels, 1)
	}
	r.layer.AddRaster(w.pixels, cells.Union(r.job.Resolution), [4]float64{})
	return r.job.Context().Err()
}

func (w *weigher) load(window image.Rectangle, b band) (err error) {
	w.window = window
	if w.values, err = w.Values(window, b.index); err != nil {
		return err
	}
	for i, stored := range w.values {
		if math.IsNaN(stored) {
			w.values[i] = 0
			continue
		}
		v := float64(stored*b.scale) + b.offset
		if v < 0 || math.IsInf(v, 0) {
			w.layer.Fail(fmt.Errorf("%w: the pixel in column %d of row %d is %.7g; if that means no data, declare it with: gdal_edit.py -a_nodata %.9g FILE",
				layer.ErrWeight, window.Min.X+i%window.Dx()+1, window.Min.Y+i/window.Dx()+1, v, stored))
			return nil
		}
		w.values[i], w.sum, w.pixels = v, w.sum+v, w.pixels+1
	}
	return nil
}

func (w *weigher) row(pixels image.Rectangle, y int) []float64 {
	return w.values[(y-w.window.Min.Y)*w.window.Dx()+pixels.Min.X-w.window.Min.X:][:pixels.Dx()]
}

func (w *weigher) addSquare(square image.Rectangle) {
	switch w.placement(square) {
	case spread.Near:
		w.mesh.divide(rectangleOf(square), w.window, w)
	case spread.Elsewhere:
		w.spreader.AddElsewhere(w.total(rectangleOf(square), square.Intersect(w.window)))
	case spread.Outside:
	}
}

// total adds up some pixels that r touches. If r is less than a pixel, only its share counts.
func (w *weigher) total(r rectangle, pixels image.Rectangle) (sum float64) {
	for y := pixels.Min.Y; y < pixels.Max.Y; y++ {
		for _, v := range w.row(pixels, y) {
			sum += v
		}
	}
	return sum * r.share()
}

func (w *weigher) wants(pixels image.Rectangle) bool {
	return cmp.Or(w.spreader.Err(), w.job.Context().Err()) == nil && w.total(rectangleOf(pixels), pixels) > 0
}

func (w *weigher) lose(r rectangle, pixels image.Rectangle) { w.lost += w.total(r, pixels) }

func (w *weigher) paint(p *patch, pixels image.Rectangle) {
	switch w.locate(p, 0) {
	case spread.Elsewhere:
		w.spreader.AddElsewhere(w.total(p.rectangle, pixels))
	case spread.Near:
		for y := pixels.Min.Y; y < pixels.Max.Y; y++ {
			for i, v := range w.row(pixels, y) {
				if v > 0 {
					w.spreader.AddQuad(p.quad(rectangleOf(image.Rect(pixels.Min.X+i, y, pixels.Min.X+i+1, y+1))), v*p.share())
				}
			}
		}
	case spread.Outside:
	}
}
