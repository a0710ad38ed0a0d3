// Package layer is what all formats share. A format's Reader finds the layers
// of a File and adds their geometry, as stored, to a Layer. The Layer places it
// on the globe, turns it into cells, and accounts for what it had to drop.
package layer

import (
	"context"
	"fmt"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// Reader reads one format. An error from it voids all layers of the file; one
// that concerns a single layer goes to Layer.Fail.
type Reader func(job *Job, f File) error

// Job is one pass over one file.
type Job struct {
	Options
	ctx     context.Context
	alone   bool // it keeps to one core
	layers  []*Layer
	systems map[string]*crs.System
	// corrections holds what the first pass learnt too late, by layer number.
	corrections map[int]correction
}

type correction struct {
	swap bool
	crs  string
	// otherMark is set if the decimal mark of the weights is not the one expected.
	otherMark bool
}

// Outcome is a layer that was read, a part of one that was split, or the reason
// why it could not be read. Its Facts are complete.
type Outcome struct {
	Spec
	Err error
	// Value is that by which it was split off. The parts of a layer follow each other, and all but the first are Later.
	Value string
	Later bool
	// Stops is nil unless it is a route.
	Cells, Stops *cells.Set
	// Weights and Numeric, the columns that could have given them, are set only if weights were asked for.
	Weights                     *cells.Weights
	Numeric                     []string
	Features, Vertices, Dropped int64
	BBox                        [4]float64
	System                      string
	Warnings                    []string
}

// Run reads f and returns its layers. It reads f again if a pass shows, too
// late to act on, that the axes are swapped, or the system or decimal mark is another.
func Run(ctx context.Context, read Reader, f File, o Options) ([]Outcome, error) {
	if _, err := cells.NewBuilder(o.Resolution, o.Shape); err != nil {
		return nil, err
	}
	o.Limits = o.Limits.WithDefaults()
	job := &Job{Options: o, ctx: ctx, alone: ctx.Value(oneCoreKey{}) != nil, corrections: map[int]correction{}, systems: map[string]*crs.System{}}
	for pass, again := 0, true; again; pass++ {
		if err := job.pass(read, f); err != nil {
			return nil, err
		}
		again = pass < 2 && job.correct()
	}
	var outcomes []Outcome
	for _, l := range job.layers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !l.Optional || l.err != nil || !l.whole().untouched() {
			outcomes = append(outcomes, l.outcomes(f.Name)...)
		}
	}
	return outcomes, nil
}

func (j *Job) pass(read Reader, f File) error {
	j.layers = nil
	defer func() {
		for _, l := range j.layers {
			l.settle()
		}
	}()
	if err := read(j, f); err != nil {
		return err
	}
	for _, l := range j.layers {
		l.conclude()
	}
	return nil
}

func (j *Job) builder() *cells.Builder {
	b, _ := cells.NewBuilder(j.Resolution, j.Shape) // Run has checked both
	b.MaxTiles = j.Limits.Tiles
	return b
}

// correct notes what another pass must do differently, and reports if it must.
func (j *Job) correct() (again bool) {
	for i, l := range j.layers {
		next := j.corrections[i]
		switch {
		case l.err != nil:
		case l.lateCRS != "":
			next.crs = l.lateCRS
		case !l.swap && !l.FixedAxes && l.whole().provesSwap():
			next.swap = true
		case l.weighing.misreadMarks():
			next.otherMark = true
		}
		again = again || next != j.corrections[i]
		j.corrections[i] = next
	}
	return again
}

// Context ends when the reading should stop.
func (j *Job) Context() context.Context { return j.ctx }

// Layer starts a layer. A fault in spec is returned by its Err and Add.
func (j *Job) Layer(spec Spec) (*Layer, error) {
	if len(j.layers) >= j.Limits.Layers {
		return nil, PastLimit("the file has too many layers", "layers", int64(j.Limits.Layers))
	}
	fix := j.corrections[len(j.layers)]
	l := &Layer{Spec: spec, job: j, swap: fix.swap}
	l.weighing.decimalComma = spec.DecimalComma != fix.otherMark
	if fix.crs != "" {
		l.CRS = fix.crs
	}
	if j.CRS != "" {
		l.CRS = j.CRS
	}
	j.layers = append(j.layers, l)
	var err error
	if l.CRS != "" && j.systems[l.CRS] == nil {
		j.systems[l.CRS], err = crs.Parse(l.CRS)
	}
	l.Fail(err)
	l.start(j.systems[l.CRS])
	return l, nil
}

// Guard runs work and turns a panic into an error: libraries do panic on
// corrupt input, and one bad file must not stop a source.
func Guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: the reader gave up: %v", ErrDamaged, cause)
		}
	}()
	return work()
}
