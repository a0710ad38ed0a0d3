package geotiff

import (
	"errors"
	"math"
	"path"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/tiff"
)

const (
	tagPixelScale     tiff.Tag = 33550
	tagTiepoints      tiff.Tag = 33922
	tagTransformation tiff.Tag = 34264
)

// transform takes a column and a row, counted from the outer corner of the
// first pixel, to the coordinates of the file's system.
type transform struct{ x0, xByColumn, xByRow, y0, yByColumn, yByRow float64 }

func (t transform) apply(column, row float64) (x, y float64) {
	return t.x0 + column*t.xByColumn + row*t.xByRow, t.y0 + column*t.yByColumn + row*t.yByRow
}

// fromCenter corrects a transform that counted from the middle of the first pixel.
func (t transform) fromCenter() transform {
	t.x0, t.y0 = t.apply(-0.5, -0.5)
	return t
}

func readTransform(d tiff.Directory, k keys, f layer.File) (t transform, err error) {
	scale, tie, matrix := d.Numbers(tagPixelScale), d.Numbers(tagTiepoints), d.Numbers(tagTransformation)
	world, hasWorld := f.Parts[".tfw"]
	switch {
	case d.Err() != nil:
		return t, d.Err()
	case len(scale) >= 2 && len(tie) >= 6 && scale[0] != 0:
		// Like GDAL, take the rows to run south even where a writer gave the scale a sign to say so.
		t = transform{x0: tie[3], xByColumn: scale[0], y0: tie[4], yByRow: -math.Abs(scale[1])}
		t.x0, t.y0 = t.apply(-tie[0], -tie[1])
	case len(matrix) == 16:
		t = transform{matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]}
	case hasWorld:
		return readWorldFile(world)
	case len(tie) > 6:
		return t, errors.New("a raster that only control points tie to the map; rectify it with: gdalwarp FILE converted.tif")
	default:
		return t, errors.New("a TIFF image that does not say where it lies")
	}
	if k.code(keyRaster) == pixelIsPoint {
		t = t.fromCenter()
	}
	return t, t.check()
}

func (t transform) check() error {
	area := t.xByColumn*t.yByRow - t.xByRow*t.yByColumn
	if sum := area + t.x0 + t.y0; area == 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
		return layer.Damaged("the raster's pixels have no size or no place")
	}
	return nil
}

func readWorldFile(f layer.File) (transform, error) {
	content, err := f.Head(4096)
	if err != nil {
		return transform{}, layer.Damaged("%s: %w", path.Base(f.Name), err)
	}
	var v []float64
	for word := range strings.FieldsSeq(strings.NewReplacer(",", ".", "\uFEFF", "").Replace(string(content))) {
		if number, ok := plaintext.Float([]byte(word)); ok {
			v = append(v, number)
		}
	}
	if len(v) != 6 {
		return transform{}, layer.Damaged("%s does not hold the six numbers of a world file", path.Base(f.Name))
	}
	t := transform{v[4], v[0], v[2], v[5], v[1], v[3]}.fromCenter()
	return t, t.check()
}
