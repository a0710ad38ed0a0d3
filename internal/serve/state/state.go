// Package state keeps what a node can reuse after a restart, in one bbolt
// file: the cells of its source's files, and the members it knew.
//
// All of it can be made again, so damage is never fatal. Each record carries a
// checksum and the file a sum of them all; if any is off, the node starts afresh.
package state

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/sirupsen/logrus"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Format is the version of the file that this release writes.
const Format = 1

// FileName is the name of the file within the state folder.
const FileName = "state.db"

const (
	metaBucket    = "meta"
	filesBucket   = "files"
	membersBucket = "members"

	formatKey = "format" // decimal text, in this place in every format
	sumKey    = "sum"
)

// Errors that must stop a node, since going on would harm another's state.
var (
	ErrNewer  = errors.New("it was written by a newer release")
	ErrLocked = errors.New("another node is using it")
)

type records = map[string][]byte

// Store is an open state folder. It is safe for concurrent use.
type Store struct {
	path     string
	openFile func(string, int, os.FileMode) (*os.File, error)

	mu     sync.Mutex
	db     *bbolt.DB          // nil once closed or found damaged
	loaded map[string]records // by bucket, until they are handed over
}

// Open reads the state in dir, or starts it. A damaged file is set aside, with a warning.
func Open(dir string, log *logrus.Entry) (*Store, error) { return openWith(dir, log, os.OpenFile) }

func openWith(dir string, log *logrus.Entry, openFile func(string, int, os.FileMode) (*os.File, error)) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	s := &Store{path: filepath.Join(dir, FileName), openFile: openFile}
	err := s.open()
	if damage := new(damageError); errors.As(err, &damage) {
		if cause := s.systemFault(damage.cause); cause != nil {
			return nil, fmt.Errorf("the state in %s cannot be locked, mapped or read: %w", dir, cause)
		}
		log.WithField("file", s.path).WithError(damage.cause).Warn("the state is damaged; rebuilding it")
		if err = os.Rename(s.path, s.path+".damaged"); err == nil {
			err = s.open()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the state in %s: %w", dir, err)
	}
	return s, nil
}

// systemFault returns an error that lies with the system and says nothing of the file, such as a refused lock or too little memory.
func (s *Store) systemFault(cause error) error {
	if errno, ok := errors.AsType[syscall.Errno](cause); ok {
		return errno
	}
	// bbolt reports a file whose start it cannot read as an invalid one.
	file, err := s.openFile(s.path, os.O_RDONLY, 0)
	if err == nil {
		defer file.Close()
		_, err = file.Read(make([]byte, 1))
	}
	return err
}

type damageError struct{ cause error }

func (d *damageError) Error() string { return "it is damaged: " + d.cause.Error() }

// guarded turns the panics and memory faults with which bbolt meets a damaged file into errors.
func guarded(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = &damageError{fmt.Errorf("%v", cause)}
		}
	}()
	return use()
}

func (s *Store) open() error {
	s.loaded = map[string]records{}
	// Reading comes first and alone, so that a file of a newer release stays untouched.
	if info, err := os.Stat(s.path); err == nil && info.Size() > 0 {
		err := s.with(true, func(db *bbolt.DB, file *os.File) error {
			return errors.Join(db.View(func(tx *bbolt.Tx) error { return s.load(tx, file) }), db.Close())
		})
		if err != nil {
			return err
		}
	}
	return s.with(false, func(db *bbolt.DB, _ *os.File) error {
		err := db.Update(func(tx *bbolt.Tx) error {
			for _, name := range []string{metaBucket, filesBucket, membersBucket} {
				if _, err := tx.CreateBucketIfNotExists([]byte(name)); err != nil {
					return err
				}
			}
			return tx.Bucket([]byte(metaBucket)).Put([]byte(formatKey), []byte(strconv.Itoa(Format)))
		})
		if err != nil {
			return errors.Join(err, db.Close())
		}
		s.db = db
		return nil
	})
}

func (s *Store) with(readOnly bool, use func(*bbolt.DB, *os.File) error) error {
	var file *os.File
	options := &bbolt.Options{ReadOnly: readOnly, PreLoadFreelist: true, Timeout: time.Second, OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
		file, err = s.openFile(name, flag, mode)
		return file, err
	}}
	err := guarded(func() error {
		db, err := bbolt.Open(s.path, 0o600, options)
		if pathError := new(fs.PathError); errors.Is(err, bolterrors.ErrTimeout) {
			return ErrLocked
		} else if err != nil && readOnly && !errors.As(err, &pathError) {
			return &damageError{err}
		} else if err != nil {
			return err
		}
		return use(db, file)
	})
	if err != nil && file != nil {
		_ = file.Close() // after a panic, bbolt has not
	}
	return err
}

func (s *Store) load(tx *bbolt.Tx, file *os.File) error {
	if err := checkPages(tx, file); err != nil {
		return err
	}
	meta := tx.Bucket([]byte(metaBucket))
	if meta == nil {
		return &damageError{errors.New("it has no format version")}
	}
	format, err := strconv.Atoi(string(meta.Get([]byte(formatKey))))
	if err != nil || format < 1 {
		return &damageError{errors.New("it has no format version")}
	}
	if format > Format {
		return fmt.Errorf("%w, in format %d, and this one reads up to %d; upgrade dits, or give another --state", ErrNewer, format, Format)
	}
	var sum uint32
	for _, name := range []string{filesBucket, membersBucket} {
		s.loaded[name] = records{}
		err := tx.Bucket([]byte(name)).ForEach(func(key, stored []byte) error {
			if len(stored) < 4 || int64(len(stored)) > tx.Size() || storedSum(stored) != checksum(key, stored[4:]) || s.loaded[name][string(key)] != nil {
				return &damageError{errors.New("a record does not match its checksum")}
			}
			sum += storedSum(stored)
			s.loaded[name][string(key)] = bytes.Clone(stored[4:])
			return nil
		})
		if err != nil {
			return err
		}
	}
	if sum != storedSum(meta.Get([]byte(sumKey))) {
		return &damageError{errors.New("records are missing")}
	}
	return nil
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

func storedSum(stored []byte) uint32 {
	if len(stored) < 4 {
		return 0
	}
	return binary.BigEndian.Uint32(stored)
}

// Close closes the file.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	db := s.db
	if s.db = nil; db == nil {
		return nil
	}
	return db.Close()
}
