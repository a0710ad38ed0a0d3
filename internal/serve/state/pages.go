package state

import (
	"encoding/binary"
	"errors"
	"os"

	"go.etcd.io/bbolt"
)

// In bbolt's file a page is a header and then an element for each entry. A branch's
// element ends in its child's page number. A leaf's has flags, the distance to its key,
// and the sizes of that and of the value after it. The value of a bucket is the number of
// its root page and a counter; if that number is zero, the bucket's only page follows.
const (
	pageHeaderBytes, elementBytes, bucketHeaderBytes = 16, 16, 16

	pageFlagsAt, leafPage, bucketElement = 8, 0x02, 0x01
)

var errPages = errors.New("its pages overlap, form a loop or run past its end")

// checkPages finds the damage that bbolt does not fail on, but answers by filling
// memory: a page that claims billions more, and a tree that loops. It must be guarded.
func checkPages(tx *bbolt.Tx, file *os.File) error {
	p := pages{tx, file, int64(tx.DB().Info().PageSize), map[uint64]bool{}}
	err := p.walk(uint64(tx.Cursor().Bucket().Root()), true)
	// What is neither free nor in a tree is the list of free pages.
	for id := uint64(2); err == nil && id < uint64(tx.Size()/p.size); id++ {
		if !p.seen[id] {
			_, _, err = p.claim(id)
		}
	}
	if err != nil {
		return &damageError{err}
	}
	return nil
}

type pages struct {
	tx   *bbolt.Tx
	file *os.File
	size int64
	seen map[uint64]bool
}

// claim marks a page and those that it runs on into as seen. It returns the page's kind and number of entries.
func (p pages) claim(id uint64) (kind string, count int, err error) {
	page, err := p.tx.Page(int(id))
	if err != nil || page == nil {
		return "", 0, errors.Join(err, errPages)
	}
	for next := id; page.Type != "free" && next <= id+uint64(page.OverflowCount); next++ {
		if p.seen[next] || next >= uint64(p.tx.Size()/p.size) {
			return "", 0, errPages
		}
		p.seen[next] = true
	}
	return page.Type, page.Count, nil
}

func (p pages) read(at int64, length int) ([]byte, error) {
	data := make([]byte, length)
	_, err := p.file.ReadAt(data, at)
	return data, err
}

// walk checks a tree. Only the top one holds buckets.
func (p pages) walk(id uint64, top bool) error {
	kind, count, err := p.claim(id)
	switch {
	case err != nil || kind == "leaf" && !top:
		return err
	case kind != "leaf" && (kind != "branch" || count == 0):
		return errPages
	}
	first := int64(id)*p.size + pageHeaderBytes
	elements, err := p.read(first, count*elementBytes)
	for i := 0; err == nil && i < len(elements); i += elementBytes {
		field := func(n int) int64 { return int64(binary.NativeEndian.Uint32(elements[i+4*n:])) }
		if kind == "branch" {
			err = p.walk(binary.NativeEndian.Uint64(elements[i+8:]), top)
		} else if field(0)&bucketElement != 0 {
			err = p.walkBucket(first + int64(i) + field(1) + field(2))
		}
	}
	return err
}

func (p pages) walkBucket(at int64) error {
	value, err := p.read(at, bucketHeaderBytes+pageHeaderBytes)
	switch root := binary.NativeEndian.Uint64(value); {
	case err != nil:
		return err
	case root != 0:
		return p.walk(root, false)
	case binary.NativeEndian.Uint16(value[bucketHeaderBytes+pageFlagsAt:]) != leafPage:
		return errPages
	}
	return nil
}
