package table

import (
	"fmt"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// Probe returns nil if a header and the rows below it have coordinates beyond
// doubt, and otherwise the reason. It is for files that hold many lists, most of
// them of other things, so that x and y are as likely a place on a screen.
func Probe(sample [][][]byte, o layer.Options) error {
	if len(sample) > sampleRows { // the rows that say most are those with most in them
		sample = slices.Clone(sample)
		slices.SortStableFunc(sample[1:], func(a, b [][]byte) int { return width(b) - width(a) })
		sample = sample[:sampleRows]
	}
	p, err := detect(sample, o, false)
	switch {
	case err != nil:
		return err
	case p.chosen:
	case !p.proven || p.header != 0:
		return fmt.Errorf("%w: there are none in %s", ErrNoCoordinates, p.label)
	case p.warning != "" && p.geometry == none && (len(sample) == 2 || p.trust != layer.Degrees && !p.clean):
		return fmt.Errorf("%w: %s may be other things; if they are coordinates, choose them with --lon and --lat", ErrNoCoordinates, p.label)
	}
	return nil
}
