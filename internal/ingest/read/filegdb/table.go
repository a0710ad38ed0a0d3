package filegdb

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// The kinds of field.
const (
	kindInt16 = iota
	kindInt32
	kindFloat32
	kindFloat64
	kindString
	kindDateTime
	kindObjectID
	kindGeometry
	kindBinary
	kindRaster
	kindGUID
	kindGlobalID
	kindXML
	kindInt64
	kindDate
	kindTime
	kindZonedTime
)

// sizes has those of the kinds whose values do not start with their length.
var sizes = map[byte]uint64{
	kindInt16: 2, kindInt32: 4, kindFloat32: 4, kindFloat64: 8, kindDateTime: 8, kindObjectID: 0,
	kindGUID: 16, kindGlobalID: 16, kindInt64: 8, kindDate: 8, kindTime: 8, kindZonedTime: 10,
}

type field struct {
	name            string
	kind            byte
	nullable, fixed bool
	size            uint64
}

// table is a .gdbtable, and the .gdbtablx that says where its rows are.
type table struct {
	rows, index layer.File
	limits      layer.Limits
	fields      []field
	nullables   uint64
	isUTF8      bool
	system      string
	grid        grid
}

// openTable reads the description of the table with the given number.
func openTable(f layer.File, number int64, limits layer.Limits) (*table, error) {
	stem := fmt.Sprintf("a%08x", number)
	t := &table{rows: f.Parts[stem+".gdbtable"], index: f.Parts[stem+".gdbtablx"], limits: limits}
	if _, compressed := f.Parts[stem+".gdbtable.cdf"]; compressed {
		return t, errors.New("a compressed table, which only Esri's own software reads")
	}
	if t.rows.Open == nil || t.index.Open == nil {
		return t, layer.Damaged("%s.gdbtable or its .gdbtablx is missing", stem)
	}
	var description []byte
	err := t.rows.Read(func(r io.Reader) error {
		s := stream{in: bufio.NewReader(r), limits: limits}
		header, err := s.bytesAt(32, 8)
		if err == nil {
			description, err = s.sizedAt(int64((&cursor{rest: header}).unsigned(8)))
		}
		return err
	})
	if err != nil {
		return t, layer.Damaged("%s.gdbtable: %w", stem, err)
	}
	return t, t.describe(&cursor{rest: description})
}

func (t *table) describe(c *cursor) error {
	const inUTF8, hasM, hasZ = 1 << 8, 1 << 30, 1 << 31
	c.take(4) // the version
	flags := c.unsigned(4)
	t.isUTF8 = flags&inUTF8 != 0
	for n := c.unsigned(2); n > 0 && !c.short; n-- {
		f := field{name: fromUTF16(c.take(2 * c.unsigned(1)))}
		c.take(2 * c.unsigned(1)) // the alias
		f.kind = byte(c.unsigned(1))
		if c.take(1); f.kind == kindString { // the width
			c.take(3)
		}
		const nullable, editable = 1, 4
		traits, preset := c.unsigned(1), uint64(0)
		switch f.kind {
		case kindGeometry:
			t.describeGeometry(c, flags&hasZ/hasZ+flags&hasM/hasM)
		case kindString:
			preset = c.varying()
		case kindObjectID, kindBinary, kindGUID, kindGlobalID, kindXML:
		case kindRaster:
			return errors.New("a raster in a geodatabase, which is not read; export it as a GeoTIFF")
		default:
			preset = c.unsigned(1)
		}
		if f.kind > kindZonedTime {
			return fmt.Errorf("a table with a field of the unknown type %d"+convertHint, f.kind)
		}
		if traits&editable != 0 {
			c.take(preset)
		}
		f.size, f.fixed = sizes[f.kind]
		f.nullable, t.nullables = traits&nullable != 0, t.nullables+traits&nullable
		t.fields = append(t.fields, f)
	}
	if c.short {
		return layer.Damaged("the description of a table's fields ends early")
	}
	return nil
}

