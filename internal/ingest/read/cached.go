package read

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/dits-federation/dits/internal/ingest/cache"
)

// A large unit is cached only if reading it was slower than a slow disk. Some,
// such as a video or a raster with overviews, are done with long before they could be hashed.
const (
	largeUnitBytes     = 64 << 20
	diskBytesPerSecond = 200 << 20
)

type cacheKey struct{}

// WithCache returns a context under which [All] and [Select] read a file only
// if the cache lacks what came of the very same bytes.
func WithCache(ctx context.Context, c *cache.Cache) context.Context {
	return context.WithValue(ctx, cacheKey{}, c)
}

// program tells one build from another, so that nothing rests on Version having been raised. It is empty if it cannot.
var program = sync.OnceValue(func() string {
	path, _ := os.Executable()
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	inode, changed := identity(info)
	return fmt.Sprint(Version, info.Size(), info.ModTime().UnixNano(), inode, changed)
})

// readCached is Read, by way of the context's cache if it has one. A record is
// a line that says what was read, a line with its digest, and the result.
func (u Unit) readCached(ctx context.Context, o Options) Result {
	c, _ := ctx.Value(cacheKey{}).(*cache.Cache)
	if c == nil || o.Weighing != nil || program() == "" {
		return u.Read(ctx, o)
	}
	key := fmt.Sprintf("%q %q %#v", u.Name, u.paths(), o)
	head := []byte(program() + " " + u.Stamp + "\n")
	record, found := bytes.CutPrefix(c.Get(key), head)
	// Times prove nothing: they are coarse, some file systems have only one, and tools set that back.
	var before []byte
	if found || u.Size <= largeUnitBytes {
		before = u.digest(ctx)
	}
	if record, same := bytes.CutPrefix(record, before); found && before != nil && same {
		if result, err := decodeResult(record); err == nil {
			return result
		}
	}
	began := time.Now()
	result := u.Read(ctx, o)
	if !result.lasting() || u.Size > largeUnitBytes && time.Since(began).Seconds()*diskBytesPerSecond < float64(u.Size) {
		return result
	}
	// What changed while it was read may be half old and half new.
	if after := u.digest(ctx); after != nil && (before == nil || bytes.Equal(before, after)) && u.unchanged() && ctx.Err() == nil {
		if encoded, err := result.appendEncoded(append(head, after...)); err == nil {
			c.Put(key, encoded)
		}
	}
	return result
}

func (u Unit) paths() (paths []string) {
	for _, f := range u.bundle.files() {
		paths = append(paths, f.Path)
	}
	return paths
}

// unchanged reports whether the unit's files are still as Scan found them.
func (u Unit) unchanged() bool {
	_, stamp := u.bundle.stamp(func(path string) os.FileInfo {
		info, _ := os.Stat(path) // one that is gone is left out, which changes the stamp
		return info
	})
	return stamp == u.Stamp
}

var hashBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// digest returns a line with a hash of each of the unit's files, or nil if one cannot be read.
func (u Unit) digest(ctx context.Context) (line []byte) {
	buffer := hashBuffers.Get().(*[64 << 10]byte)
	defer hashBuffers.Put(buffer)
	for _, f := range u.bundle.files() {
		hash := xxhash.New()
		err := f.Read(func(r io.Reader) error {
			_, err := io.CopyBuffer(hash, &meter{ReadCloser: io.NopCloser(r), check: func(int64) error { return ctx.Err() }}, buffer[:])
			return err
		})
		if err != nil {
			return nil
		}
		line = fmt.Appendf(line, "%x ", hash.Sum64())
	}
	return append(line, '\n')
}
