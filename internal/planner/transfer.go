package planner

import (
	"github.com/dits-federation/dits/index/cells"
)

// transfer returns the middle of the stop that is nearest to the other's stops, to which some stop is linked.
func transfer(stops, other *cells.Set, link cells.Reach) cells.Point {
	near := stops.Intersect(other)
	if near.Len() == 0 {
		near = stops
		// The shortest reach that still links them leaves only the nearest stops.
		shortest := 0.0
		for range 12 {
			half := link
			if half.Cells = (shortest + link.Cells) / 2; stops.Linked(other, half) {
				link = half
			} else {
				shortest = half.Cells
			}
		}
	}
	// Quartering the set finds a linked cell in a few tests, however many it has.
	for resolution := cells.MinResolution; resolution <= stops.Resolution(); resolution++ {
		for id := range near.Coarsen(resolution).All() {
			square, _ := cells.FromIDs(resolution, id) // it is a cell of that grid
			if part := near.Clip(square); part.Linked(other, link) {
				near = part
				break
			}
		}
	}
	box := near.Box()
	return cells.Corner(stops.Resolution()+1, 2*int(box.MinX)+1, 2*int(box.MinY)+1)
}
