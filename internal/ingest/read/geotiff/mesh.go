package geotiff

import (
	"image"
	"math"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// mesh places pixels on the globe. To convert every corner would take most of
// the time, so it cuts the raster into patches within which positions can be
// interpolated. The cuts do not depend on how the file is stored.
type mesh struct {
	transform transform
	system    *crs.System
	size      image.Point
	// tolerance is how many degrees an interpolated position may be off.
	tolerance float64
}

// squareSide is the side, in pixels, of the squares that are cut into patches.
const squareSide = 256

// rectangle is a part of the raster, in columns and rows that need not be whole.
type rectangle struct{ left, top, right, bottom float64 }

func rectangleOf(r image.Rectangle) rectangle {
	return rectangle{float64(r.Min.X), float64(r.Min.Y), float64(r.Max.X), float64(r.Max.Y)}
}

// pixels returns those that r touches.
func (r rectangle) pixels() image.Rectangle {
	return image.Rect(int(r.left), int(r.top), int(math.Ceil(r.right)), int(math.Ceil(r.bottom)))
}

func (r rectangle) intersect(o rectangle) rectangle {
	return rectangle{max(r.left, o.left), max(r.top, o.top), min(r.right, o.right), min(r.bottom, o.bottom)}
}

// share returns how much r holds of each pixel that it touches. Patches are cut between pixels before any is cut through.
func (r rectangle) share() float64 { return min(1, r.right-r.left) * min(1, r.bottom-r.top) }

// patch is a rectangle, and where nine of its points lie, row by row. Their
// longitudes run on past ±180, so that neighbours are near each other.
type patch struct {
	rectangle
	points [9]cells.Point
	// placed counts those that are on the globe; the others are NaN.
	placed int
}

func (m *mesh) patch(r rectangle) patch {
	p := patch{rectangle: r}
	var first float64
	for i := range p.points {
		at := m.place(r.left+(r.right-r.left)*float64(i%3)/2, r.top+(r.bottom-r.top)*float64(i/3)/2)
		if !math.IsNaN(at.Lon) {
			if p.placed++; p.placed == 1 {
				first = at.Lon
			}
			at.Lon -= 360 * math.Round((at.Lon-first)/360)
		}
		p.points[i] = at
	}
	return p
}

func (m *mesh) place(column, row float64) (p cells.Point) {
	p.Lon, p.Lat = m.system.ToWGS84(m.transform.apply(column, row))
	// The outer pixels of a world grid may have their centers on its edge.
	overhang := min(5, math.Abs(m.transform.xByColumn)+math.Abs(m.transform.yByRow))
	if !(math.Abs(p.Lon) <= 360+overhang && math.Abs(p.Lat) <= 90+overhang) {
		return cells.Point{Lon: math.NaN(), Lat: math.NaN()}
	}
	return p
}

// at interpolates a position between the corners.
func (p *patch) at(column, row float64) cells.Point {
	u, v := (column-p.left)/(p.right-p.left), (row-p.top)/(p.bottom-p.top)
	return between(between(p.points[0], p.points[2], u), between(p.points[6], p.points[8], u), v)
}

func between(a, b cells.Point, share float64) cells.Point {
	return cells.Point{Lon: a.Lon + (b.Lon-a.Lon)*share, Lat: a.Lat + (b.Lat-a.Lat)*share}
}

// quad returns the corners of the part of r that lies in p, with their middle within ±180.
func (p *patch) quad(r rectangle) [4]cells.Point {
	r = r.intersect(p.rectangle)
	quad := [4]cells.Point{p.at(r.left, r.top), p.at(r.right, r.top), p.at(r.right, r.bottom), p.at(r.left, r.bottom)}
	turns := math.Round((quad[0].Lon + quad[2].Lon) / 720 * (1 - 1e-12))
	for i, corner := range quad {
		quad[i] = cells.Point{Lon: corner.Lon - 360*turns, Lat: max(-90, min(90, corner.Lat))}
	}
	return quad
}

// bounds returns the west, south, east and north of some points, but for those that are NaN.
func bounds(points []cells.Point) [4]float64 {
	box := [4]float64{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	for _, p := range points {
		if !math.IsNaN(p.Lon) {
			box = [4]float64{min(box[0], p.Lon), min(box[1], p.Lat), max(box[2], p.Lon), max(box[3], p.Lat)}
		}
	}
	return box
}

// flat reports whether interpolation is good enough within a patch that lies wholly on the globe.
func (m *mesh) flat(p *patch) bool {
	const widest = 45 // degrees, so that no side is taken for one that crosses the antimeridian
	box := bounds(p.points[:])
	// Nor need a position be known far better than its pixel is, which bounds the work on a fine grid.
	tolerance := max(m.tolerance, (box[3]-box[1])/max(p.right-p.left, p.bottom-p.top)/256)
	narrowing := max(0.01, math.Cos(p.points[4].Lat*math.Pi/180))
	for i, exact := range p.points {
		near := p.at(p.left+(p.right-p.left)*float64(i%3)/2, p.top+(p.bottom-p.top)*float64(i/3)/2)
		if math.Abs(near.Lon-exact.Lon)*narrowing > tolerance || math.Abs(near.Lat-exact.Lat) > tolerance {
			return false
		}
	}
	return box[2]-box[0] <= widest
}

// squares calls visit with each square that meets a window.
func (m *mesh) squares(window image.Rectangle, visit func(square image.Rectangle)) {
	for y := window.Min.Y - window.Min.Y%squareSide; y < window.Max.Y; y += squareSide {
		for x := window.Min.X - window.Min.X%squareSide; x < window.Max.X; x += squareSide {
			visit(image.Rect(x, y, min(x+squareSide, m.size.X), min(y+squareSide, m.size.Y)))
		}
	}
}

// painter is what is done with the pixels of one window.
type painter interface {
	// wants reports whether any of some pixels matters.
	wants(pixels image.Rectangle) bool
	paint(p *patch, pixels image.Rectangle)
	// lose is told of a part that has no place on the globe.
	lose(r rectangle, pixels image.Rectangle)
}

// divide hands what a window has of r to a painter, patch by patch.
func (m *mesh) divide(r rectangle, window image.Rectangle, to painter) {
	// The sides, in pixels, at which cutting ends: off the map, across its rim, and at a pole.
	const offMap, onRim, atPole = 8, 0.25, 1.0 / 64
	pixels := r.pixels().Intersect(window)
	if pixels.Empty() || !to.wants(pixels) {
		return
	}
	p, width, height := m.patch(r), r.right-r.left, r.bottom-r.top
	switch side, whole := max(width, height), p.placed == len(p.points); {
	case whole && (side <= atPole || m.flat(&p)):
		to.paint(&p, pixels)
	case p.placed == 0 && side <= offMap, !whole && side <= onRim:
		to.lose(r, pixels)
	case width > height:
		middle := r.left + halve(width)
		m.divide(rectangle{r.left, r.top, middle, r.bottom}, window, to)
		m.divide(rectangle{middle, r.top, r.right, r.bottom}, window, to)
	default:
		middle := r.top + halve(height)
		m.divide(rectangle{r.left, r.top, r.right, middle}, window, to)
		m.divide(rectangle{r.left, middle, r.right, r.bottom}, window, to)
	}
}

// halve cuts between pixels for as long as there are several.
func halve(side float64) float64 {
	if side > 1 {
		return math.Floor(side / 2)
	}
	return side / 2
}
