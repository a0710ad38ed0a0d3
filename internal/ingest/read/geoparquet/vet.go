package geoparquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// The Parquet library allocates whatever a footer or page header claims, and a
// failed allocation ends the process. So both are walked here first, by the
// rules of Thrift's compact protocol, to see that the claims are borne out.

const (
	// maxEntries bounds the schema elements, row groups and column chunks of a
	// footer, each of which takes hundreds of bytes of memory.
	maxEntries = 2_000_000
	// maxGroups bounds the nested columns of a schema, and thereby its depth.
	maxGroups = 5000
	maxDepth  = 16
)

// Types of Thrift's compact protocol.
const (
	thriftStop = iota
	thriftTrue
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftStruct = 12
)

var errMetadata = errors.New("the metadata is malformed")

// walker passes over Thrift structures.
type walker struct {
	in      *bufio.Reader
	entries int
	// number is told of each integer and truth value, with the numbers of the outermost two fields that hold it.
	number func(field [2]int64, value int64)
}

func (w *walker) structure(field [2]int64, depth int) error {
	for id := int64(0); depth < maxDepth; {
		head, err := w.in.ReadByte()
		if err != nil || head == thriftStop {
			return err
		}
		if id += int64(head >> 4); head>>4 == 0 {
			if id, err = binary.ReadVarint(w.in); err != nil {
				return err
			}
		}
		if depth < len(field) {
			field[depth] = id
		}
		if kind := head & 15; kind == thriftTrue || kind == thriftFalse {
			w.number(field, int64(thriftFalse-kind))
		} else if err := w.value(kind, field, depth); err != nil {
			return err
		}
	}
	return errMetadata
}

func (w *walker) value(kind byte, field [2]int64, depth int) (err error) {
	var size uint64
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		size = 1
	case thriftDouble:
		size = 8
	case thriftBinary:
		if size, err = binary.ReadUvarint(w.in); err != nil || size >= 1<<31 {
			return errMetadata
		}
	case thriftInt16, thriftInt32, thriftInt64:
		value, err := binary.ReadVarint(w.in)
		w.number(field, value)
		return err
	case thriftList:
		return w.list(field, depth)
	case thriftStruct:
		return w.structure(field, depth+1)
	default:
		return errMetadata
	}
	_, err = w.in.Discard(int(size))
	return err
}

func (w *walker) list(field [2]int64, depth int) error {
	head, err := w.in.ReadByte()
	size, kind := uint64(head>>4), head&15
	if size == 15 {
		size, err = binary.ReadUvarint(w.in)
	}
	for ; size > 0 && err == nil; size-- {
		if kind == thriftStruct && depth < 2 {
			w.entries++
		}
		if kind == thriftList || w.entries > maxEntries {
			return errMetadata
		}
		err = w.value(kind, field, depth)
	}
	return err
}

func vetFooter(r io.ReaderAt, size int64) error {
	var tail [8]byte
	if _, err := r.ReadAt(tail[:], max(0, size-8)); err != nil || string(tail[4:]) != "PAR1" {
		return layer.Damaged("the Parquet footer is missing")
	}
	length, groups := int64(binary.LittleEndian.Uint32(tail[:])), 0
	w := walker{in: bufio.NewReader(io.NewSectionReader(r, size-8-length, length)), number: func(field [2]int64, value int64) {
		if schemaChildren := [2]int64{2, 5}; field == schemaChildren && value != 0 {
			if groups++; value > length {
				groups = maxGroups + 1
			}
		}
	}}
	if length > size-8 || w.structure([2]int64{}, 0) != nil || groups > maxGroups {
		return layer.Damaged("the footer: %w", errMetadata)
	}
	return nil
}
