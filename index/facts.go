package index

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Facts are what is known of a dataset beside its cells. A zero field is unknown.
type Facts struct {
	Kind Kind `json:"kind,omitempty"`
	Mode Mode `json:"mode,omitempty"`
	// Operator is a route's agency, or else the publisher.
	Operator string `json:"operator,omitempty"`
	// From and To are the first and the last day. If only one is known, the other end is open.
	From Day `json:"from,omitempty"`
	To   Day `json:"to,omitempty"`
	// LengthKm is the length of all its lines, or of a route's longest trip.
	LengthKm float64 `json:"length_km,omitempty"`
	Features int64   `json:"features,omitempty"`
	Format   string  `json:"format,omitempty"`
	// Cost is a catalogue's price for it. Nil is unknown, which is not the same as free.
	Cost *float64 `json:"cost,omitempty"`
}

// Days returns the period from the first day to the last.
func (f *Facts) Days() Period { return Period{f.From, f.To} }

// Check returns an error if a fact is impossible.
func (f *Facts) Check() error {
	amount := func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }
	switch {
	case !f.From.Valid() || !f.To.Valid():
		return fmt.Errorf("%v has a day that no calendar has", f.Days())
	case !amount(f.LengthKm) || f.Cost != nil && !amount(*f.Cost) || f.Features < 0:
		return errors.New("a length, cost or count is negative or not a number")
	}
	return nil
}

// Kind is what most of a dataset's features are.
type Kind uint8

// The kinds. Their numbers are stored and sent, so they never change.
const (
	// AnyKind stands in a filter for no condition. As a fact it is an unknown kind.
	AnyKind Kind = iota
	Points
	Lines
	Areas
	Raster
)

var kindNames = []string{"", "points", "lines", "areas", "raster"}

// Kinds returns every kind.
func Kinds() []Kind { return every[Kind](kindNames) }

// String returns the name that options and answers use, which is empty for an unknown kind.
func (k Kind) String() string { return nameOf(k, kindNames) }

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText accepts the name of a kind, in any case.
func (k *Kind) UnmarshalText(text []byte) error { return parseName(k, text, "kind", kindNames) }

// Mode is the means of transport of a route.
type Mode uint8

// The modes. Their numbers are stored and sent, so they never change.
const (
	Tram Mode = iota + 1
	Subway
	Rail
	Bus
	Ferry
	Cable
	Trolleybus
	Monorail
	OtherMode
)

var modeNames = []string{"", "tram", "subway", "rail", "bus", "ferry", "cable", "trolleybus", "monorail", "other"}

// Modes returns every mode.
func Modes() []Mode { return every[Mode](modeNames) }

// String returns the name that options and answers use, which is empty for an unknown mode.
func (m Mode) String() string { return nameOf(m, modeNames) }

// MarshalText returns the mode's name.
func (m Mode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText accepts the name of a mode, in any case.
func (m *Mode) UnmarshalText(text []byte) error { return parseName(m, text, "mode", modeNames) }

func every[T ~uint8](names []string) []T {
	values := make([]T, len(names)-1)
	for i := range values {
		values[i] = T(i + 1)
	}
	return values
}

func nameOf[T ~uint8](value T, names []string) string {
	if int(value) >= len(names) {
		return ""
	}
	return names[value]
}

func parseName[T ~uint8](value *T, text []byte, what string, names []string) error {
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(string(text))))
	if i < 1 {
		return fmt.Errorf("%.80q is not a %s; use one of %s", text, what, strings.Join(names[1:], ", "))
	}
	*value = T(i)
	return nil
}
