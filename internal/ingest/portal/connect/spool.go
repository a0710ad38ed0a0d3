package connect

import (
	"bufio"
	"errors"
	"fmt"
	"hash/maphash"
	"os"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/text"
)

// pageSize is how many features are asked for at once. QGIS Server refuses more than 10,000, and others clamp it.
const pageSize = 2000

var errRepeats = errors.New("the server gives the same page again, so the rest cannot be had")

// spool splices the pages of a layer into one document on disk, with each feature once.
type spool struct {
	file       *os.File
	out        *bufio.Writer
	separator  string
	room, most int64
	count      int64
	seen       seen
}

func (s *Source) newSpool(path, separator string) (*spool, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	return &spool{file: file, out: bufio.NewWriter(file), separator: separator, room: s.Client.MaxBytes, most: s.Client.MaxBytes, seen: seen{}}, err
}

// Write adds what is not a feature. Like all writing to a spool, it can fail at the next add or at close.
func (s *spool) Write(data []byte) (int, error) {
	if s.room -= int64(len(data)); s.room < 0 {
		return 0, fetch.TooLarge(s.most)
	}
	return s.out.Write(data)
}

func (s *spool) text(part string) { _, _ = s.Write([]byte(part)) }

// add adds a feature, unless one with that key is there. A nil key is like no other.
func (s *spool) add(feature, key []byte) error {
	if key != nil && !s.seen.first(key) {
		return nil
	}
	if s.count++; s.count > 1 {
		s.text(s.separator)
	}
	_, err := s.Write(feature)
	return err
}

// close ends the document, and fails if it has fewer features than the server counted.
func (s *spool) close(end string, counted int64, err error) error {
	_, endErr := s.Write([]byte(end))
	if closeErr := errors.Join(endErr, s.out.Flush(), s.file.Close()); err == nil {
		err = closeErr
	}
	if err == nil {
		err = whole(s.count, counted, "feature")
	}
	return err
}

// whole fails if fewer things came than the server counted.
func whole(got, counted int64, noun string) error {
	if got < counted {
		return fmt.Errorf("the server counts %s, but gave only %s", text.Count(counted, noun), text.Number(got))
	}
	return nil
}

// seen is a set of hashes. They are seeded, so a server cannot make two collide.
type seen map[uint64]struct{}

var seed = maphash.MakeSeed()

func (s seen) has(key []byte) bool {
	_, known := s[maphash.Bytes(seed, key)]
	return known
}

// first adds a key made of these parts, and reports whether it is new.
func (s seen) first(parts ...[]byte) bool {
	var hash maphash.Hash
	hash.SetSeed(seed)
	for _, part := range parts {
		_, _ = hash.Write(part) // it never fails
	}
	before := len(s)
	s[hash.Sum64()] = struct{}{}
	return len(s) > before
}
