package sheet

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/richardlehane/mscfb"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// The records of a workbook that matter here, by their names in [MS-XLS].
const (
	recordFormula    = 0x0006
	recordEOF        = 0x000a
	recordDate1904   = 0x0022
	recordFilePass   = 0x002f
	recordContinue   = 0x003c
	recordBoundSheet = 0x0085
	recordMulRK      = 0x00bd
	recordRString    = 0x00d6
	recordXF         = 0x00e0
	recordSST        = 0x00fc
	recordLabelSST   = 0x00fd
	recordNumber     = 0x0203
	recordLabel      = 0x0204
	recordString     = 0x0207
	recordRK         = 0x027e
	recordFormat     = 0x041e
	recordBOF        = 0x0809
)

var errPassword = errors.New("the workbook is protected by a password; save it without one")

// ReadXLS is the layer.Reader of the binary workbooks of Excel 5 to 2003. It holds one sheet at a time.
func ReadXLS(job *layer.Job, f layer.File) error {
	return f.Seek(func(r io.ReaderAt, size int64) error {
		container, err := mscfb.New(r)
		if err != nil {
			return layer.Damaged("%w", err)
		}
		for _, name := range []string{"Workbook", "Book", "EncryptedPackage"} {
			switch at := slices.IndexFunc(container.File, func(f *mscfb.File) bool { return len(f.Path) == 0 && strings.EqualFold(f.Name, name) }); {
			case at < 0:
			case name == "EncryptedPackage":
				return errPassword
			default:
				return readRecords(job, io.LimitReader(container.File[at], size))
			}
		}
		return errors.New("an old Office file that is no workbook")
	})
}

type binaryBook struct {
	book
	// unicode is set from Excel 97 on. Earlier text is in some code page, which the table finds.
	unicode bool
	formats map[int]meaning
	names   map[int64]string // of the sheets yet to come, by their offsets
	cells   []storedCell
}

type storedCell struct {
	row, column int
	value       []byte
}

func readRecords(job *layer.Job, stream io.Reader) error {
	b := binaryBook{book: book{job: job}, formats: map[int]meaning{}, names: map[int64]string{}}
	r := record{in: bufio.NewReader(stream), limits: job.Limits}
	var sheet string
	var inSheet bool
	for depth, started := 0, false; !started || depth > 0 || len(b.names) > 0; started = true {
		offset := r.offset
		if err := r.next(); err != nil {
			return layer.Damaged("the workbook, at offset %d: %w", offset, err)
		}
		var err error
		switch {
		case r.kind == recordBOF: // a chart within a sheet has one too
			if depth++; depth == 1 {
				sheet, inSheet = b.names[offset]
				delete(b.names, offset)
			}
			b.unicode = b.unicode || !started && r.uint16() >= 0x0600
		case r.kind == recordEOF && depth > 0:
			if depth--; depth == 0 && inSheet {
				err = b.endSheet(sheet)
			}
		case depth != 1:
		case inSheet:
			err = b.addCells(&r)
		default:
			err = b.addGlobal(&r)
		}
		if r.short {
			return layer.Damaged("the workbook's record at offset %d is too short", offset)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (b *binaryBook) addGlobal(r *record) error {
	switch r.kind {
	case recordFilePass:
		return errPassword
	case recordDate1904:
		b.from1904 = r.uint16() == 1
	case recordFormat:
		id, length := r.uint16(), r.uint8
		if b.unicode {
			length = r.uint16
		}
		b.formats[id] = meaningOf(string(r.appendText(nil, length(), b.unicode)))
	case recordXF:
		r.uint16() // the font
		id := r.uint16()
		m, spelt := b.formats[id]
		if !spelt {
			m = builtIn(id)
		}
		b.styles = append(b.styles, m)
	case recordBoundSheet:
		if offset, isWorksheet := r.uint32(), r.uint16()>>8 == 0; isWorksheet {
			b.names[int64(offset)] = string(r.appendText(nil, r.uint8(), b.unicode))
		}
	case recordSST:
		r.take(8) // counts, which some writers get wrong
		for r.at < len(r.data) && !r.short {
			b.text = r.appendText(b.text, r.uint16(), true)
			b.ends = append(b.ends, len(b.text))
		}
	}
	return nil
}

func (b *binaryBook) addCells(r *record) error {
	if r.kind == recordString && len(b.cells) > 0 { // the value of the formula before it
		b.cells[len(b.cells)-1].value = r.appendText(nil, r.uint16(), b.unicode)
	}
	if !slices.Contains([]int{recordNumber, recordFormula, recordRK, recordMulRK, recordLabel, recordRString, recordLabelSST}, r.kind) {
		return nil
	}
	for c := (storedCell{row: r.uint16(), column: r.uint16()}); !r.short; c.column++ {
		var err error
		switch style := r.uint16(); r.kind {
		case recordNumber, recordFormula: // a formula whose value is no number stores a NaN
			c.value = b.number(math.Float64frombits(binary.LittleEndian.Uint64(r.take(8))), style)
		case recordRK, recordMulRK:
			c.value = b.number(unpack(r.uint32()), style)
		case recordLabelSST:
			if c.value, err = b.valueOf(strconv.AppendUint(nil, uint64(r.uint32()), 10), "s", style); err != nil {
				return layer.Damaged("%w", err)
			}
		default:
			c.value = r.appendText(nil, r.uint16(), b.unicode)
		}
		if b.cells = append(b.cells, c); r.kind != recordMulRK || len(r.data)-r.at < 6 {
			break
		}
	}
	return b.job.Limits.CheckField(40 * int64(len(b.cells)))
}

func (b *binaryBook) number(v float64, style int) []byte {
	if math.IsNaN(v) {
		return nil
	}
	value, _ := b.valueOf(strconv.AppendFloat(nil, v, 'g', -1, 64), "n", style) // only strings can fail
	if v == math.Trunc(v) && math.Abs(v) < 1e15 && slices.Contains(value, 'e') {
		return strconv.AppendInt(nil, int64(v), 10)
	}
	return value
}

// unpack reads a number in four bytes: an integer or the top of a float, perhaps in hundredths.
func unpack(rk uint32) float64 {
	v := math.Float64frombits(uint64(rk&^3) << 32)
	if rk&2 != 0 {
		v = float64(int32(rk) >> 2)
	}
	if rk&1 != 0 {
		v /= 100
	}
	return v
}

// endSheet makes rows of the cells, which some writers store in any order.
func (b *binaryBook) endSheet(name string) error {
	slices.SortStableFunc(b.cells, func(x, y storedCell) int { return cmp.Compare(x.row, y.row) })
	g, row := newGrid(b.job, name, "xls"), 0
	for _, c := range b.cells {
		if c.row > row {
			if err := g.endRow(1); err != nil {
				return err
			}
			g.blank, row = g.blank+c.row-row-1, c.row
		}
		const mostColumns = 256
		g.column = min(c.column, mostColumns)
		if err := g.addCell(c.value, 1); err != nil {
			return err
		}
	}
	b.cells = b.cells[:0]
	return cmp.Or(g.endRow(1), g.end())
}
