// Package geotiff reads a GeoTIFF: as a dataset of the cells that its valid
// pixels touch, or as weights.
package geotiff

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/tiff"
)

// Read is the layer.Reader of GeoTIFF.
func Read(job *layer.Job, f layer.File) error {
	err := f.Seek(func(in io.ReaderAt, size int64) error {
		r, err := open(job, f, in, size)
		if err != nil || r.layer.Failed() {
			return err
		}
		if spreader := r.layer.Spreader(); spreader != nil {
			err = r.weigh(spreader)
		} else {
			err = r.draw()
		}
		if r.Guessed != 0 {
			r.layer.Warn(fmt.Sprintf("pixels of %.0f were taken for no data, though the file declares no such value; --keep-strays keeps them", r.Guessed))
		}
		return err
	})
	if errors.Is(err, tiff.ErrUnsupported) {
		return fmt.Errorf("%w; convert the file with: gdal_translate -co COMPRESS=DEFLATE FILE converted.tif", err)
	}
	return err
}

// raster is an image with its place on the globe.
type raster struct {
	*tiff.Image
	mesh  mesh
	job   *layer.Job
	layer *layer.Layer
}

func open(job *layer.Job, f layer.File, in io.ReaderAt, size int64) (*raster, error) {
	image, err := tiff.Open(in, size, job.Limits)
	if err != nil {
		return nil, err
	}
	image.Guess = !job.KeepStrays
	keys := readKeys(image.Directory)
	transform, err := readTransform(image.Directory, keys, f)
	if err != nil {
		return nil, err
	}
	spec := layer.Spec{
		Name: f.Stem(), Format: "GeoTIFF", CRS: keys.system(), Trust: layer.Doubtful, Item: "pixel", FixedAxes: true,
		Facts: index.Facts{Kind: index.Raster}, Detected: fmt.Sprintf("%d by %d pixels", image.Size.X, image.Size.Y),
	}
	if prj, ok := f.Parts[".prj"]; ok && spec.CRS == "" {
		if spec.CRS, err = layer.ReadPRJ(prj); err != nil {
			return nil, err
		}
	}
	l, err := job.Layer(spec)
	if err != nil {
		return nil, err
	}
	if image.Others > 0 {
		l.Warn(fmt.Sprintf("only the first of the file's %d images was read", image.Others+1))
	}
	cellHeight := 180 / float64(int(1)<<job.Resolution)
	r := &raster{image, mesh{transform, l.System(), image.Size, cellHeight / 64}, job, l}
	_, parseErr := crs.Parse(l.CRS)
	if unsupported, ok := errors.AsType[*crs.UnsupportedError](parseErr); ok {
		return nil, fmt.Errorf("%w; convert the file with: gdalwarp -t_srs EPSG:4326 FILE converted.tif, adding -r sum if it holds counts", unsupported)
	}
	l.Fail(r.checkRange())
	return r, nil
}

// checkRange refuses a raster in degrees of which a corner is not.
func (r *raster) checkRange() error {
	for corner := range 4 {
		column, row := float64(corner%2*r.Size.X), float64(corner/2*r.Size.Y)
		if r.mesh.system.Geographic() && math.IsNaN(r.mesh.place(column, row).Lon) {
			x, y := r.mesh.transform.apply(column, row)
			return fmt.Errorf("the raster's corner at %.10g, %.10g is not in degrees, and no projected system is stated; name it with --crs", x, y)
		}
	}
	return nil
}

func (r *raster) draw() error {
	if err := r.Afford(r.Windows()); err != nil {
		return err
	}
	f := footprint{resolution: r.job.Resolution, maxTiles: r.job.Limits.Tiles, box: bounds(nil)}
	var pixels int64
	for window := range r.Windows() {
		valid, err := r.Valid(window)
		if err = cmp.Or(err, r.job.Context().Err()); err != nil {
			return err
		}
		for _, v := range valid {
			if v {
				pixels++
			}
		}
		if r.layer.Fail(f.add(&r.mesh, window, valid)); r.layer.Failed() {
			return nil
		}
	}
	set, err := f.cells()
	r.layer.Fail(err)
	// The pixels on the rim of a world map stick out a little.
	if f.lost > float64(pixels)/2 {
		r.layer.Fail(r.misfit())
	} else if f.lost >= 1 {
		r.layer.Warn(fmt.Sprintf("dropped about %.0f pixels that lie off the map", f.lost))
	}
	r.layer.AddRaster(pixels, set, f.box)
	return nil
}

func (r *raster) misfit() error {
	return fmt.Errorf("most of the raster does not fit %s; name the right system with --crs", r.mesh.system.Name())
}
