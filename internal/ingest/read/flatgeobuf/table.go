package flatgeobuf

import "errors"

var errCorrupt = errors.New("an offset or length is out of bounds")

// message is one FlatBuffers message. The Go library for those checks no
// bounds, and so is of no use for files from outside.
type message struct {
	data []byte
	// corrupt is set by any read out of bounds, which then gives zero.
	corrupt bool
}

// number reads an unsigned little-endian number of the given size.
func (m *message) number(at, size int64) (v uint64) {
	if at < 0 || at+size > int64(len(m.data)) {
		m.corrupt = true
		return 0
	}
	for i := size - 1; i >= 0; i-- {
		v = v<<8 | uint64(m.data[at+i])
	}
	return v
}

// follow returns where the offset stored at the given place points.
func (m *message) follow(at int64) int64 { return at + int64(m.number(at, 4)) }

func (m *message) tableAt(at int64) table {
	start := m.follow(at)
	vtable := start - int64(int32(m.number(start, 4)))
	return table{m, start, vtable, int64(m.number(vtable, 2))}
}

// table is a set of optional fields. One that is itself absent has none.
type table struct {
	*message
	start, vtable, vtableSize int64
}

// field returns where a field is stored, or 0.
func (t table) field(number int64) int64 {
	if entry := 4 + 2*number; entry < t.vtableSize {
		if offset := t.message.number(t.vtable+entry, 2); offset != 0 {
			return t.start + int64(offset)
		}
	}
	return 0
}

func (t table) number(field, size int64, absent uint64) uint64 {
	if at := t.field(field); at != 0 {
		return t.message.number(at, size)
	}
	return absent
}

func (t table) table(field int64) table {
	if at := t.field(field); at != 0 {
		return t.tableAt(at)
	}
	return table{message: t.message}
}

// vectorAt returns where the elements of a vector start, and their number.
func (t table) vectorAt(field, elementSize int64) (start, count int64) {
	at := t.field(field)
	if at == 0 {
		return 0, 0
	}
	at = t.follow(at)
	start, count = at+4, int64(t.message.number(at, 4))
	if start+count*elementSize > int64(len(t.data)) {
		t.corrupt = true
		return 0, 0
	}
	return start, count
}

func (t table) vector(field, elementSize int64) []byte {
	start, count := t.vectorAt(field, elementSize)
	return t.data[start : start+count*elementSize]
}

func (t table) text(field int64) string { return string(t.vector(field, 1)) }
