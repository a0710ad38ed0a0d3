package protocol

import (
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Totals counts all matches of a search, and those of each source, kind, mode and format.
type Totals struct {
	Matches, Wider                 int
	Sources, Kinds, Modes, Formats map[string]int
}

func newTotals() *Totals {
	return &Totals{Sources: map[string]int{}, Kinds: map[string]int{}, Modes: map[string]int{}, Formats: map[string]int{}}
}

func (t *Totals) add(source string, more *messages.Totals) {
	t.Matches += int(more.GetMatches())
	t.Wider += int(more.GetWider())
	addCounts(t.Sources, map[string]uint32{source: more.GetMatches()})
	addCounts(t.Kinds, more.GetKinds())
	addCounts(t.Modes, more.GetModes())
	addCounts(t.Formats, more.GetFormats())
}

// addCounts passes over the datasets that lack the fact.
func addCounts(counts map[string]int, more map[string]uint32) {
	for value, count := range more {
		if value != "" && count > 0 {
			counts[text.Clip(value, maxTextBytes)] += int(count)
		}
	}
}
