package protocol

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Filter has the conditions on a dataset's facts. actors.Filter describes the fields.
type Filter struct {
	Kinds           []index.Kind
	Modes           []index.Mode
	Formats         []string
	During          index.Period
	Operator, Words string
	Local           bool
}

// Check returns an [ErrInvalid] if a condition makes no sense.
func (f Filter) Check() error {
	switch {
	case slices.ContainsFunc(f.Kinds, func(k index.Kind) bool { return k != index.AnyKind && k.String() == "" }):
		return invalid("one of the kinds %d is unknown", f.Kinds)
	case slices.ContainsFunc(f.Modes, func(m index.Mode) bool { return m.String() == "" }):
		return invalid("one of the modes %d is unknown", f.Modes)
	}
	return checkFilter(f.Message(nil))
}

func checkFilter(f *messages.Filter) error {
	for _, given := range [][2]string{{"operator", f.GetOperator()}, {"words", f.GetWords()}, {"data-format", strings.Join(f.GetFormats(), " ")}} {
		switch name, words := given[0], given[1]; {
		case words == "":
		case len(words) > MaxMatchBytes || !utf8.ValidString(words):
			return invalid("%s must be UTF-8, and at most %d bytes", name, MaxMatchBytes)
		case len(text.Words(words)) == 0:
			return invalid("%s is %q, which has no letters or digits", name, words)
		}
	}
	if err := periodOf(f.GetFrom(), f.GetTo()).Check(); err != nil {
		return invalid("during: %w", err)
	}
	return nil
}

// Message returns the filter as it is sent with that query, or nil if it has no conditions.
func (f Filter) Message(query *cells.Set) *messages.Filter {
	local := f.Local && query != nil && query.Len() > 0
	if slices.Contains(f.Kinds, index.AnyKind) {
		f.Kinds = nil
	}
	if len(f.Kinds)+len(f.Modes)+len(f.Formats)+len(f.Operator)+len(f.Words) == 0 && f.During.IsZero() && !local {
		return nil
	}
	m := &messages.Filter{
		Kinds: index.Bits(f.Kinds...), Modes: index.Bits(f.Modes...), Formats: f.Formats,
		From: uint32(f.During.From), To: uint32(f.During.To), Operator: f.Operator, Words: f.Words,
	}
	if local {
		w := query.Surroundings()
		m.Surroundings = windowMessage(w)
	}
	return m
}

func periodOf(from, to uint32) index.Period {
	return index.Period{From: index.Day(from), To: index.Day(to)}
}

func windowMessage(w cells.Window) *messages.Window {
	return &messages.Window{Resolution: uint32(w.Resolution), West: uint32(w.MinX), South: uint32(w.MinY), East: uint32(w.MaxX), North: uint32(w.MaxY)}
}

func windowOf(w *messages.Window) cells.Window {
	return cells.Window{
		Box:        cells.Box{MinX: int32(w.GetWest()), MinY: int32(w.GetSouth()), MaxX: int32(w.GetEast()), MaxY: int32(w.GetNorth())},
		Resolution: int(w.GetResolution()),
	}
}

// Excludes returns the first condition that, by its summary, no dataset of the source meets. Usually there is none.
func (s *Source) Excludes(f *messages.Filter) messages.Condition {
	switch h, during := s.Summary.Holdings, periodOf(f.GetFrom(), f.GetTo()); {
	case f == nil || s.Unsure || !s.KnowsFacts:
	case f.GetKinds() != 0 && f.GetKinds()&h.Kinds == 0:
		return messages.Condition_CONDITION_KIND
	case f.GetModes() != 0 && f.GetModes()&h.Modes == 0:
		return messages.Condition_CONDITION_MODE
	case !during.IsZero() && !during.Meets(h.Days):
		return messages.Condition_CONDITION_DURING
	}
	return messages.Condition_CONDITION_NONE
}

// optionOf returns the name of the option that sets a condition, or nothing.
func optionOf(c messages.Condition) string {
	if name, known := messages.Condition_name[int32(c)]; known && c != messages.Condition_CONDITION_NONE {
		return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, "CONDITION_")), "_", "-")
	}
	return ""
}

// Versioned marks a request with the protocol that it needs, so that an older source refuses it instead of passing over a part.
func Versioned(e *messages.Envelope) *messages.Envelope {
	overlap := e.GetOverlapRequest()
	if overlap.GetScope().GetFilter() != nil || overlap.GetMinInside() != 0 || overlap.GetCount() || overlap.GetFold() || overlap.GetOffset() != 0 ||
		e.GetOfferRequest().GetOpening().GetScope().GetFilter() != nil || e.GetListRequest().GetFilter() != nil ||
		e.GetCellsRequest().GetStops() || e.GetRoutesRequest() != nil {
		e.Protocol = messages.FactsProtocol
	}
	return e
}
