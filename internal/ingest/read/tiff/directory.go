// Package tiff decodes the pixels of TIFF and BigTIFF files, a window at a
// time, so that memory does not follow the size of the image.
//
// It is written here because golang.org/x/image/tiff reads only whole pictures,
// and neither signed nor floating-point samples.
package tiff

import (
	"encoding/binary"
	"io"
	"math"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Tag is the number of a field.
type Tag uint16

const (
	tagSubfileType     Tag = 254
	tagWidth           Tag = 256
	tagHeight          Tag = 257
	tagBitsPerSample   Tag = 258
	tagCompression     Tag = 259
	tagFillOrder       Tag = 266
	tagStripOffsets    Tag = 273
	tagSamplesPerPixel Tag = 277
	tagRowsPerStrip    Tag = 278
	tagStripByteCounts Tag = 279
	tagPlanarConfig    Tag = 284
	tagPredictor       Tag = 317
	tagTileWidth       Tag = 322
	tagTileLength      Tag = 323
	tagTileOffsets     Tag = 324
	tagTileByteCounts  Tag = 325
	tagExtraSamples    Tag = 338
	tagSampleFormat    Tag = 339
	tagJPEGTables      Tag = 347
	tagNoData          Tag = 42113 // GDAL's
)

const typeFloat, typeDouble = 11, 12

// typeSizes has the bytes in one value of each type that the fields used here may have.
var typeSizes = map[uint16]uint64{1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 8: 2, 9: 4, typeFloat: 4, typeDouble: 8, 16: 8, 17: 8}

// file keeps the first error, after which all that is read from it is empty.
type file struct {
	in     io.ReaderAt
	size   uint64
	order  binary.ByteOrder
	word   uint64 // the bytes in an offset: 4, or 8 in BigTIFF
	limits layer.Limits
	err    error
}

func (f *file) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// holds reports whether count items of the given size lie in the file from offset on.
func (f *file) holds(offset, count, size uint64) bool {
	return offset <= f.size && count <= (f.size-offset)/size
}

func (f *file) read(offset, count, size uint64) []byte {
	if !f.holds(offset, count, size) {
		f.fail(layer.Damaged("the TIFF points past its own end, from offset %d", offset))
	} else {
		f.fail(f.limits.CheckField(int64(count * size)))
	}
	if f.err != nil || count == 0 {
		return nil
	}
	data := make([]byte, count*size)
	if n, err := f.in.ReadAt(data, int64(offset)); n < len(data) {
		f.fail(layer.Damaged("at offset %d: %w", offset, err))
		return nil
	}
	return data
}

// unsigned reads a number that fills b.
func (f *file) unsigned(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(f.order.Uint16(b))
	case 4:
		return uint64(f.order.Uint32(b))
	case 8:
		return f.order.Uint64(b)
	}
	return 0
}

// header returns the offset of the first directory.
func (f *file) header() uint64 {
	f.order, f.word = binary.LittleEndian, 4
	if string(f.read(0, 2, 1)) == "MM" {
		f.order = binary.BigEndian
	}
	if f.unsigned(f.read(2, 1, 2)) == 43 {
		f.word = 8
	}
	return f.unsigned(f.read(f.word, 1, f.word))
}

// Directory is the fields of one image. Their values are read when asked for.
type Directory struct {
	file   *file
	fields map[Tag]field
}

type field struct {
	kind  uint16
	count uint64
	value []byte // or its offset, if it does not fit
}

// directory returns the one at offset, and the offset of the next or 0.
func (f *file) directory(offset uint64) (d Directory, next uint64) {
	const mostFields = 4096 // libtiff allows no more
	counter, size := uint64(2), 4+2*f.word
	if f.word == 8 {
		counter = 8
	}
	count := f.unsigned(f.read(offset, 1, counter))
	if count > mostFields {
		f.fail(layer.Damaged("the TIFF has no directory at offset %d", offset))
	}
	d = Directory{f, map[Tag]field{}}
	for entries := f.read(offset+counter, count, size); len(entries) > 0; entries = entries[size:] {
		d.fields[Tag(f.order.Uint16(entries))] = field{f.order.Uint16(entries[2:]), f.unsigned(entries[4 : 4+f.word]), entries[4+f.word : size]}
	}
	return d, f.unsigned(f.read(offset+counter+count*size, 1, f.word))
}

// Err returns the first fault met in reading any field of the file.
func (d Directory) Err() error { return d.file.err }

// bytes returns up to the first most values of a field, and the size of each.
func (d Directory) bytes(tag Tag, most uint64) (data []byte, size uint64) {
	field := d.fields[tag]
	if size = typeSizes[field.kind]; size == 0 {
		return nil, 1
	}
	if field.count <= d.file.word/size {
		return field.value[:min(field.count, most)*size], size
	}
	return d.file.read(d.file.unsigned(field.value), min(field.count, most), size), size
}

// Numbers returns the values of a field, which are none if it is absent.
func (d Directory) Numbers(tag Tag) (values []float64) {
	const most = 1 << 16 // one for each band
	for data, size := d.bytes(tag, most); len(data) > 0; data = data[size:] {
		switch bits := d.file.unsigned(data[:size]); d.fields[tag].kind {
		case typeFloat:
			values = append(values, float64(math.Float32frombits(uint32(bits))))
		case typeDouble:
			values = append(values, math.Float64frombits(bits))
		default:
			values = append(values, float64(bits))
		}
	}
	return values
}

// Text returns the characters of a field.
func (d Directory) Text(tag Tag) string {
	const most = 1 << 20
	data, _ := d.bytes(tag, most)
	return strings.TrimRight(string(data), "\x00")
}

// number returns the first value of a field, cut down so that products of two cannot overflow.
func (d Directory) number(tag Tag, otherwise int) int {
	if data, _ := d.bytes(tag, 1); len(data) > 0 {
		return int(min(d.file.unsigned(data), math.MaxInt32))
	}
	return otherwise
}
