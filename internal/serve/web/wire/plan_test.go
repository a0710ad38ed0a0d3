package wire

import (
	"slices"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/testkit"
)

func FuzzEncodedWeights(f *testing.F) {
	stretches := []cells.Stretch{{Start: 3, End: 9, Each: 0.1}, {Start: 70, End: 71, Each: 1e9}}
	weights := testkit.Must(cells.NewWeights(8, stretches, 42))
	encoded := EncodeWeights(weights, weights.Cells())
	if read, area, err := DecodeWeights(encoded); err != nil || !slices.Equal(read.Stretches(), stretches) || read.Elsewhere() != 42 || area.Len() != 7 {
		f.Fatalf("got %v over %v: %v", read, area, err)
	}
	for cut := range len(encoded) + 1 {
		f.Add(encoded[:cut])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		weights, area, err := DecodeWeights(data)
		if err != nil {
			return
		}
		again, _, err := DecodeWeights(EncodeWeights(weights, area))
		if err != nil || !again.Cells().Equal(weights.Cells()) || again.Elsewhere() != weights.Elsewhere() {
			t.Fatalf("%v became %v: %v", weights, again, err)
		}
	})
}
