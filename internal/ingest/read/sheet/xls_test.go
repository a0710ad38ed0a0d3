package sheet

import (
	"io"
	"slices"
	"testing"
	"unicode/utf16"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func stored(kind uint16, values ...any) string {
	data := readtest.Little(values...)
	return string(readtest.Little(kind, uint16(len(data)), data))
}

// records returns a workbook of one sheet. Its second shared string is split, and changes width there.
func records(extra, cells string) string {
	globals := func(sheetAt int) string {
		return stored(recordBOF, uint16(0x0600)) + extra +
			stored(recordXF, []uint16{0, 0}) + stored(recordXF, []uint16{0, 46}) +
			stored(recordBoundSheet, uint32(sheetAt), []byte("\x00\x00\x01\x00S")) +
			stored(recordSST, uint64(0), []byte("\x03\x00\x08\x01\x00lon1234\x08\x00\x00Lat")) +
			stored(recordContinue, uint8(1), utf16.Encode([]rune("itude"))) + stored(recordEOF)
	}
	return globals(len(globals(0))) + stored(recordBOF, uint16(0x0600)) + cells + stored(recordEOF)
}

func xlsCases() []readtest.Case {
	header := stored(recordLabelSST, []uint16{1, 0, 0}, uint32(0)) + stored(recordLabelSST, []uint16{1, 1, 0}, uint32(1))
	hundredths := func(n int32) int32 { return n<<2 | 3 }
	rows := stored(recordMulRK, []uint16{2, 0, 0}, hundredths(-14), uint16(0), hundredths(5150), uint16(1)) +
		stored(recordFormula, []uint16{3, 0, 0}, int64(-1<<48)) + stored(recordString, []byte("\x05\x00\x002.294")) +
		stored(recordNumber, []uint16{3, 1, 1}, 48.858/24)
	whole, want := records("", header+rows), "S: 2/2 -0.14 48.858 2.294 51.5"
	chart := stored(recordBOF, uint16(0x0600)) + stored(recordNumber, []uint16{2, 0, 0}, 9.0) + stored(recordEOF)
	return []readtest.Case{
		{Name: "all kinds of cell", Data: whole, Want: want},
		{Name: "rows out of order, and a chart", Data: records("", rows+chart+header), Want: want},
		{Name: "cut off", Data: whole[:len(whole)-4], Says: "damaged or cut off"},
		{Name: "a string that is not there", Data: records("", stored(recordLabelSST, []uint16{1, 0, 0}, uint32(2))), Says: "there are only 2"},
		{Name: "a password", Data: records(stored(recordFilePass), header), Says: "password"},
	}
}

func readStream(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error { return readRecords(job, r) })
}

// compound returns a compound file of one stream: a header, a table of sectors, a directory, and eight sectors of data.
func compound(name, stream string) string {
	const sector, last, free = 512, int32(-2), int32(-1)
	padded := func(size int, values ...any) []byte {
		return append(readtest.Little(values...), make([]byte, size)...)[:size]
	}
	entry := func(name string, kind uint8, child, start int32, size uint64) []byte {
		return padded(128, padded(64, utf16.Encode([]rune(name))), uint16(2*len(name)+2), kind, uint8(1), free, free, child, [36]byte{}, start, size)
	}
	return string(slices.Concat(
		padded(sector, []byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), [16]byte{}, []uint16{0x3e, 3, 0xfffe, 9, 6, 0, 0, 0}, []int32{0, 1, 1, 0, 4096, last, 0, last, 0, 0}),
		padded(sector, []int32{-3, last, 3, 4, 5, 6, 7, 8, 9, last}),
		padded(sector, entry("Root Entry", 5, 1, last, 0), entry(name, 2, free, 2, 8*sector)),
		padded(8*sector, []byte(stream))))
}

func TestXLS(t *testing.T) {
	cases := xlsCases()
	readtest.Check(t, readStream, cases)
	file := compound("Workbook", cases[0].Data)
	readtest.Check(t, ReadXLS, []readtest.Case{
		{Name: "a workbook", Data: file, Want: cases[0].Want},
		{Name: "half of one", Data: file[:1600], Says: "damaged or cut off"},
		{Name: "a letter", Data: compound("WordDocument", ""), Says: "no workbook"},
	})
}

func FuzzXLS(f *testing.F) { readtest.Fuzz(f, readStream, xlsCases()) }
