package layer

import (
	"fmt"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/text"
)

// EmptyValue names the dataset of the features that have no value to be split by.
const EmptyValue = "(empty)"

// maxValueBytes keeps a dataset's name within what a source takes.
const maxValueBytes = 1024

// ValueName returns what follows the # in the name of a value's dataset, or nothing for no value.
func ValueName(value []byte) string { return text.Clip(plaintext.Label(string(value)), maxValueBytes) }

// TooManyValues returns the error for a column with more values than the limit allows.
func (o Options) TooManyValues() error {
	return PastLimit(fmt.Sprintf("the column %q has too many values to split by", o.Split), "split-values", int64(o.Limits.SplitValues))
}

// parts are the layers that take the features with a value in the column
// Options.Split. The layer that has them keeps the features with none.
type parts struct {
	all []*Layer // in the order of their first features
	// byValue has each under its name, and under each way in which that was written.
	byValue map[string]*Layer
}

// part returns the layer that is to take the next feature.
func (l *Layer) part() *Layer {
	a := &l.attributes
	if a.valueMatch == noMatch {
		return l
	}
	part := l.parts.byValue[string(a.value)]
	if part == nil {
		part = l.newPart(a.value)
	}
	part.At, part.NoZero = l.At, l.NoZero
	return part
}

func (l *Layer) newPart(value []byte) *Layer {
	name := ValueName(value)
	part := l.parts.byValue[name]
	switch {
	case name == "":
		return l
	case part != nil:
	case len(l.parts.all) >= l.job.Limits.SplitValues:
		l.Fail(l.job.TooManyValues())
		return l
	default:
		if l.parts.byValue == nil {
			l.parts.byValue = map[string]*Layer{}
		}
		part = l.like()
		part.value = name
		l.parts.all, l.parts.byValue[name] = append(l.parts.all, part), part
	}
	if len(l.parts.byValue) < 2*l.job.Limits.SplitValues && len(value) <= maxValueBytes {
		l.parts.byValue[string(value)] = part
	}
	return part
}

// like returns an empty layer that places features as l does.
func (l *Layer) like() *Layer {
	other := &Layer{Spec: l.Spec, job: l.job, swap: l.swap, err: l.err}
	other.start(l.system)
	return other
}

// whole returns the tally of l together with its parts.
func (l *Layer) whole() *tally {
	if len(l.parts.all) == 0 {
		return &l.tally
	}
	whole := newTally()
	whole.merge(&l.tally)
	for _, part := range l.parts.all {
		whole.merge(&part.tally)
	}
	return &whole
}

// Stops returns the layer that takes the places where one may board or leave
// the route that l is. If it is never called, those are all of l.
func (l *Layer) Stops() *Layer {
	if l.stops == nil {
		l.stops = l.like()
		l.stops.Item, l.stops.spreader = "stop", nil
	}
	return l.stops
}

// tracking reports whether points are to be joined, in their order, into a line.
func (l *Layer) tracking() bool { return l.job.Track && l.Table }

// addToTrack keeps a point that has been placed until the track is complete.
func (l *Layer) addToTrack(p cells.Point) {
	l.track = append(l.track, p)
	l.Fail(l.job.Limits.CheckVertices(len(l.track)))
}

func (l *Layer) drawTrack() {
	if len(l.track) == 0 || l.Failed() {
		return
	}
	l.At = 0 // the rows of its vertices are no longer known
	track, _ := l.withoutSpikes(l.track, nil, false)
	l.countAll(track)
	l.addFeature(l.drawLine(track))
	l.track = nil
}
