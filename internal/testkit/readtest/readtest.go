// Package readtest has what the tests of all formats share.
package readtest

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Resolution makes cells of about 1.4° by 0.7°.
const Resolution = 8

// Case is a file and what must come of it.
type Case struct {
	Name, Data string
	Parts      map[string]string
	Options    layer.Options
	// Want is the Summary of the layers, if there are to be any.
	Want string
	// Says is part of a warning or error. If it is empty there must be none.
	Says string
}

// Check runs each case as a subtest.
func Check(t *testing.T, read layer.Reader, cases []Case) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			outcomes, err := c.Run(t.Context(), read)
			var said []string
			if err != nil {
				said = append(said, err.Error())
			}
			for _, o := range outcomes {
				if said = append(said, o.Warnings...); o.Err != nil {
					said = append(said, o.Err.Error())
				}
			}
			if got := Summary(outcomes); got != c.Want {
				t.Errorf("read %q, want %q", got, c.Want)
			}
			if all := strings.Join(said, "; "); !strings.Contains(all, c.Says) || c.Says == "" && all != "" {
				t.Errorf("said %q, want %q", all, c.Says)
			}
		})
	}
}

// Run reads the case's file, which is named "file".
func (c Case) Run(ctx context.Context, read layer.Reader) ([]layer.Outcome, error) {
	f := layer.Bytes("file", []byte(c.Data))
	f.Parts = map[string]layer.File{}
	for key, data := range c.Parts {
		f.Parts[key] = layer.Bytes(key, []byte(data))
	}
	if c.Options.Resolution == 0 {
		c.Options.Resolution = Resolution
	}
	return layer.Run(ctx, read, f, c.Options)
}

// Cells returns the number of cells in the case's only layer.
func (c Case) Cells(t *testing.T, read layer.Reader) int64 {
	t.Helper()
	outcomes, err := c.Run(t.Context(), read)
	if err != nil || len(outcomes) != 1 || outcomes[0].Err != nil {
		t.Fatalf("read %+v, %v; want one layer", outcomes, err)
	}
	return outcomes[0].Cells.Len()
}

// Summary describes the layers that were read, each as "name: features/vertices
// west south east north" to three decimals. The name "file" is left out.
func Summary(outcomes []layer.Outcome) string {
	var lines []string
	for _, o := range outcomes {
		if o.Err != nil {
			continue
		}
		line := strings.TrimPrefix(fmt.Sprintf("%s: %d/%d", o.Name, o.Features, o.Vertices), "file: ")
		for _, edge := range o.BBox {
			line += " " + strconv.FormatFloat(math.Round(edge*1000)/1000+0, 'f', -1, 64)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

// Sound fails the test unless reading c ends, without a panic, in an error or
// in layers that have cells and lie on the globe.
func Sound(t *testing.T, read layer.Reader, c Case) {
	t.Helper()
	c.Options.Resolution = 4
	c.Options.Limits = layer.Limits{FieldBytes: 1 << 20, FeatureVertices: 1 << 16, UnpackedBytes: 1 << 24}
	outcomes, _ := c.Run(t.Context(), read)
	for _, o := range outcomes {
		if o.Err != nil {
			continue
		}
		b := o.BBox
		onGlobe := -180 <= b[0] && b[0] <= b[2] && b[2] <= 180 && -90 <= b[1] && b[1] <= b[3] && b[3] <= 90
		if !onGlobe || o.Cells.Len() == 0 || o.Features == 0 || o.Vertices < o.Features {
			t.Errorf("unsound layer %+v with %d cells", o, o.Cells.Len())
		}
	}
}

// Fuzz checks that all input is Sound, starting from the cases.
func Fuzz(f *testing.F, read layer.Reader, cases []Case) {
	f.Helper()
	for _, c := range cases {
		if len(c.Data) < 8<<10 {
			f.Add([]byte(c.Data))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) { Sound(t, read, Case{Data: string(data)}) })
}
