package state

import (
	"encoding/binary"
	"errors"
	"os"

	"go.etcd.io/bbolt"
)

// In bbolt's file, a branch page is a header and then one element for each child, which ends in the child's page number.
const pageHeaderBytes, branchElementBytes = 16, 16

// checkPages finds the damage that bbolt does not fail on, but answers by
// filling memory: a page that claims billions more, and a tree that loops.
func checkPages(tx *bbolt.Tx, file *os.File) error {
	size := int64(tx.DB().Info().PageSize)
	hasParent := map[uint64]bool{}
	for id, end := int64(2), tx.Size()/size; id < end; id++ {
		page, err := tx.Page(int(id))
		if err != nil {
			return &damageError{err}
		}
		if page.Type == "free" {
			continue
		}
		if page.Type == "branch" {
			elements := make([]byte, page.Count*branchElementBytes)
			if _, err := file.ReadAt(elements, id*size+pageHeaderBytes); err != nil {
				return &damageError{err}
			}
			for ; len(elements) > 0; elements = elements[branchElementBytes:] {
				child := binary.NativeEndian.Uint64(elements[8:])
				if hasParent[child] {
					return errLoop
				}
				hasParent[child] = true
			}
		}
		if id += int64(page.OverflowCount); id >= end {
			return &damageError{errors.New("a page runs past the end of the file")}
		}
	}
	if hasParent[uint64(tx.Cursor().Bucket().Root())] {
		return errLoop
	}
	return tx.ForEach(func(_ []byte, bucket *bbolt.Bucket) error {
		if hasParent[uint64(bucket.Root())] {
			return errLoop
		}
		return nil
	})
}

var errLoop = &damageError{errors.New("its pages form a loop")}
