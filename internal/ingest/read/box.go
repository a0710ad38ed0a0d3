package read

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/index/cells"
)

// ErrNotBox reports text that is not four numbers.
var ErrNotBox = errors.New("not a box: give west,south,east,north in degrees, such as -118.5,33.9,-118.2,34.1")

// Box returns the filled box written as W,S,E,N. If west is greater than east, it crosses the antimeridian.
func Box(text string, resolution int) (*cells.Set, error) {
	var edges [4]float64
	fields := strings.Split(strings.ReplaceAll(text, "−", "-"), ",")
	if len(fields) != len(edges) {
		return nil, fmt.Errorf("%.80q is %w", text, ErrNotBox)
	}
	for i, field := range fields {
		var err error
		if edges[i], err = strconv.ParseFloat(strings.TrimSpace(field), 64); err != nil {
			return nil, fmt.Errorf("%.80q is %w", text, ErrNotBox)
		}
	}
	builder, err := cells.NewBuilder(resolution, cells.Area)
	if err != nil {
		return nil, err
	}
	if err := builder.AddBox(cells.Point{Lon: edges[0], Lat: edges[1]}, cells.Point{Lon: edges[2], Lat: edges[3]}); err != nil {
		return nil, fmt.Errorf("the box %.80q, read as west,south,east,north: %w", text, err)
	}
	return builder.Set()
}
