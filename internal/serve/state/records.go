package state

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"go.etcd.io/bbolt"
)

// LoadFiles returns the records of the source's files as they were at [Open], once.
func (s *Store) LoadFiles() (map[string][]byte, error) { return s.take(filesBucket), nil }

// SaveFiles replaces the given records, and deletes those that are nil.
func (s *Store) SaveFiles(changes map[string][]byte) error { return s.save(filesBucket, changes) }

// LoadMembers returns the records of the members as they were at [Open], once.
func (s *Store) LoadMembers() (map[string][]byte, error) { return s.take(membersBucket), nil }

// SaveMembers replaces the given records, and deletes those that are nil.
func (s *Store) SaveMembers(changes map[string][]byte) error { return s.save(membersBucket, changes) }

func (s *Store) take(bucket string) records {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer delete(s.loaded, bucket)
	return s.loaded[bucket]
}

// save makes all the changes or none.
func (s *Store) save(bucket string, changes records) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.db == nil {
		return fmt.Errorf("%s is no longer in use", s.path)
	}
	err := guarded(func() error {
		return s.db.Update(func(tx *bbolt.Tx) error { return write(tx, bucket, changes) })
	})
	if damage := new(damageError); errors.As(err, &damage) {
		// bbolt may have panicked with its locks held, so it cannot be used or closed.
		s.db, err = nil, errors.Join(err, os.Rename(s.path, s.path+".damaged"))
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", s.path, err)
	}
	return nil
}

func write(tx *bbolt.Tx, bucket string, changes records) error {
	meta, b := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(bucket))
	sum := storedSum(meta.Get([]byte(sumKey)))
	for name, value := range changes {
		key := []byte(name)
		sum -= storedSum(b.Get(key))
		err := b.Delete(key)
		if err == nil && value != nil {
			stored := append(binary.BigEndian.AppendUint32(nil, checksum(key, value)), value...)
			sum += storedSum(stored)
			err = b.Put(key, stored)
		}
		if err != nil {
			return err
		}
	}
	return meta.Put([]byte(sumKey), binary.BigEndian.AppendUint32(nil, sum))
}
