// Package shapefile reads an ESRI shapefile.
package shapefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// headerSize is that of both the .shp and the .shx.
const headerSize = 100

// Read is the layer.Reader of a .shp. It streams, and needs no sidecar, but
// takes the system from the .prj, the places of records from the .shx, and
// their attributes, and which of them are deleted, from the .dbf.
func Read(job *layer.Job, f layer.File) error {
	spec := layer.Spec{Name: f.Stem(), Format: "Shapefile", Trust: layer.Doubtful}
	if prj, ok := f.Parts[".prj"]; ok {
		var err error
		if spec.CRS, err = layer.ReadPRJ(prj); err != nil {
			return err
		}
	}
	l, err := job.Layer(spec)
	if err != nil || l.Failed() {
		return err
	}
	table := scanTable(f.Parts[".dbf"], f.Parts[".cpg"], l)
	return table.open(func() error { return readShapes(f, l, table, job.Limits) })
}

func readShapes(f layer.File, l *layer.Layer, table *table, limits layer.Limits) error {
	deleted := table.deleted
	offsets, indexed := recordOffsets(f.Parts[".shx"], deleted)
	return f.Read(func(r io.Reader) (err error) {
		s := stream{in: bufio.NewReaderSize(r, 64<<10), layer: l, table: table, limits: limits}
		if err := s.read(headerSize); err != nil {
			return err
		}
		if length := fileLength(s.buf); indexed {
			err = s.readAt(offsets, length, int64(len(deleted)))
		} else {
			err = s.readAll(length)
		}
		if err == nil && !l.Failed() { // an archive verifies its checksum at the end
			_, err = io.Copy(io.Discard, s.in)
		}
		return err
	})
}

// fileLength returns the size that a header claims. It is stored in 16-bit words.
func fileLength(header []byte) int64 { return 2 * int64(binary.BigEndian.Uint32(header[24:])) }

type stream struct {
	in     *bufio.Reader
	offset int64
	buf    []byte
	layer  *layer.Layer
	table  *table
	limits layer.Limits
	shape  shape
}

func (s *stream) read(n int64) (err error) {
	if err := s.limits.CheckField(n); err != nil {
		return err
	}
	if s.buf, err = layer.Fill(s.in, s.buf, int(n)); err != nil {
		return s.damaged(err)
	}
	s.offset += n
	return nil
}

func (s *stream) damaged(cause error) error {
	if errors.Is(cause, io.EOF) {
		cause = io.ErrUnexpectedEOF
	}
	return layer.Damaged("record %d, at offset %d: %w", s.layer.At, s.offset, cause)
}

// readAt reads the records at the given offsets, which are in ascending
// order. What lies between them was left behind by an editor.
func (s *stream) readAt(offsets []entry, length, deleted int64) error {
	for i := 0; i < len(offsets) && !s.layer.Failed(); i++ {
		s.layer.At++
		gap := 2*int64(offsets[i].offset) - s.offset
		if gap < 0 {
			return s.damaged(errors.New("the .shx does not match the .shp"))
		}
		if _, err := s.in.Discard(int(gap)); err != nil {
			return s.damaged(err)
		}
		s.offset += gap
		if err := s.record(int64(offsets[i].number)); err != nil {
			return err
		}
	}
	if next, _ := s.in.Peek(4); len(next) == 4 && s.offset < length && int64(binary.BigEndian.Uint32(next)) > s.layer.At+deleted {
		s.layer.Warn("the .shp has more records than the .shx lists; if the .shx is out of date, delete it")
	}
	return nil
}

// readAll reads one record after another, up to the length in the header. If
// that was never filled in, it reads to the end.
func (s *stream) readAll(length int64) error {
	for !s.layer.Failed() {
		if _, err := s.in.Peek(1); s.offset >= length && (length > headerSize || errors.Is(err, io.EOF)) {
			break
		}
		s.layer.At++
		if err := s.record(s.layer.At - 1); err != nil {
			return err
		}
	}
	return nil
}

func (s *stream) record(number int64) error {
	if err := s.read(8); err != nil {
		return err
	}
	if err := s.read(2 * int64(binary.BigEndian.Uint32(s.buf[4:]))); err != nil || s.table.deleted[number] {
		return err
	}
	if err := s.shape.parse(s.buf); err != nil {
		return s.damaged(err)
	}
	s.table.describe(number)
	s.layer.Add(&s.shape.Geometry)
	return nil
}
