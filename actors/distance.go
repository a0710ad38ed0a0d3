package actors

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Distance is a number of cells, or of metres.
type Distance struct {
	Value float64
	// Metres are measured on the ground, between the nearest edges of cells.
	Metres bool
}

// String returns the distance as [Distance.UnmarshalText] takes it.
func (d Distance) String() string {
	number := strconv.FormatFloat(d.Value, 'f', -1, 64)
	if d.Metres {
		return number + "m"
	}
	return number
}

// MarshalText returns the same as String.
func (d Distance) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText accepts cells, such as 5, or a length in m, km, ft or mi.
func (d *Distance) UnmarshalText(text []byte) error {
	distance, ok := parseDistance(string(text))
	if !ok || distance.Value < 0 {
		return fmt.Errorf("%q is not a distance, such as 5 (cells), 400m, 2km, 1300ft or 0.5mi", text)
	}
	*d = distance
	return nil
}

var units = []struct {
	name   string
	metres float64
}{{"km", 1000}, {"ft", 0.3048}, {"mi", 1609.344}, {"m", 1}}

func parseDistance(text string) (d Distance, ok bool) {
	number, scale := strings.ToLower(strings.TrimSpace(text)), 1.0
	for _, unit := range units {
		if number, d.Metres = strings.CutSuffix(number, unit.name); d.Metres {
			scale = unit.metres
			break
		}
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	d.Value = value * scale
	return d, err == nil && !math.IsNaN(d.Value) && !math.IsInf(d.Value, 0)
}

// Margin is a distance that may be negative.
type Margin Distance

// String returns the margin as [Margin.UnmarshalText] takes it.
func (m Margin) String() string { return Distance(m).String() }

// MarshalText returns the same as String.
func (m Margin) MarshalText() ([]byte, error) { return Distance(m).MarshalText() }

// UnmarshalText accepts a distance, with or without a minus.
func (m *Margin) UnmarshalText(text []byte) error {
	distance, ok := parseDistance(string(text))
	if !ok {
		return fmt.Errorf("%q is not a distance, such as 5 (cells), 400m, -100m, 2km, 1300ft or 0.5mi", text)
	}
	*m = Margin(distance)
	return nil
}
