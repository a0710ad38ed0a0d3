package read

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Stream reads standard input or an upload, in any format. The name, which may
// be empty, names the datasets and is never opened. The error is for a failure
// of r or the end of ctx; faults of the content are in the Result.
func Stream(ctx context.Context, name string, r io.Reader, o Options) (Result, error) {
	name = plaintext.Label(strings.Trim(path.Base("/"+strings.ReplaceAll(name, `\`, "/")), "/"))
	source := &replay{source: r, most: o.Limits.WithDefaults().UnpackedBytes}
	open := source.open
	if held, ok := r.(*bytes.Reader); ok && held.Size() <= source.most {
		// An upload is in memory already, so it can be read again whatever its size.
		source.size = held.Size()
		open = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(held, 0, held.Size())), nil }
	}
	w := newWalker(ctx, o, func() int64 { return source.size })
	result := w.result(cmp.Or(name, "input"), bundle{File: w.watch(layer.File{Name: name, Open: open})})
	if err := cmp.Or(ctx.Err(), source.failure); err != nil {
		return Result{}, err
	}
	return result, nil
}

// replayBytes is how much of a stream is kept, so that it can be read again.
const replayBytes = 32 << 20

var errNoReplay = errors.New("this input must be read twice, because its axes are swapped, or its " +
	"coordinate system or decimal mark shows late, and is too large for that as a stream; pass it as a file, or set --lon and --lat, or --crs")

// replay lets a stream be opened many times, as long as little of it was read.
// Only the reader opened last may be used.
type replay struct {
	source     io.Reader
	kept       []byte
	size, most int64
	ended      bool
	failure    error
}

func (r *replay) open() (io.ReadCloser, error) {
	if r.size > int64(len(r.kept)) {
		return nil, errNoReplay
	}
	return io.NopCloser(io.MultiReader(bytes.NewReader(r.kept), r)), nil
}

func (r *replay) Read(p []byte) (int, error) {
	switch {
	case r.size > r.most:
		return 0, layer.PastLimit("the input is too large", "unpacked-bytes", r.most)
	case r.failure != nil:
		return 0, r.failure
	case r.ended:
		return 0, io.EOF
	}
	n, err := r.source.Read(p)
	if r.size += int64(n); r.size <= replayBytes {
		r.kept = append(r.kept, p[:n]...)
	} else {
		r.kept = nil
	}
	if r.ended = errors.Is(err, io.EOF); !r.ended {
		r.failure = err
	}
	if r.size > r.most {
		return r.Read(p)
	}
	return n, err
}
