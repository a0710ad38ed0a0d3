package deflate64

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

// rows is text with no repeat of 258 bytes, which is all that the two formats spell differently.
func rows(n int) (text []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		text = fmt.Appendf(text, "%d,place %c,%.5f,%.5f\n", i, 'a'+random.IntN(2000), random.Float64(), random.NormFloat64())
	}
	return text
}

func deflated(text []byte, level int) []byte {
	var packed bytes.Buffer
	w := testkit.Must(flate.NewWriter(&packed, level))
	testkit.Must(w.Write(text))
	testkit.Must(0, w.Close())
	return packed.Bytes()
}

func unpack(packed []byte) ([]byte, error) {
	return io.ReadAll(io.LimitReader(NewReader(bytes.NewReader(packed)), 1<<24))
}

func TestWhatItSharesWithDeflate(t *testing.T) {
	for _, text := range [][]byte{nil, rows(1), rows(20_000)} {
		for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, flate.BestSpeed, flate.DefaultCompression} {
			packed := deflated(text, level)
			if got, err := unpack(packed); err != nil || !bytes.Equal(got, text) {
				t.Errorf("level %d: %d of %d bytes, %v", level, len(got), len(text), err)
			}
			if _, err := unpack(packed[:len(packed)/2]); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("level %d, cut off: %v", level, err)
			}
		}
	}
}

func TestLongRepeatsFromFarBack(t *testing.T) {
	text := rows(3000)[:0xffff]
	packed := append([]byte{0, 0xff, 0xff, 0, 0}, text...) // a stored block
	var word uint64
	var used int
	put := func(value uint64, size int) { word, used = word|value<<used, used+size }
	put(0b011, 3)                             // the last block, in the fixed code
	put(uint64(bits.Reverse8(0b11000101)), 8) // symbol 285
	put(40_000-3, 16)                         // its length
	put(0b11111, 5)                           // distance symbol 31, from 49,153 on
	put(60_000-49_153, 14)                    // then the end of the block, which is seven zeros
	for i := range 7 {
		packed = append(packed, byte(word>>(8*i)))
	}
	want := append(text, text[len(text)-60_000:][:40_000]...) //nolint:gocritic // text is not used again
	if got, err := unpack(packed); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%d of %d bytes, %v", len(got), len(want), err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(deflated(rows(1), flate.BestCompression))
	f.Add(deflated(rows(40), flate.BestCompression))
	f.Fuzz(func(t *testing.T, packed []byte) {
		if _, err := unpack(packed); err != nil && !errors.Is(err, ErrCorrupt) && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Error(err)
		}
	})
}
