package layer

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/dits-federation/dits/index/cells"
)

// Options say how files become cells.
type Options struct {
	Resolution int
	Shape      cells.Shape
	// Lon and Lat, or Geometry, choose a table's columns by name or by number
	// from 1. Empty ones are detected.
	Lon, Lat, Geometry string
	// CRS overrides the coordinate system that a file states.
	CRS string
	// Split names the attribute by whose values a layer is divided, if it has it.
	Split string
	// Track joins the points of a table's rows, in their order, into a line.
	Track bool
	// KeepStrays keeps the positions that are otherwise dropped as placeholders or slips.
	KeepStrays bool
	Limits     Limits
	// Weighing, if not nil, asks for weights in place of cells.
	Weighing *Weighing
}

// Limits bound what one file may cost. A zero field stands for its default.
type Limits struct {
	// Nesting is how deep JSON, XML and geometry collections may nest.
	Nesting int `yaml:"nesting"`
	// FieldBytes is the length of one row, text value or stored geometry.
	FieldBytes int `yaml:"field-bytes"`
	// FeatureVertices is the number of vertices in one feature.
	FeatureVertices int `yaml:"feature-vertices"`
	// UnpackedBytes is all that one file may unpack to, or one stream may hold.
	UnpackedBytes int64 `yaml:"unpacked-bytes"`
	// UnpackRatio is how many times its own size a file may unpack to, once
	// that is more than a small allowance.
	UnpackRatio int64 `yaml:"unpack-ratio"`
	// ArchiveDepth is how deep archives may lie within archives.
	ArchiveDepth int `yaml:"archive-depth"`
	// Layers is the number of layers or routes in one file.
	Layers int `yaml:"layers"`
	// Tiles is the number of 8×8 tiles in one dataset.
	Tiles int `yaml:"tiles"`
	// SplitValues is the number of values by which one layer is split.
	SplitValues int `yaml:"split-values"`
}

// WithDefaults returns l with a default in place of each zero.
func (l Limits) WithDefaults() Limits {
	return Limits{
		Nesting:         cmp.Or(l.Nesting, 200),
		FieldBytes:      cmp.Or(l.FieldBytes, 256<<20),
		FeatureVertices: cmp.Or(l.FeatureVertices, 20_000_000),
		UnpackedBytes:   cmp.Or(l.UnpackedBytes, 64<<30),
		UnpackRatio:     cmp.Or(l.UnpackRatio, 200),
		ArchiveDepth:    cmp.Or(l.ArchiveDepth, 5),
		Layers:          cmp.Or(l.Layers, 100_000),
		Tiles:           cmp.Or(l.Tiles, cells.DefaultMaxTiles),
		SplitValues:     cmp.Or(l.SplitValues, 10_000),
	}
}

// Validate rejects negative limits.
func (l Limits) Validate() error {
	if min(l.Nesting, l.FieldBytes, l.FeatureVertices, l.ArchiveDepth, l.Layers, l.Tiles, l.SplitValues) < 0 ||
		min(l.UnpackedBytes, l.UnpackRatio) < 0 {
		return errors.New("a limit may not be negative")
	}
	return nil
}

// ErrLimit is wrapped by errors that say a file went past one of the Limits.
var ErrLimit = errors.New("past a limit")

// PastLimit returns the error for what went past the limit with the given key.
func PastLimit(what, key string, limit int64) error {
	return fmt.Errorf("%w: %s (%s is %d)", ErrLimit, what, key, limit)
}

// CheckField refuses a row or value of more than FieldBytes.
func (l Limits) CheckField(size int64) error {
	if size > int64(l.FieldBytes) {
		return PastLimit("a row or value is too long", "field-bytes", int64(l.FieldBytes))
	}
	return nil
}

// CheckVertices refuses a feature of more than FeatureVertices.
func (l Limits) CheckVertices(n int) error {
	if n > l.FeatureVertices {
		return PastLimit("a feature has too many vertices", "feature-vertices", int64(l.FeatureVertices))
	}
	return nil
}

// CheckNesting refuses a depth of more than Nesting.
func (l Limits) CheckNesting(depth int) error {
	if depth > l.Nesting {
		return PastLimit("the content is nested too deeply", "nesting", int64(l.Nesting))
	}
	return nil
}
