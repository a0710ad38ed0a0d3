package spread

import (
	"math"
	"math/bits"

	"github.com/dits-federation/dits/index/cells"
)

// evenResolution is that of the largest block whose cells are taken to have one
// area. It is 0.35° high, so at 45° they differ from its mean by 0.3% at most.
const evenResolution = 9

// clipper is a stack of rings: those of a polygon, and above them what is left
// of these in each ever smaller block.
type clipper struct {
	vertices []vertex
	rings    []ring
	// negligible is an area, in cells, that only rounding can have left.
	negligible float64
}

type ring struct {
	start, end int // in vertices
	hole       bool
}

// axis picks a coordinate.
type axis bool

const alongX, alongY axis = false, true

func (a axis) of(v vertex) float64 {
	if a == alongY {
		return v.y
	}
	return v.x
}

// cut pushes what lies on one side of a line, of the rings from index first up
// to last, by the method of Sutherland and Hodgman. Where a ring falls in
// pieces, edges of no area join them.
func (c *clipper) cut(first, last int, a axis, at float64, above bool) {
	for _, r := range c.rings[first:last] {
		start, from := len(c.vertices), c.vertices[r.end-1]
		for _, to := range c.vertices[r.start:r.end] {
			u, v := a.of(from)-at, a.of(to)-at
			if u < 0 && v > 0 || u > 0 && v < 0 {
				t := u / (u - v)
				crossing := vertex{at, from.y + t*(to.y-from.y)}
				if a == alongY {
					crossing = vertex{from.x + t*(to.x-from.x), at}
				}
				c.vertices = append(c.vertices, crossing)
			}
			if v == 0 || v > 0 == above {
				c.vertices = append(c.vertices, to)
			}
			from = to
		}
		if len(c.vertices)-start < 3 {
			c.vertices = c.vertices[:start]
		} else {
			c.rings = append(c.rings, ring{start, len(c.vertices), r.hole})
		}
	}
}

// measure returns the area in cells of the rings from index first on, and the y of its centre.
func (c *clipper) measure(first int) (area, y float64) {
	base, moment := c.vertices[c.rings[first].start].y, 0.0
	for _, r := range c.rings[first:] {
		origin := c.vertices[r.start]
		var twice, lever float64
		for i := r.start + 2; i < r.end; i++ {
			a, b := c.vertices[i-1], c.vertices[i]
			cross := (a.x-origin.x)*(b.y-origin.y) - (b.x-origin.x)*(a.y-origin.y)
			twice, lever = twice+cross, lever+cross*((origin.y+a.y+b.y)/3-base)
		}
		if twice < 0 != r.hole { // rings may wind either way
			twice, lever = -twice, -lever
		}
		area, moment = area+twice/2, moment+lever/2
	}
	// A hole outside its shell is filled, as by the even-odd rule that draws it.
	return math.Abs(area), base + moment/area
}

// addRing adds a ring to the polygon in hand, cut where it leaves the grid.
func (s *Spreader) addRing(path []cells.Point, hole bool) {
	c := &s.clip
	start, north := len(c.vertices), 0.0
	west, east := math.Inf(1), math.Inf(-1)
	for v := range s.unwrapped(path, true) {
		if last := len(c.vertices) - 1; last >= start {
			north += (v.x - c.vertices[last].x) * (v.y + c.vertices[last].y - s.side)
		}
		c.vertices, west, east = append(c.vertices, v), min(west, v.x), max(east, v.x)
	}
	if len(c.vertices)-start < 3 {
		c.vertices = c.vertices[:start]
		return
	}
	if first, last := c.vertices[start], c.vertices[len(c.vertices)-1]; first != last { // it encloses the nearer pole
		pole := 0.0
		if north*(last.x-first.x) >= 0 {
			pole = s.side
		}
		c.vertices = append(c.vertices, vertex{last.x, pole}, vertex{first.x, pole})
	}
	whole := len(c.rings)
	if c.rings = append(c.rings, ring{start, len(c.vertices), hole}); west >= 0 && east <= s.side {
		return
	}
	const mostTurns = 4
	for edge := max(-mostTurns, math.Floor(west/s.side)) * s.side; edge < min(east, mostTurns*s.side); edge += s.side {
		half := len(c.rings)
		c.cut(whole, whole+1, alongX, edge, true)
		piece, moved := len(c.rings), len(c.vertices)
		c.cut(half, piece, alongX, edge+s.side, false)
		for i := moved; i < len(c.vertices); i++ {
			c.vertices[i].x -= edge
		}
		c.rings = append(c.rings[:half], c.rings[piece:]...)
	}
	c.rings = append(c.rings[:whole], c.rings[whole+1:]...)
}

// sharePolygon shares out the polygon in hand, in time that follows its outline.
func (s *Spreader) sharePolygon() {
	c := &s.clip
	if len(c.rings) > 0 {
		low, high := vertex{s.side - 1, s.side - 1}, vertex{}
		for _, r := range c.rings {
			for _, v := range c.vertices[r.start:r.end] {
				low, high = vertex{min(low.x, v.x), min(low.y, v.y)}, vertex{max(high.x, v.x), max(high.y, v.y)}
			}
		}
		x, y := int(max(low.x, 0)), int(low.y)
		side := 1 << bits.Len(uint(x^int(min(high.x, s.side-1))|(y^int(min(high.y, s.side-1)))))
		c.negligible = 1e-12 * (high.x - low.x) * (high.y - low.y)
		s.shareBlock(block{x & -side, y & -side, side}, 0)
	}
	c.vertices, c.rings = c.vertices[:0], c.rings[:0]
}

// shareBlock shares out the rings from index first on, which lie in b.
func (s *Spreader) shareBlock(b block, first int) {
	c := &s.clip
	if first == len(c.rings) || s.err != nil {
		return
	}
	area, y := c.measure(first)
	size := float64(b.side)
	if !(area > min(c.negligible, 1e-9*size*size)) {
		return
	}
	even := b.side<<evenResolution <= int(s.side)
	ground := area * s.narrowing(max(float64(b.y), min(float64(b.y)+size, y)))
	if full := math.Abs(area-size*size) < 1e-9*size*size; b.side == 1 || even && (full || s.locateBlock(b) != Near) {
		s.shareEvenly(b.span(), ground)
		return
	}
	half, rings, vertices := b.side/2, len(c.rings), len(c.vertices)
	for column := range 2 {
		c.cut(first, rings, alongX, float64(b.x+half), column == 1)
		strip, stripVertices := len(c.rings), len(c.vertices)
		for row := range 2 {
			c.cut(rings, strip, alongY, float64(b.y+half), row == 1)
			s.shareBlock(block{b.x + column*half, b.y + row*half, half}, strip)
			c.rings, c.vertices = c.rings[:strip], c.vertices[:stripVertices]
		}
		c.rings, c.vertices = c.rings[:rings], c.vertices[:vertices]
	}
}
