package layer

import (
	"errors"
	"fmt"
	"math"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/spread"
	"github.com/dits-federation/dits/internal/text"
)

// Errors about weights.
var (
	// ErrWeight is wrapped by the error for a value that is no weight, or a column that is not the only one of its name.
	ErrWeight = errors.New("unusable weights")
	// ErrNoColumn is wrapped by the error of a layer that lacks the column of weights.
	ErrNoColumn = errors.New("no column")
)

// Weighing makes layers yield weights in place of cells.
type Weighing struct {
	// Column has the weights. With none, each feature weighs 1.
	Column string
	// Spreader is forked for each layer.
	Spreader *spread.Spreader
	// Parse reads a number that is written as text.
	Parse func(text []byte) Quantity
}

// Quantity is a number as written. Its value depends on whether a point or a
// comma marks the decimals, and is NaN where it cannot be written so.
type Quantity struct {
	WithPoint, WithComma float64
	// Missing is set for a word such as NA.
	Missing bool
}

// amount is the weight of the next feature.
type amount struct {
	set   bool
	value float64
	text  []byte
}

// weighing is what a layer has seen in the column of weights.
type weighing struct {
	// decimalComma says how a number such as 1,234 or 1.234 is read.
	decimalComma         bool
	onlyPoint, onlyComma int64
	twofold              string // such a number, if there was any
	empty, firstEmpty    int64
}

// Spreader returns what takes a raster's pixels, or nil if cells are wanted and not weights.
func (l *Layer) Spreader() *spread.Spreader { return l.spreader }

func (l *Layer) setAmount(c Column, written []byte, q Quantity) {
	if q.Missing {
		return
	}
	a, w := &l.attributes, &l.weighing
	value, other := q.WithPoint, q.WithComma
	if math.IsNaN(value) || w.decimalComma && !math.IsNaN(other) {
		value, other = other, value
	}
	known := &a.columns[c]
	if isWeight(value) {
		known.counts.amounts++
	} else {
		known.counts.notAmounts++
	}
	if known.weighs == noMatch || known.weighs < a.weighs {
		return
	}
	a.amount = amount{true, value, append(a.amount.text[:0], written...)}
	switch {
	case math.IsNaN(value), value == other:
	case math.IsNaN(q.WithComma):
		w.onlyPoint++
	case math.IsNaN(q.WithPoint):
		w.onlyComma++
	case w.twofold == "":
		w.twofold = string(a.amount.text)
	}
}

func isWeight(v float64) bool { return v >= 0 && !math.IsInf(v, 1) }

// weight returns that of the next feature.
func (l *Layer) weight() float64 {
	switch a := &l.attributes.amount; {
	case l.job.Weighing.Column == "":
		return 1
	case !a.set:
		if l.weighing.empty++; l.weighing.empty == 1 {
			l.weighing.firstEmpty = l.At
		}
	case isWeight(a.value):
		return a.value
	default:
		fault := "not a number"
		if a.value < 0 {
			fault = "negative"
		}
		l.Fail(fmt.Errorf("%w: %s %d has %q in the column %q, which is %s",
			ErrWeight, l.item(), l.At, plaintext.Excerpt(a.text), l.job.Weighing.Column, fault))
	}
	return 0
}

// misreadMarks reports whether the column's other values show that those such as 1,234 were misread.
func (w *weighing) misreadMarks() bool {
	return w.twofold != "" && (w.onlyPoint > 0) != (w.onlyComma > 0) && w.decimalComma != (w.onlyComma > 0)
}

// numericColumns returns the names of the columns that could be weights.
func (a *attributes) numericColumns() (names []string) {
	for _, c := range a.columns {
		if c.counts.amounts > 0 && c.counts.notAmounts == 0 && c.counts.dates < c.counts.amounts && c.name != "" {
			names = append(names, plaintext.Label(c.name))
		}
	}
	return names
}

// checkColumn refuses a layer that has no column of the name that was given, or several.
func (l *Layer) checkColumn() error {
	if l.job.Weighing == nil || l.job.Weighing.Column == "" || l.Facts.Kind == index.Raster {
		return nil
	}
	a, wanted := &l.attributes, l.job.Weighing.Column
	var alike []string
	for i, c := range a.columns {
		if c.weighs != noMatch && c.weighs == a.weighs {
			alike = append(alike, fmt.Sprintf("%q (attribute %d)", plaintext.Label(c.name), i+1))
		}
	}
	switch numeric := a.numericColumns(); {
	case len(alike) == 1:
		return nil
	case len(alike) > 1:
		return fmt.Errorf("%w: the column %q is ambiguous: it could be %s", ErrWeight, wanted, plaintext.List(alike))
	case len(numeric) == 0:
		return fmt.Errorf("%w %q, nor any other of numbers; without --weight each feature weighs 1", ErrNoColumn, wanted)
	default:
		return fmt.Errorf("%w %q; those of numbers are: %s", ErrNoColumn, wanted, plaintext.List(numeric))
	}
}

func (l *Layer) weightWarnings() (warnings []string) {
	w := &l.weighing
	if w.empty > 0 {
		warnings = append(warnings, fmt.Sprintf("no value in the column %q, and so no weight, for %s (first at %s %d)",
			l.job.Weighing.Column, text.Count(w.empty, l.item()), l.item(), w.firstEmpty))
	}
	if shown := (w.onlyPoint > 0) != (w.onlyComma > 0); w.twofold != "" && !shown {
		q := l.job.Weighing.Parse([]byte(w.twofold))
		if w.decimalComma {
			q.WithPoint = q.WithComma
		}
		if plain, _ := plaintext.Float([]byte(w.twofold)); plain != q.WithPoint {
			warnings = append(warnings, fmt.Sprintf("weights such as %q were read as %v, though the column does not show which mark is the decimal one",
				plaintext.Label(w.twofold), q.WithPoint))
		}
	}
	return warnings
}
