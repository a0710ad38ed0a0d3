package tiff

import (
	"fmt"
	"image"
	"io"
	"iter"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Image is the first image of a file at its full size. It is for one goroutine.
type Image struct {
	Directory
	Size image.Point
	// Bands does not count a last band that is an alpha channel.
	Bands int
	// Others is the number of further images in the file, without overviews and masks.
	Others int
	// Guess allows a file that declares no value for "no data" to have one of the usual ones.
	Guess bool
	// Guessed is such a value that was met, or zero.
	Guessed float64

	pixels *decoder
	// opacity holds the band, if any, that is zero where there is no data: a mask or an alpha channel.
	opacity     *decoder
	opacityBand int
	noData      noData
	values      []float64
	opaque      []float64
	valid       []bool
}

// The flags of the field NewSubfileType.
const overview, mask = 1, 4

// Open reads the directories of a file, and none of its pixels.
func Open(in io.ReaderAt, size int64, limits layer.Limits) (*Image, error) {
	const mostDirectories = 256 // overviews and masks are a few dozen
	f := &file{in: in, size: uint64(size), limits: limits}
	var images, masks []Directory
	var seen []uint64
	for at := f.header(); at != 0 && f.err == nil && len(seen) < mostDirectories && !slices.Contains(seen, at); {
		var d Directory
		seen = append(seen, at)
		d, at = f.directory(at)
		switch kind := d.number(tagSubfileType, 0) & (overview | mask); {
		case kind == 0, len(seen) == 1:
			images = append(images, d)
		case kind == mask && len(images) == 1:
			masks = append(masks, d)
		}
	}
	if len(images) == 0 {
		f.fail(layer.Damaged("the TIFF has no image"))
	}
	if f.err != nil {
		return nil, f.err
	}
	l, err := images[0].layout()
	if err != nil {
		return nil, err
	}
	const mostCursors = 64 // each holds a decompressor
	if l.planes > mostCursors && l.windowRows() < l.block.Y {
		return nil, fmt.Errorf("%d separate bands in blocks of %d rows are %w", l.planes, l.block.Y, ErrUnsupported)
	}
	im := &Image{Directory: l.Directory, Size: l.size, Bands: l.bands, Others: len(images) - 1, pixels: newDecoder(l), noData: l.noData()}
	if err := im.findOpacity(masks); err != nil {
		return nil, err
	}
	return im, f.err
}

func newDecoder(l *layout) *decoder { return &decoder{layout: l, cursors: map[int]*cursor{}} }

func (im *Image) findOpacity(masks []Directory) error {
	if extra := im.Numbers(tagExtraSamples); len(extra) > 0 && extra[len(extra)-1] != 0 && im.Bands > 1 {
		im.Bands--
		im.opacity, im.opacityBand = im.pixels, im.Bands
	}
	if len(masks) == 0 {
		return nil
	}
	l, err := masks[0].layout()
	if err != nil {
		return err
	}
	alike := l.block == im.pixels.block || l.block.X == im.pixels.block.X && l.across == 1
	if l.size != im.Size || !alike || l.rowBytes > im.pixels.rowBytes {
		return fmt.Errorf("a mask that is laid out unlike its image is %w", ErrUnsupported)
	}
	im.opacity, im.opacityBand = newDecoder(l), 0
	return nil
}

// Windows yields rectangles that hold all pixels with data, in the order in
// which they are quickest to read. No others may be passed to Values and Valid.
func (im *Image) Windows() iter.Seq[image.Rectangle] {
	l := im.pixels.layout
	rows := l.windowRows()
	height := max(rows, l.block.Y)
	return func(yield func(image.Rectangle) bool) {
		for top := 0; top < l.size.Y; top += height {
			bottom := min(top+height, l.size.Y)
			for x := 0; x < l.size.X; x += l.block.X {
				column := image.Rect(x, top, min(x+l.block.X, l.size.X), bottom)
				if im.noData.declared && l.leftOut(column) {
					continue
				}
				for y := top; y < bottom; y += rows {
					if !yield(image.Rect(x, y, column.Max.X, min(y+rows, bottom))) {
						return
					}
				}
			}
		}
	}
}

// Afford refuses, before any is decoded, windows that together go past the limits.
func (im *Image) Afford(windows iter.Seq[image.Rectangle]) error {
	// A sea of no data packs far tighter than any text, so the ratio is wider, and counts samples.
	const allowance, wider = 256 << 20, 10
	l, limits := im.pixels.layout, im.file.limits
	var bytes, samples float64
	for window := range windows {
		bytes += float64(window.Dy()) * float64(l.rowBytes) * float64(l.planes)
		samples += float64(window.Dy()) * float64(l.block.X) * float64(l.bands)
		if bytes > float64(limits.UnpackedBytes) {
			return layer.PastLimit("the raster unpacks to too many bytes", "unpacked-bytes", limits.UnpackedBytes)
		}
		if samples > allowance && samples > float64(im.file.size)*float64(limits.UnpackRatio)*wider {
			return layer.PastLimit("the raster has too many pixels for the size of its file", "unpack-ratio", limits.UnpackRatio)
		}
	}
	return nil
}
