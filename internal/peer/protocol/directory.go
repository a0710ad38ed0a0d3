package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// Source is what a data center knows of a source.
type Source struct {
	Name string
	// Summary has no resolution while the source has never sent one.
	Summary index.Summary
	Version uint64
	Skipped int
	// Failure, if not empty, is why it cannot be searched.
	Failure string
	// Unsure is set if it may have data that Summary does not show. It can then matter to any search.
	Unsure bool
	// Awaited is set while its summary is expected any moment.
	Awaited bool
	// KnowsFacts is set if it speaks [messages.FactsProtocol].
	KnowsFacts bool
	// Notice and Unfinished are those of its summary.
	Notice     string
	Unfinished bool
}

// Summarised returns the source with the summary that it sent.
func (s Source) Summarised(summary *messages.Summary) (Source, error) {
	occupied, err := cells.Decode(summary.GetOccupied())
	if err != nil {
		return s, err
	}
	if summary.GetVersion() == 0 || occupied.Len() > 0 && summary.GetLargest() < 1 {
		return s, errors.New("the summary is incomplete")
	}
	s.Version, s.Skipped = summary.GetVersion(), int(summary.GetSkipped())
	s.Summary = index.Summary{
		Occupied: occupied, Resolution: int(summary.GetResolution()), Datasets: int(summary.GetDatasets()), Largest: summary.GetLargest(),
	}
	s.Notice, s.Unfinished = Reason(summary.GetNotice()), summary.GetUnfinished()
	h := summary.GetHoldings()
	s.KnowsFacts, s.Summary.Holdings = h != nil, index.Holdings{Kinds: h.GetKinds(), Modes: h.GetModes(), Days: periodOf(h.GetFrom(), h.GetTo())}
	return s, nil
}

// Directory is DITS-G with the state of each source. It is immutable: a search
// keeps the one that it started with. The zero value has no sources.
type Directory struct {
	Global index.Global
	// Sources is in order of name.
	Sources []*Source
}

func find(sources []*Source, name string) (int, bool) {
	return slices.BinarySearchFunc(sources, name, func(s *Source, name string) int { return cmp.Compare(s.Name, name) })
}

// Source returns the named source, or nil.
func (d Directory) Source(name string) *Source {
	if at, ok := find(d.Sources, name); ok {
		return d.Sources[at]
	}
	return nil
}

// With returns a directory that has the source, in place of any with its name.
func (d Directory) With(source Source) (Directory, error) {
	at, known := find(d.Sources, source.Name)
	rest := d.Sources[at:]
	if known {
		rest = rest[1:]
	}
	switch {
	case source.Summary.Occupied == nil:
		d.Global = d.Global.Without(source.Name)
	case !known || d.Sources[at].Summary != source.Summary:
		global, err := d.Global.With(source.Name, source.Summary)
		if err != nil {
			return d, err
		}
		d.Global = global
	}
	d.Sources = slices.Concat(d.Sources[:at], []*Source{&source}, rest)
	return d, nil
}

// Without returns a directory that does not have the named source.
func (d Directory) Without(name string) Directory {
	if at, ok := find(d.Sources, name); ok {
		d.Global, d.Sources = d.Global.Without(name), slices.Concat(d.Sources[:at], d.Sources[at+1:])
	}
	return d
}

// ErrUnknownSource reports the name of a source that the data center has not heard of.
var ErrUnknownSource = errors.New("unknown source")

// Only returns a directory that lists just the named sources, or all if none is named. Its Global still has all.
func (d Directory) Only(names []string) (Directory, error) {
	if len(names) == 0 {
		return d, nil
	}
	var chosen []*Source
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		source := d.Source(name)
		if source == nil {
			known := make([]string, len(d.Sources))
			for i, s := range d.Sources {
				known[i] = s.Name
			}
			return d, fmt.Errorf("%w %.80q; the sources are: %.400s", ErrUnknownSource, name, cmp.Or(strings.Join(known, ", "), "none"))
		}
		chosen = append(chosen, source)
	}
	d.Sources = chosen
	return d, nil
}
