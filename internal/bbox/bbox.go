// Package bbox reads boxes written as W,S,E,N.
package bbox

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/index/cells"
)

// ErrSyntax reports text that is not four numbers.
var ErrSyntax = errors.New("not a box: give west,south,east,north in degrees, such as -118.5,33.9,-118.2,34.1")

// Cells returns the filled box. If west is greater than east, it crosses the antimeridian.
func Cells(text string, resolution int) (*cells.Set, error) {
	var edges [4]float64
	fields := strings.Split(strings.ReplaceAll(text, "−", "-"), ",")
	if len(fields) != len(edges) {
		return nil, fmt.Errorf("%.80q is %w", text, ErrSyntax)
	}
	for i, field := range fields {
		var err error
		if edges[i], err = strconv.ParseFloat(strings.TrimSpace(field), 64); err != nil {
			return nil, fmt.Errorf("%.80q is %w", text, ErrSyntax)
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
