package geotiff

import (
	"image"
	"math"

	"github.com/dits-federation/dits/internal/ingest/spread"
)

// locator tells which parts of a raster matter to a spreader, without looking at their pixels.
type locator struct {
	spreader *spread.Spreader
	of       *mesh
	// known remembers the placements of squares, which many strips share.
	known map[image.Point]spread.Placement
	// offMap is that of a square with no place on the globe, as in the corners of a world map.
	offMap spread.Placement
	onMap  bool // some square has one
}

// nearest returns the placement of the part of a window that matters most.
func (l *locator) nearest(window image.Rectangle) spread.Placement {
	nearest := spread.Outside
	l.of.squares(window, func(square image.Rectangle) { nearest = min(nearest, l.placement(square)) })
	return nearest
}

func (l *locator) placement(square image.Rectangle) spread.Placement {
	placement, known := l.known[square.Min]
	if known {
		return placement
	}
	p := l.of.patch(rectangleOf(square))
	switch p.placed {
	case len(p.points):
		placement = l.locate(&p, 0.25) // room for its sides to bulge
	case 0:
		placement = l.offMap
	default:
		// On the rim of a map longitudes crowd together, so only its latitudes say anything.
		const fewestMetresInADegree = 50_000 // on any map
		t, box := l.of.transform, bounds(p.points[:])
		reach := squareSide * math.Hypot(t.yByColumn, t.yByRow) / fewestMetresInADegree
		placement = l.spreader.Locate(-179.999, max(-90, box[1]-reach), 179.999, min(90, box[3]+reach))
	}
	l.known[square.Min], l.onMap = placement, l.onMap || p.placed > 0
	return placement
}

// locate places the box of a patch, grown on each side by a share of its size.
func (l *locator) locate(p *patch, margin float64) spread.Placement {
	box := bounds(p.points[:])
	dx, dy := margin*(box[2]-box[0]), margin*(box[3]-box[1])
	if box[2]-box[0] > 90 { // it may hold a pole
		return spread.Near
	}
	return l.spreader.Locate(math.Remainder(box[0]-dx, 360), max(-90, box[1]-dy), math.Remainder(box[2]+dx, 360), min(90, box[3]+dy))
}
