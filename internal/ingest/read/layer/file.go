package layer

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
)

// ErrDamaged is wrapped by errors that say a file is cut off or corrupt, as
// opposed to well-formed but of no use.
var ErrDamaged = errors.New("damaged or cut off")

// Damaged returns an error that wraps ErrDamaged, unless one of its arguments
// is an error that tells the cause better.
func Damaged(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if errors.Is(err, ErrDamaged) || errors.Is(err, ErrLimit) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

// File is something to read: a file on disk, a member of an archive or a stream.
type File struct {
	// Name is a slash-separated path, for messages and for its extension.
	Name string
	// Open starts reading from the first byte, each time it is called.
	Open func() (io.ReadCloser, error)
	// Path is where the same bytes lie on disk, if they do.
	Path string
	// Parts are the files that belong with this one: sidecars by lower-case
	// extension, and the tables of a feed by lower-case name.
	Parts map[string]File
}

// Bytes returns a File that holds data.
func Bytes(name string, data []byte) File {
	return File{Name: name, Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }}
}

// Stem returns the file's name without folders and extension.
func (f File) Stem() string {
	base := path.Base("/" + f.Name)
	return strings.TrimPrefix(strings.TrimSuffix(base, path.Ext(base)), "/")
}

// Read opens f, passes it to use, and closes it.
func (f File) Read(use func(io.Reader) error) error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	return use(r)
}

// Head returns up to the first n bytes, and any error met before their end.
func (f File) Head(n int64) (head []byte, err error) {
	err = f.Read(func(r io.Reader) error {
		head, err = io.ReadAll(io.LimitReader(r, n))
		return err
	})
	return head, err
}

// CopyTo writes the file's bytes to a new file on disk.
func (f File) CopyTo(name string) error {
	out, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	err = f.Read(func(r io.Reader) error {
		_, err := io.Copy(out, r)
		return err
	})
	return errors.Join(err, out.Close())
}

// Seek passes use the file's bytes for random access. Those that are not on
// disk are held in memory if they are few, and in a temporary file otherwise.
func (f File) Seek(use func(r io.ReaderAt, size int64) error) error {
	const inMemory = 8 << 20
	if f.Path == "" {
		head, err := f.Head(inMemory)
		if err != nil {
			return err
		}
		if len(head) < inMemory {
			return use(bytes.NewReader(head), int64(len(head)))
		}
		dir, err := os.MkdirTemp("", "dits-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		f.Path = dir + string(os.PathSeparator) + "spool"
		if err := f.CopyTo(f.Path); err != nil {
			return err
		}
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(file, info.Size())
}

// Fill reads n bytes into buf, which it grows only as they arrive, so that a
// false length in a header allocates nothing. It returns io.ErrUnexpectedEOF
// if there are fewer.
func Fill(r io.Reader, buf []byte, n int) ([]byte, error) {
	for buf = buf[:0]; len(buf) < n; {
		buf = slices.Grow(buf, min(n-len(buf), max(len(buf), 4096)))
		got, err := io.ReadFull(r, buf[len(buf):min(n, cap(buf))])
		buf = buf[:len(buf)+got]
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return buf, err
		}
	}
	return buf, nil
}
