package tiff

import (
	"encoding/binary"
	"errors"
	"image"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// decoder reads the rows of windows. It keeps its place in a block that is
// larger than a window, since some writers make one strip of a whole image.
type decoder struct {
	*layout
	cursors map[int]*cursor // by plane

	// rows are those of the window and plane last read; absent marks those of blocks that were left out.
	window  image.Rectangle
	plane   int
	rows    []byte
	absent  []bool
	scratch []byte
}

type cursor struct {
	unpacker
	in         io.Reader
	block, row int
}

// load decodes the rows of one plane of a window.
func (d *decoder) load(window image.Rectangle, plane int) error {
	if window == d.window && plane == d.plane {
		return nil
	}
	d.window = image.Rectangle{}
	d.rows, d.absent = resize(d.rows, window.Dy()*d.rowBytes), resize(d.absent, window.Dy())
	for i := range window.Dy() {
		y, row := window.Min.Y+i, d.row(i)
		block := d.blockAt(plane, window.Min.X, y)
		_, length := d.extent(block)
		if d.absent[i] = length == 0; d.absent[i] {
			clear(row)
			continue
		}
		switch err := d.readRow(d.cursor(plane), block, y, row); {
		case errors.Is(err, ErrUnsupported):
			return err
		case err != nil:
			return layer.Damaged("strip or tile %d of the TIFF: %w", block+1, err)
		}
		d.undoPredictor(row)
	}
	d.window, d.plane = window, plane
	return nil
}

func (d *decoder) row(i int) []byte { return d.rows[i*d.rowBytes:][:d.rowBytes] }

func resize[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func (d *decoder) cursor(plane int) *cursor {
	if d.windowRows() >= d.block.Y { // each block is read to its end, so one cursor serves all planes
		plane = 0
	}
	if d.cursors[plane] == nil {
		d.cursors[plane] = new(cursor)
	}
	return d.cursors[plane]
}

// readRow reads the row y of the image from the block that holds it.
func (d *decoder) readRow(c *cursor, block, y int, row []byte) (err error) {
	wanted := y % d.block.Y
	if c.in == nil || c.block != block || c.row > wanted || c.row < wanted && d.compression == uncompressed {
		offset, length := d.extent(block)
		if c.block, c.row = block, 0; d.compression == uncompressed {
			skipped := min(length, uint64(wanted)*uint64(d.rowBytes))
			c.row, offset, length = wanted, offset+skipped, length-skipped
		}
		c.in, err = c.open(d.layout, io.NewSectionReader(d.file.in, int64(offset), int64(length)))
	}
	for ; c.row <= wanted && err == nil; c.row++ {
		if _, err = io.ReadFull(c.in, row); errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
	}
	if err == nil && c.row == d.block.Y && d.compression != uncompressed && d.compression != lzwCoded {
		// Only at the end of its stream does a decompressor compare its checksum.
		if _, err = c.in.Read(make([]byte, 1)); errors.Is(err, io.EOF) {
			err = nil
		}
	}
	if err != nil {
		c.in = nil
	}
	return err
}

// undoPredictor turns differences back into samples.
func (d *decoder) undoPredictor(row []byte) {
	size, step, order := d.bits/8, d.stride()*d.bits/8, d.file.order
	switch {
	case d.predictor == 3:
		// The bytes were sorted by significance, the highest first, before their differences were taken.
		addUp(row, d.stride())
		d.scratch = append(d.scratch[:0], row...)
		count := len(row) / size
		for rank := range size {
			at := rank
			if order == binary.LittleEndian {
				at = size - 1 - rank
			}
			for i, b := range d.scratch[rank*count:][:count] {
				row[i*size+at] = b
			}
		}
	case d.predictor != 2:
	case size == 1:
		addUp(row, step)
	case size == 2:
		for i := step; i < len(row); i += size {
			order.PutUint16(row[i:], order.Uint16(row[i:])+order.Uint16(row[i-step:]))
		}
	case size == 4:
		for i := step; i < len(row); i += size {
			order.PutUint32(row[i:], order.Uint32(row[i:])+order.Uint32(row[i-step:]))
		}
	default:
		for i := step; i < len(row); i += size {
			order.PutUint64(row[i:], order.Uint64(row[i:])+order.Uint64(row[i-step:]))
		}
	}
}

func addUp(row []byte, step int) {
	for i := step; i < len(row); i++ {
		row[i] += row[i-step]
	}
}