// describeGeometry reads the system and the grid of a table whose shapes have so many values beyond x and y.
func (t *table) describeGeometry(c *cursor, extraValues uint64) {
	t.system = fromUTF16(c.take(c.unsigned(2)))
	flags := c.unsigned(1)
	t.grid = grid{x: c.float(), y: c.float(), scale: c.float()}
	// The grids and tolerances of M and Z, one tolerance for x and y, and the extents of all.
	c.take(8 * (3*(flags>>1&1+flags>>2&1) + 1 + 4 + 2*extraValues))
	c.take(1)
	c.take(8 * c.unsigned(4)) // the sizes of the spatial index
}

func (t *table) text(value []byte) string {
	if t.isUTF8 {
		return string(value)
	}
	return fromUTF16(value)
}

type rowEntry struct{ offset, number int64 }

// entries returns the rows that are not deleted, in the order in which they are stored.
func (t *table) entries() (entries []rowEntry, err error) {
	const block = 1024
	err = t.index.Read(func(r io.Reader) error {
		s := stream{in: bufio.NewReader(r), limits: t.limits}
		header, err := s.bytesAt(4, 12)
		c := cursor{rest: header}
		blocks, _, size := int64(c.unsigned(4)), c.take(4), c.unsigned(4)
		if err == nil && (size < 4 || size > 6) {
			return errors.New("the .gdbtablx has a faulty header")
		}
		for b := int64(0); b < blocks && err == nil; b++ {
			c.rest, err = s.bytesAt(s.offset, block*int64(size))
			for i := int64(1); i <= block && err == nil; i++ {
				if offset := c.unsigned(size); offset > 0 {
					entries = append(entries, rowEntry{int64(offset), b*block + i})
				}
			}
		}
		return err
	})
	slices.SortFunc(entries, func(a, b rowEntry) int { return cmp.Compare(a.offset, b.offset) })
	return entries, err
}

// each calls row with the stored values of each, of which null ones are nil, until it returns false.
func (t *table) each(row func(number int64, values [][]byte) bool) error {
	entries, err := t.entries()
	if err != nil {
		return err
	}
	return t.rows.Read(func(r io.Reader) error {
		s, values := stream{in: bufio.NewReaderSize(r, 64<<10), limits: t.limits}, make([][]byte, len(t.fields))
		for _, e := range entries {
			data, err := s.sizedAt(e.offset)
			if err != nil {
				return err
			}
			if !t.split(&cursor{rest: data}, values) {
				return fmt.Errorf("row %d is shorter than its fields", e.number)
			}
			if !row(e.number, values) {
				return nil
			}
		}
		_, err := io.Copy(io.Discard, s.in) // an archive verifies its checksum at the end
		return err
	})
}

func (t *table) split(c *cursor, values [][]byte) bool {
	nulls, next := c.take((t.nullables+7)/8), 0
	for i := 0; i < len(values) && !c.short; i++ {
		f := t.fields[i]
		if values[i] = nil; f.nullable {
			if next++; nulls[(next-1)/8]>>((next-1)%8)&1 != 0 {
				continue
			}
		}
		if !f.fixed {
			f.size = c.varying()
		}
		values[i] = c.take(f.size)
	}
	return !c.short
}

// stream reads parts of a file in ascending order. Each is valid until the next.
type stream struct {
	in     *bufio.Reader
	limits layer.Limits
	offset int64
	buf    []byte
}

func (s *stream) bytesAt(offset, size int64) (_ []byte, err error) {
	if offset < s.offset {
		return nil, errors.New("its parts overlap")
	}
	if err := s.limits.CheckField(size); err != nil {
		return nil, err
	}
	_, _ = s.in.Discard(int(offset - s.offset)) // an error comes again
	s.buf, err = layer.Fill(s.in, s.buf, int(size))
	s.offset = offset + size
	return s.buf, err
}

// sizedAt reads a part that starts with its length.
func (s *stream) sizedAt(offset int64) ([]byte, error) {
	size, err := s.bytesAt(offset, 4)
	if err != nil {
		return nil, err
	}
	return s.bytesAt(s.offset, int64((&cursor{rest: size}).unsigned(4)))
}
