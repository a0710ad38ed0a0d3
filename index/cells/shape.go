package cells

import (
	"fmt"
	"slices"
)

// Shape says which cells a geometry stands for.
type Shape uint8

// The shape modes.
const (
	// Area is every cell that a point, a line or a polygon touches, holes left out.
	Area Shape = iota
	// Outline is Area with polygons not filled.
	Outline
	// Points is only the cells of vertices.
	Points
	// Stops is, for a route, only the cells of its stops. A [Builder] knows no routes, and draws it as Area.
	Stops
)

var shapeNames = []string{"area", "outline", "points", "stops"}

// String returns the name that flags and settings use.
func (s Shape) String() string {
	if int(s) >= len(shapeNames) {
		return fmt.Sprintf("Shape(%d)", uint8(s))
	}
	return shapeNames[s]
}

// MarshalText returns the shape's name.
func (s Shape) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText accepts area, outline, points or stops.
func (s *Shape) UnmarshalText(text []byte) error {
	i := slices.Index(shapeNames, string(text))
	if i < 0 {
		return fmt.Errorf("shape %q is not area, outline, points or stops", text)
	}
	*s = Shape(i)
	return nil
}
