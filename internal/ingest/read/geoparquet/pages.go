package geoparquet

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// The library also grows its buffers for as long as a page's compression or
// encoding asks. So each page is first unpacked here, into no more than its
// header claims, and the counts in it are added up.

var errPage = errors.New("a page does not hold what its header says")

// pageHeader has the numbers of a header by their outermost two fields.
type pageHeader map[[2]int64]int64

// The fields of a page's header, and those of the three kinds of page within it.
const (
	unpackedSize, storedSize, dataPage, dictionaryPage, dataPageV2 = 2, 3, 5, 7, 8

	valueCount, encodingV1                                     = 1, 2
	encodingV2, definitionBytes, repetitionBytes, isCompressed = 4, 5, 6, 7
)

// pageVetter checks the pages of one column.
type pageVetter struct {
	column           *parquet.Column
	limits           layer.Limits
	stored, unpacked []byte
	zstd             *zstd.Decoder // with no concurrency it needs no closing
}

// vet checks the pages of a column chunk against the limits.
func (v *pageVetter) vet(r io.ReaderAt, chunk *format.ColumnMetaData) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	h := pageHeader{}
	w := walker{in: bufio.NewReader(io.NewSectionReader(r, start, chunk.TotalCompressedSize)), number: func(field [2]int64, value int64) {
		if uint64(field[0]) <= dataPageV2 && uint64(field[1]) <= isCompressed {
			h[field] = value
		}
	}}
	for {
		if _, err := w.in.Peek(1); errors.Is(err, io.EOF) {
			return nil
		}
		if clear(h); w.structure([2]int64{}, 0) != nil {
			return errMetadata
		}
		sizes := []int64{h[[2]int64{unpackedSize}], h[[2]int64{storedSize}]}
		for _, kind := range []int64{dataPage, dictionaryPage, dataPageV2} {
			sizes = append(sizes, 4*max(-1, min(h[[2]int64{kind, valueCount}], 1<<40))) // an offset is kept for each
		}
		if slices.Min(sizes) < 0 {
			return errMetadata
		}
		err := v.limits.CheckField(slices.Max(sizes))
		if err == nil {
			v.stored, err = layer.Fill(w.in, v.stored, int(sizes[1]))
		}
		if err == nil {
			err = v.vetPage(h, chunk.Codec)
		}
		if err != nil {
			return err
		}
	}
}

func (v *pageVetter) vetPage(h pageHeader, codec format.CompressionCodec) (err error) {
	data, size, kind := v.stored, h[[2]int64{unpackedSize}], format.PageType(h[[2]int64{1}])
	encoding, deepest := h[[2]int64{dataPage, encodingV1}], [2]int{v.column.MaxRepetitionLevel(), v.column.MaxDefinitionLevel()}
	var levels [2][]byte
	if kind == format.DataPageV2 { // whose levels are never compressed
		for i, field := range []int64{repetitionBytes, definitionBytes} {
			n := h[[2]int64{dataPageV2, field}]
			if n < 0 || n > int64(len(data)) {
				return errPage
			}
			levels[i], data = data[:n], data[n:]
		}
		if compressed, stated := h[[2]int64{dataPageV2, isCompressed}]; stated && compressed == 0 {
			codec = format.Uncompressed
		}
		encoding = h[[2]int64{dataPageV2, encodingV2}]
	}
	if data, err = v.unpack(codec, data, size); err != nil || kind != format.DataPage && kind != format.DataPageV2 {
		return err
	}
	var most int64
	for i := range levels {
		if kind == format.DataPage && deepest[i] > 0 {
			if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
				return errPage
			}
			end := 4 + int(binary.LittleEndian.Uint32(data))
			levels[i], data = data[4:end], data[end:]
		}
		most = max(most, runLengths(levels[i], bits.Len(uint(deepest[i]))))
	}
	return v.limits.CheckField(max(most, v.decodedSize(format.Encoding(encoding), data)))
}

func (v *pageVetter) unpack(codec format.CompressionCodec, data []byte, size int64) (_ []byte, err error) {
	var stream io.Reader
	switch {
	case len(data) == 0:
		return nil, nil
	case codec == format.Snappy:
		if n, err := snappy.DecodedLen(data); err != nil || int64(n) > size {
			return nil, errPage
		}
		v.unpacked, err = snappy.Decode(v.unpacked[:cap(v.unpacked)], data)
		return v.unpacked, err
	case codec == format.Lz4Raw:
		v.unpacked = slices.Grow(v.unpacked[:0], int(size))[:size]
		n, err := lz4.UncompressBlock(data, v.unpacked)
		return v.unpacked[:max(n, 0)], err
	case codec == format.Zstd:
		if v.zstd == nil {
			v.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)) // the options are valid
		}
		v.unpacked = slices.Grow(v.unpacked[:0], int(size))
		return v.zstd.DecodeAll(data, v.unpacked[:0:size])
	case codec == format.Gzip:
		if stream, err = gzip.NewReader(bytes.NewReader(data)); err != nil {
			return nil, err
		}
	case codec == format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(data))
	case codec == format.Uncompressed:
		return data, nil
	default:
		return nil, errors.New("its compression, " + codec.String() + ", is not read")
	}
	out := bytes.NewBuffer(v.unpacked[:0])
	if n, err := out.ReadFrom(io.LimitReader(stream, size+1)); err != nil || n > size {
		return nil, errPage
	}
	v.unpacked = out.Bytes()
	return v.unpacked, nil
}
