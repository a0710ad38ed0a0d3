package cells

import "math"

// Reach is the distance δ within which two cells are linked: when
// (dx·Aspect)² + dy² ≤ Cells², with dx taken the short way round the globe.
type Reach struct {
	// Cells is the distance, in rows.
	Cells float64
	// Aspect is the width of a cell over its height. Zero stands for 1.
	Aspect float64
	// OnGround replaces that rule: cells are linked when the gap between their
	// nearest edges, along a great circle, is at most the height of Cells rows.
	OnGround bool
}

// The least and the greatest radius of curvature of the WGS84 ellipsoid, in
// metres. No distance on it is shorter than on a sphere of the one, or longer than on the other.
const leastRadius, greatestRadius = 6_335_439, 6_399_594

// rowAngle returns the height of a row in radians. A column is twice as wide.
func rowAngle(resolution int) float64 { return math.Pi / float64(int(1)<<resolution) }

// Metres returns the reach that links any two shapes within that many metres of
// each other, at the query's resolution and at any latitude. Its Aspect is that
// of the narrowest cell within reach of the query.
func Metres(metres float64, query *Set) Reach {
	r := Reach{Cells: metres / leastRadius / rowAngle(query.resolution), OnGround: true}
	r.Aspect = max(2*r.ruler(query.resolution).narrowestNear(query.box), 1e-12) // zero would stand for 1
	return r
}

// Slack returns how many metres beyond the reach two shapes in the box can be
// and still be linked, since each may lie anywhere in its cell.
func (r Reach) Slack(b Box, resolution int) float64 {
	height := rowAngle(resolution)
	diagonal := height * math.Hypot(1, 2*r.ruler(resolution).widest(b))
	return 2*diagonal*greatestRadius + r.Cells*height*(greatestRadius-leastRadius)
}

// Extent returns the most columns and rows by which linked cells can differ, or
// one more. On the ground that holds only near the query: see [Reach.ExtentAt].
func (r Reach) Extent() (dx, dy int) {
	const side = 1 << MaxResolution
	columns, rows := r.Cells, r.Cells
	if r.Aspect != 0 {
		columns = r.Cells/r.Aspect + 1e-6 // so that rounding never makes it one too few
	}
	if r.OnGround {
		// An arc of a parallel is at most π/2 times its chord.
		columns, rows = columns*math.Pi/2+1, rows+1
	}
	return int(min(columns, side)), int(min(rows, side))
}

// ExtentAt is like Extent, for the cells that are linked to one in the box.
func (r Reach) ExtentAt(b Box, resolution int) (dx, dy int) { return r.ruler(resolution).extentAt(b) }

// Near reports whether a cell of a and a cell of b, at that resolution, could be linked.
func (r Reach) Near(a, b Box, resolution int) bool {
	dx, dy := a.gap(b)
	widest, _ := a.span(b)
	m := r.ruler(resolution)
	return m.spans(min(dx, m.side-widest), dy, a, b)
}

// ruler measures a reach on one grid.
type ruler struct {
	Reach
	side int32
	row  float64 // its height in radians
}

func (r Reach) ruler(resolution int) *ruler {
	return &ruler{r, 1 << resolution, gridAngles[resolution].row}
}

// haversine never falls as the angle grows, since no two places are more than half a turn apart.
func haversine(angle float64) float64 {
	sine := math.Sin(min(angle, math.Pi) / 2)
	return sine * sine
}

func (m *ruler) extentAt(b Box) (dx, dy int) {
	if !m.OnGround {
		return m.Extent()
	}
	cosine := m.narrowestNear(b)
	return int(m.columnsWithin(0, cosine*cosine)+1e-6) + 1, int(m.rows())
}

// rows returns the most rows by which linked cells differ.
func (m *ruler) rows() int32 {
	rows := int32(min(m.Cells, float64(m.side)))
	if m.OnGround {
		rows++
	}
	return rows
}

// cosine returns that of the latitude which lies so many rows from the south pole.
func (m *ruler) cosine(rows float64) float64 {
	return math.Sin(max(min(rows, float64(m.side)-rows), 0) * m.row)
}

// narrowest returns the cosine of the box's highest latitude, and widest that of its lowest.
func (m *ruler) narrowest(b Box) float64 { return m.cosine(float64(min(b.MinY, m.side-b.MaxY-1))) }

func (m *ruler) widest(b Box) float64 {
	return m.cosine(float64(min(max(m.side/2, b.MinY), b.MaxY+1)))
}

// narrowestNear is narrowest for the box and all rows within reach of it.
func (m *ruler) narrowestNear(b Box) float64 {
	return m.narrowest(Box{MinY: b.MinY - m.rows(), MaxY: b.MaxY + m.rows()})
}

// columnsWithin returns how many columns apart two places within reach can be,
// if they are so many rows apart and the cosines of their latitudes have that product.
func (m *ruler) columnsWithin(rows, cosines float64) float64 {
	rest := max(haversine(m.Cells*m.row)-haversine(rows*m.row), 0)
	if rest >= cosines {
		return float64(m.side)
	}
	return math.Asin(math.Sqrt(rest/cosines)) / m.row
}

// reaches reports whether a cell of a could be linked to a cell of b. For two single cells it is exact.
func (m *ruler) reaches(a, b Box) bool {
	dx, dy := a.gap(b)
	return m.spans(dx, dy, a, b)
}

// spans is reaches for cells of the boxes that are at least so many columns and rows apart.
func (m *ruler) spans(dx, dy int32, a, b Box) bool {
	if m.OnGround {
		return max(dy, -dy) <= m.rows() && m.spansGround(dx, dy, m.narrowest(a)*m.narrowest(b))
	}
	return m.spansGrid(dx, dy)
}

// holds reports whether every cell of a is sure to be linked to every cell of b.
func (m *ruler) holds(a, b Box) bool {
	dx, dy := a.span(b)
	if m.OnGround {
		return dy <= m.rows() && m.spansGround(dx, dy, m.widest(a)*m.widest(b))
	}
	return m.spansGrid(dx, dy)
}

func (m *ruler) spansGrid(dx, dy int32) bool {
	x, y := float64(dx), float64(dy)
	if m.Aspect != 0 {
		x *= m.Aspect
	}
	// The conversions forbid a fused multiply-add, so that all machines agree.
	return float64(x*x)+float64(y*y) <= m.Cells*m.Cells
}

// spansGround is the haversine formula. With the gaps between edges, and each
// cell's highest latitude, it never overstates the distance between places in two cells.
func (m *ruler) spansGround(dx, dy int32, cosines float64) bool {
	x, y := float64(max(dx, 1)-1), float64(max(dy, -dy, 1)-1)
	return x == 0 || haversine(y*m.row)+float64(cosines*haversine(2*x*m.row)) <= haversine(m.Cells*m.row)
}
