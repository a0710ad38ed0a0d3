package tiff

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// ErrUnsupported is wrapped by errors for a sound file that is stored in a way that is not read.
var ErrUnsupported = errors.New("not read")

// The values of the field SampleFormat.
const unsigned, signed, floating = 1, 2, 3

// windowBytes is about the most that a window takes, as stored or as numbers.
const windowBytes = 8 << 20

// layout says how the pixels of one directory are cut into blocks, which are
// strips or tiles. A plane is all bands together, or one that is stored apart.
type layout struct {
	Directory
	size, block         image.Point
	across, down        int // blocks
	bands, planes       int
	bits, format        int // of a sample
	rowBytes            int // in a block
	compression         int
	predictor           int
	offsets, byteCounts list
}

// list is the numbers of a field, as they are stored.
type list struct {
	data []byte
	size uint64
}

func (d Directory) layout() (*layout, error) {
	l := &layout{
		Directory: d, size: image.Pt(d.number(tagWidth, 0), d.number(tagHeight, 0)),
		bands: d.number(tagSamplesPerPixel, 1), planes: 1, bits: d.number(tagBitsPerSample, 1), format: d.number(tagSampleFormat, unsigned),
		compression: d.number(tagCompression, uncompressed), predictor: d.number(tagPredictor, 1),
	}
	l.block = image.Pt(d.number(tagTileWidth, l.size.X), d.number(tagTileLength, min(l.size.Y, d.number(tagRowsPerStrip, l.size.Y))))
	if d.number(tagPlanarConfig, 1) == 2 {
		l.planes = l.bands
	}
	if err := l.check(); err != nil {
		return nil, err
	}
	l.across, l.down = (l.size.X-1)/l.block.X+1, (l.size.Y-1)/l.block.Y+1
	l.rowBytes = (l.block.X*l.stride()*l.bits + 7) / 8
	if err := d.file.limits.CheckField(int64(max(l.rowBytes, 8*l.block.X))); err != nil {
		return nil, err
	}
	return l, l.findBlocks()
}

func (l *layout) check() error {
	whole := slices.Contains([]int{8, 16, 32, 64}, l.bits)
	packed := l.format == unsigned && l.bits < 32 && l.bits != 24
	switch {
	case l.Err() != nil:
		return l.Err()
	case min(l.size.X, l.size.Y, l.block.X, l.block.Y, l.bands, l.bits) < 1 || l.bands > math.MaxUint16:
		return layer.Damaged("the TIFF gives no possible size for its image")
	case l.format < unsigned || l.format > floating, !whole && !packed, l.format == floating && l.bits < 16:
		return fmt.Errorf("samples of %d bits in format %d are %w", l.bits, l.format, ErrUnsupported)
	case slices.ContainsFunc(l.Numbers(tagBitsPerSample), func(bits float64) bool { return bits != float64(l.bits) }):
		return fmt.Errorf("bands of different depths are %w", ErrUnsupported)
	case l.number(tagFillOrder, 1) != 1:
		return fmt.Errorf("bytes with their bits reversed are %w", ErrUnsupported)
	}
	if !slices.Contains([]int{lzwCoded, deflated, oldDeflated, zstdCoded}, l.compression) {
		l.predictor = 1 // the others ignore the field
	}
	if l.predictor > 3 || l.predictor > 1 && !whole {
		return fmt.Errorf("predictor %d on samples of %d bits is %w", l.predictor, l.bits, ErrUnsupported)
	}
	return nil
}

// findBlocks checks that every block lies in the file, so that one which is cut off is refused at once.
func (l *layout) findBlocks() error {
	offsets, byteCounts := tagStripOffsets, tagStripByteCounts
	if _, tiled := l.fields[tagTileOffsets]; tiled {
		offsets, byteCounts = tagTileOffsets, tagTileByteCounts
	}
	listed := min(l.fields[offsets].count, l.fields[byteCounts].count, l.file.size)
	if uint64(l.across*l.down) > listed/uint64(l.planes) {
		return layer.Damaged("the TIFF lists too few strips or tiles for %d by %d pixels", l.size.X, l.size.Y)
	}
	blocks := l.across * l.down * l.planes
	l.offsets.data, l.offsets.size = l.bytes(offsets, uint64(blocks))
	l.byteCounts.data, l.byteCounts.size = l.bytes(byteCounts, uint64(blocks))
	if len(l.offsets.data) == 0 || len(l.byteCounts.data) == 0 {
		l.file.fail(layer.Damaged("the TIFF does not say where its pixels are"))
	}
	for i := 0; i < blocks && l.Err() == nil; i++ {
		if offset, length := l.extent(i); length > 0 && !l.file.holds(offset, length, 1) {
			return layer.Damaged("the TIFF ends early, within strip or tile %d of %d", i+1, blocks)
		}
	}
	return l.Err()
}

// extent returns where a block lies. It has no length if the writer left it out.
func (l *layout) extent(block int) (offset, length uint64) {
	at := func(in list) uint64 { return l.file.unsigned(in.data[uint64(block)*in.size:][:in.size]) }
	return at(l.offsets), at(l.byteCounts)
}

// stride returns the number of samples in a pixel of one plane.
func (l *layout) stride() int { return l.bands / l.planes }

func (l *layout) blockAt(plane, x, y int) int {
	return (plane*l.down+y/l.block.Y)*l.across + x/l.block.X
}

// windowRows is how many rows are decoded at once: a part of a block, or several strips.
func (l *layout) windowRows() int {
	rows := max(1, windowBytes/max(l.rowBytes, 8*l.block.X))
	switch {
	case rows < l.block.Y:
		return rows
	case l.across > 1:
		return l.block.Y
	}
	return rows - rows%l.block.Y
}

// leftOut reports whether the writer stored no block of a window.
func (l *layout) leftOut(window image.Rectangle) bool {
	for plane := range l.planes {
		for y := window.Min.Y; y < window.Max.Y; y += l.block.Y {
			if _, length := l.extent(l.blockAt(plane, window.Min.X, y)); length > 0 {
				return false
			}
		}
	}
	return true
}
