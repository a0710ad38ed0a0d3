package flatgeobuf

import (
	"encoding/binary"
	"math"
	"strconv"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Field numbers of the attributes in the format's schema.
const (
	headerColumns, featureProperties = 7, 1
	columnName, columnType           = 0, 1
)

// The types of column. From typeString on, a value starts with its length.
const (
	typeByte = iota
	typeUByte
	typeBool
	typeShort
	typeUShort
	typeInt
	typeUInt
	typeLong
	typeULong
	typeFloat
	typeDouble
	typeString
	typeJSON
	typeDateTime
	typeBinary
)

var typeSizes = [typeString + 1]int{1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 4}

func columnsOf(header table) (names []string, types []uint8) {
	const mostColumns, longestName = 1 << 16, 256 // columns may all point to one long name
	start, count := header.vectorAt(headerColumns, 4)
	for i := range min(count, mostColumns) {
		column := header.tableAt(start + 4*i)
		name := column.vector(columnName, 1)
		names, types = append(names, string(name[:min(len(name), longestName)])), append(types, uint8(column.number(columnType, 1, typeByte)))
	}
	return names, types
}

// describe sets a feature's attributes, each of which is a column's number and a value.
func (s *stream) describe(l *layer.Layer, feature table) error {
	if len(s.columns) == 0 {
		return nil
	}
	// Some writers pad the end with a byte.
	for data := feature.vector(featureProperties, 1); len(data) > 2; {
		i := int(binary.LittleEndian.Uint16(data))
		if data = data[2:]; i >= len(s.columns) {
			return errCorrupt
		}
		kind := s.types[i]
		size := uint64(typeSizes[min(kind, typeString)])
		if kind >= typeString && len(data) >= 4 {
			size, data = uint64(binary.LittleEndian.Uint32(data)), data[4:]
		}
		if size > uint64(len(data)) {
			return errCorrupt
		}
		if l.Wants(s.columns[i]) {
			set(l, s.columns[i], kind, data[:size])
		}
		data = data[size:]
	}
	return nil
}

func set(l *layer.Layer, c layer.Column, kind uint8, value []byte) {
	if kind >= typeString {
		l.Set(c, value)
		return
	}
	var buffer [24]byte
	copy(buffer[:], value)
	bits, unused := binary.LittleEndian.Uint64(buffer[:]), 64-8*len(value)
	switch kind {
	case typeBool:
		l.Set(c, strconv.AppendBool(buffer[:0], bits != 0))
	case typeFloat: // by its own shortest digits, so that 0.1 is not 0.10000000149
		l.SetDigits(c, strconv.AppendFloat(buffer[:0], float64(math.Float32frombits(uint32(bits))), 'g', -1, 32))
	case typeDouble:
		l.SetNumber(c, math.Float64frombits(bits))
	case typeByte, typeShort, typeInt, typeLong:
		l.Set(c, strconv.AppendInt(buffer[:0], int64(bits<<unused)>>unused, 10))
	default:
		l.Set(c, strconv.AppendUint(buffer[:0], bits, 10))
	}
}
