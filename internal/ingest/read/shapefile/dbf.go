package shapefile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// table is a shapefile's .dbf. The shapes do not depend on it, so a faulty one is no error.
type table struct {
	file        layer.File
	layer       *layer.Layer
	page        encoding.Encoding
	start, size int64 // of the first record, and of each
	fields      []field
	deleted     map[int64]bool // by number from 0

	// window has the records from the number first on.
	in     io.ReaderAt
	window []byte
	first  int64
	warned bool
}

type field struct {
	kind       byte
	start, end int // in a record
	column     layer.Column
}

const descriptorSize = 32

// scanTable finds the records that are deleted, and the fields that l needs.
func scanTable(dbf, cpg layer.File, l *layer.Layer) *table {
	t := &table{file: dbf, layer: l, deleted: map[int64]bool{}}
	if dbf.Open == nil {
		return t
	}
	_ = dbf.Read(func(r io.Reader) error {
		in := bufio.NewReaderSize(r, 128<<10) // a header or a record has at most 64 kB
		header, err := in.Peek(12)
		if err != nil {
			return err
		}
		count := int64(binary.LittleEndian.Uint32(header[4:]))
		t.start, t.size = int64(binary.LittleEndian.Uint16(header[8:])), int64(binary.LittleEndian.Uint16(header[10:]))
		if header, err = in.Peek(int(t.start)); err != nil {
			return err
		}
		t.readFields(header, cpg)
		for i, skip := int64(0), t.start; i < count && t.size > 0; i, skip = i+1, t.size {
			_, _ = in.Discard(int(skip)) // it has been peeked at
			record, err := in.Peek(int(t.size))
			if len(record) > 0 && record[0] == '*' {
				t.deleted[i] = true
			}
			if err != nil {
				return err
			}
			const sampled = 50
			for j := 0; i < sampled && j < len(t.fields); j++ {
				l.Probe(t.fields[j].column, record[t.fields[j].start:t.fields[j].end])
			}
		}
		return nil
	})
	t.fields = slices.DeleteFunc(t.fields, func(f field) bool { return f.kind != 'D' && !l.Needs(f.column) })
	return t
}

func (t *table) readFields(header []byte, cpg layer.File) {
	if len(header) < descriptorSize {
		return
	}
	t.page = codePage(cpg, header[29])
	var names []string
	for at, rest := 1, header[descriptorSize:]; len(rest) >= descriptorSize && rest[0] != '\r'; rest = rest[descriptorSize:] {
		f := field{kind: rest[11], start: at, end: at + int(rest[16])}
		if at = f.end; at > int(t.size) {
			break
		}
		name, _, _ := bytes.Cut(rest[:11], []byte{0})
		names, t.fields = append(names, plaintext.Decode(name, t.page)), append(t.fields, f)
	}
	for i, column := range t.layer.Columns(names) {
		t.fields[i].column = column
	}
}

// languageDrivers has the code pages that a .dbf's own header names most often, other than Windows-1252.
var languageDrivers = map[byte]string{
	0x13: "932", 0x7b: "932", 0x4d: "936", 0x7a: "936", 0x4e: "949", 0x79: "949", 0x4f: "950", 0x78: "950", 0x26: "866", 0x65: "866",
	0x50: "874", 0x7c: "874", 0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
}

var pageAliases = map[string]string{"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "866": "ibm866"}

// codePage returns that of the text which is not UTF-8.
func codePage(cpg layer.File, driver byte) encoding.Encoding {
	name := languageDrivers[driver]
	if cpg.Open != nil {
		head, _ := cpg.Head(64)
		name = strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(string(head))), "ansi "), "cp")
	}
	for _, label := range []string{pageAliases[name], name, "windows-" + name, "iso" + name} {
		if page, err := htmlindex.Get(label); err == nil {
			return page
		}
	}
	return plaintext.CodePages[0]
}

// open lets use call describe. An editor may have left the shapes in any order, so that takes random access.
func (t *table) open(use func() error) error {
	if len(t.fields) == 0 {
		return use()
	}
	opened := false
	err := t.file.Seek(func(r io.ReaderAt, _ int64) error {
		t.in, opened = r, true
		return use()
	})
	if opened {
		return err
	}
	t.layer.Warn(fmt.Sprintf("the .dbf cannot be read, so the shapes have no attributes: %v", err))
	t.fields = nil
	return use()
}

// describe sets the attributes of the record with the given number.
func (t *table) describe(number int64) {
	if len(t.fields) == 0 {
		return
	}
	if number < t.first || (number-t.first+1)*t.size > int64(len(t.window)) {
		t.window = slices.Grow(t.window[:0], 64<<10)[:64<<10]
		n, _ := t.in.ReadAt(t.window, t.start+number*t.size) // too few bytes are told of below
		t.window, t.first = t.window[:n], number
	}
	record := t.window[(number-t.first)*t.size:]
	if int64(len(record)) < t.size {
		if !t.warned {
			t.layer.Warn(fmt.Sprintf("the .dbf is cut off, so record %d and those after it have no attributes", number+1))
		}
		t.warned = true
		return
	}
	for _, f := range t.fields {
		switch value := bytes.Trim(record[f.start:f.end], " \x00"); {
		case len(value) == 0:
		case f.kind == 'D':
			if day, err := time.Parse("20060102", string(value)); err == nil {
				t.layer.SetDay(f.column, index.DayOf(day))
			}
		case f.kind == 'N' || f.kind == 'F':
			if value[0] != '*' { // stars are null
				t.layer.SetDigits(f.column, value)
			}
		case utf8.Valid(value):
			t.layer.Set(f.column, value)
		default:
			t.layer.Set(f.column, []byte(plaintext.Decode(value, t.page)))
		}
	}
}
