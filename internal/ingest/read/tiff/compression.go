package tiff

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"slices"

	"github.com/klauspost/compress/lzw"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

// The values of the field Compression.
const (
	uncompressed = 1
	lzwCoded     = 5
	jpegCoded    = 7
	deflated     = 8
	packBits     = 32773
	oldDeflated  = 32946
	zstdCoded    = 50000
)

var otherCompressions = map[int]string{
	2: "CCITT", 3: "CCITT", 4: "CCITT", 6: "old JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL",
}

// unpacker decompresses one block after another, and keeps its buffers between them.
type unpacker struct {
	in   bufio.Reader
	lzw  lzw.Reader
	zlib io.ReadCloser
	zstd *zstd.Decoder
}

// open returns a block's bytes. They are made as they are read, so a block
// that expands to more than its pixels costs nothing.
func (u *unpacker) open(l *layout, block io.Reader) (_ io.Reader, err error) {
	u.in.Reset(block)
	switch l.compression {
	case uncompressed:
		return &u.in, nil
	case lzwCoded:
		u.lzw.SetAldusCompatible(true)
		u.lzw.Reset(&u.in, lzw.MSB, 8)
		return &u.lzw, nil
	case deflated, oldDeflated:
		if resetter, ok := u.zlib.(zlib.Resetter); ok {
			return u.zlib, resetter.Reset(&u.in, nil)
		}
		u.zlib, err = zlib.NewReader(&u.in)
		return u.zlib, err
	case zstdCoded:
		if u.zstd != nil {
			return u.zstd, u.zstd.Reset(&u.in)
		}
		// With a concurrency of one it starts no goroutine, and needs no closing.
		u.zstd, err = zstd.NewReader(&u.in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		return u.zstd, err
	case packBits:
		return &runs{in: &u.in}, nil
	case jpegCoded:
		return l.decodeJPEG(&u.in)
	}
	if name := otherCompressions[l.compression]; name != "" {
		return nil, fmt.Errorf("%s compression is %w", name, ErrUnsupported)
	}
	return nil, fmt.Errorf("compression %d is %w", l.compression, ErrUnsupported)
}

// runs reads PackBits: counts, each followed by as many bytes or by one to repeat.
type runs struct {
	in      *bufio.Reader
	buffer  [128]byte
	pending []byte
}

func (r *runs) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		count, err := r.in.ReadByte()
		switch {
		case err != nil, count == 128:
		case count < 128:
			r.pending = r.buffer[:count+1]
			_, err = io.ReadFull(r.in, r.pending)
		default:
			var repeated byte
			repeated, err = r.in.ReadByte()
			r.pending = r.buffer[:257-int(count)]
			for i := range r.pending {
				r.pending[i] = repeated
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

// decodeJPEG decodes a block whole, once its header has shown it to be of the right size.
func (l *layout) decodeJPEG(block io.Reader) (io.Reader, error) {
	if l.bits != 8 || l.stride() != 1 && l.stride() != 3 {
		return nil, fmt.Errorf("JPEG of %d bands and %d bits is %w", l.stride(), l.bits, ErrUnsupported)
	}
	if err := l.file.limits.CheckField(int64(l.rowBytes) * int64(l.block.Y)); err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(block, int64(l.file.limits.FieldBytes)))
	if err != nil {
		return nil, err
	}
	// The tables that all blocks share are a JPEG of their own, between the same two marks.
	if tables := []byte(l.Text(tagJPEGTables)); len(tables) > 4 && len(data) > 2 {
		data = slices.Concat(tables[:len(tables)-2], data[2:])
	}
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err == nil && (config.Width != l.block.X || config.Height > l.block.Y) {
		err = errors.New("its JPEG is of another size")
	}
	if err != nil {
		return nil, err
	}
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return bytes.NewReader(interleave(picture, l.stride())), nil
}

func interleave(picture image.Image, bands int) []byte {
	size := picture.Bounds().Size()
	samples := make([]byte, 0, size.X*size.Y*bands)
	for y := range size.Y {
		for x := range size.X {
			c := color.RGBA64Model.Convert(picture.At(x, y)).(color.RGBA64)
			samples = append(samples, []byte{byte(c.R >> 8), byte(c.G >> 8), byte(c.B >> 8)}[:bands]...)
		}
	}
	return samples
}
