// Package cache keeps records in a folder of bounded size, which any number of
// processes may use at once. It reports no errors: a record that cannot be
// read or written is one that it does not have.
package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// prefix marks the files that are the cache's own to delete.
	prefix = "record-"
	// blockBytes is the least that a file takes on a disk.
	blockBytes = 4096
	// touchAfter spares most hits the write that records their use.
	touchAfter = time.Hour
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Cache is safe for concurrent use. Each record is a file: a hash of its key, its data, and a checksum of both.
type Cache struct {
	dir      string
	maxBytes int64
	written  atomic.Int64
}

// New returns the cache in a folder, which is made when it is first written to.
func New(dir string, maxBytes int64) *Cache { return &Cache{dir: dir, maxBytes: maxBytes} }

func (c *Cache) locate(key string) (path string, hash []byte) {
	sum := sha256.Sum256([]byte(key))
	return filepath.Join(c.dir, prefix+hex.EncodeToString(sum[:16])), sum[:]
}

// Get returns the data that was last put under a key, or nil.
func (c *Cache) Get(key string) []byte {
	path, hash := c.locate(key)
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > c.maxBytes || info.Size() < sha256.Size+crc32.Size {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	record := make([]byte, info.Size())
	if _, err := io.ReadFull(file, record); err != nil {
		return nil
	}
	end := len(record) - crc32.Size
	if !bytes.HasPrefix(record, hash) || crc32.Checksum(record[:end], castagnoli) != binary.LittleEndian.Uint32(record[end:]) {
		return nil
	}
	if now := time.Now(); now.Sub(info.ModTime()) > touchAfter {
		_ = os.Chtimes(path, now, now)
	}
	return record[len(hash):end]
}

// Put replaces a record in one step. It does not sync, since the checksum shows what a crash has left half written.
func (c *Cache) Put(key string, data []byte) {
	path, hash := c.locate(key)
	size := onDisk(int64(len(hash) + len(data) + crc32.Size))
	// More than fits would only push out what this process has just put.
	if size > c.maxBytes || c.written.Add(size) > c.maxBytes || os.MkdirAll(c.dir, 0o700) != nil {
		return
	}
	file, err := os.CreateTemp(c.dir, prefix)
	if err != nil {
		return
	}
	record := slices.Concat(hash, data)
	_, err = file.Write(binary.LittleEndian.AppendUint32(record, crc32.Checksum(record, castagnoli)))
	if errors.Join(err, file.Close()) != nil || os.Rename(file.Name(), path) != nil {
		_ = os.Remove(file.Name())
	}
}

func onDisk(size int64) int64 { return (size/blockBytes + 1) * blockBytes }

// Trim deletes, if anything has been put, the records that were used longest ago until the rest fit.
func (c *Cache) Trim() {
	if c.written.Swap(0) == 0 {
		return
	}
	entries, _ := os.ReadDir(c.dir)
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), prefix) {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	room := c.maxBytes
	for _, file := range files {
		if size := onDisk(file.Size()); size <= room {
			room -= size
		} else {
			_ = os.Remove(filepath.Join(c.dir, file.Name()))
		}
	}
}
