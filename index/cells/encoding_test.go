package cells_test

import (
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

func TestEncodingRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		set := busySets(anyResolution(t)).Draw(t, "set")
		got, err := cells.Decode(set.Encode())
		if err != nil {
			t.Fatal(err)
		}
		mustHold(t, "decoded", got, plainOf(set))
	})
}

// Stored state and other releases depend on these very bytes.
func TestEncodingIsFixed(t *testing.T) {
	set := cellstest.Of(6, 5, 64+1, 64+2, 64+63).Union(cellstest.Rect(6, 16, 0, 16, 8))
	const want = "\x26" + "\x00\x05" + "\x01\x81\x06\x80" + "\x0b\x02"
	if got := string(set.Encode()); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	got, err := cells.Decode([]byte("\x06\x41\x00\x00\x00\x00\x00\x00\x00\x05\x00\x00\x00\x00\x00\x00\x00"))
	if err != nil || !got.Equal(cellstest.Of(6, 5, 65)) {
		t.Errorf("the plain form gave %v, %v", got, err)
	}
}

func TestDecodeRefusesDamage(t *testing.T) {
	for name, data := range map[string]string{
		"empty":                 "",
		"no such resolution":    "\x39",
		"a newer format":        "\x50",
		"cut off":               "\x30\x02\x01",
		"a tile off the grid":   "\x23\x04\x00",
		"a cell off the grid":   "\x21\x00\x04",
		"an empty tile":         "\x30\x01\x00",
		"a run past the grid":   "\x24\x03\x05",
		"an id off the grid":    "\x01\x04\x00\x00\x00\x00\x00\x00\x00",
		"half an id":            "\x10\x04\x00",
		"a varint with no end":  "\x30\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff",
		"a run that overflows":  "\x30\x07\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
		"a bit outside of tile": "\x30\x00\x40",
	} {
		if _, err := cells.Decode([]byte(data)); !errors.Is(err, cells.ErrEncoding) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(cellstest.Rect(10, 3, 5, 40, 30).Encode())
	f.Add([]byte("\x06\x41\x00\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		set, err := cells.Decode(data)
		if err != nil {
			return
		}
		again, err := cells.Decode(set.Encode())
		if err != nil || !again.Equal(set) || set.Len() < 0 || set.Len() > 1<<(2*set.Resolution()) {
			t.Fatalf("%x decodes to a broken set: %v", data, err)
		}
	})
}
