package cells

import (
	"math"
	"math/bits"
)

// Window is a rectangle of cells that may cross the antimeridian, in which case MaxX lies past the last column.
type Window struct {
	Box
	Resolution int
}

// Valid reports whether the window has cells, and none of them twice.
func (w Window) Valid() bool {
	if CheckResolution(w.Resolution) != nil {
		return false
	}
	side := int32(1) << w.Resolution
	return w.MinX >= 0 && w.MinX < side && w.MaxX >= w.MinX && w.MaxX-w.MinX < side && w.MinY >= 0 && w.MaxY >= w.MinY && w.MaxY < side
}

// Len returns the number of cells.
func (w Window) Len() int64 { return int64(w.MaxX-w.MinX+1) * int64(w.MaxY-w.MinY+1) }

// boxes returns the window's parts on either side of the antimeridian. The second is usually off the grid.
func (w Window) boxes() [2]Box { return [2]Box{w.Box, w.shifted(-(1 << w.Resolution))} }

// Set returns the window's cells.
func (w Window) Set() *Set {
	var out writer
	boxes := w.boxes()
	var add func(block)
	add = func(b block) {
		switch square := b.box(); {
		case !square.Meets(boxes[0]) && !square.Meets(boxes[1]):
		case b.level == 0:
			out.addTile(b.start, (maskOf(square, boxes[0])|maskOf(square, boxes[1]))&gridMask(w.Resolution))
		case boxes[0].holds(square) || boxes[1].holds(square):
			out.addRun(b.start, b.end())
		default:
			for i := range uint64(4) {
				add(b.quarter(i))
			}
		}
	}
	add(enclosing(0, tileCount(w.Resolution)-1))
	return out.set(w.Resolution)
}

// maskOf returns the cells of the tile at square that lie in the box.
func maskOf(square, box Box) uint64 {
	if !square.Meets(box) {
		return 0
	}
	b := square.intersect(box)
	row := uint64(1)<<(b.MaxX-square.MinX+1) - 1<<(b.MinX-square.MinX)
	rows := fullMask >> (8 * (square.MaxY - b.MaxY)) & (fullMask << (8 * (b.MinY - square.MinY)))
	return fromRows(row * 0x0101010101010101 & rows)
}

// CountIn returns how many of the set's cells lie in the window, which must have its resolution.
func (s *Set) CountIn(w Window) (count int64) {
	s.mustMatch(w.Resolution)
	for _, box := range w.boxes() {
		if box.holds(s.box) {
			return s.count
		}
		if box.Meets(s.box) {
			count += s.part(0).countIn(box)
		}
	}
	return count
}

func (p *part) countIn(box Box) (count int64) {
	p.tighten()
	square := p.square.box()
	switch {
	case !square.Meets(box):
	case p.solid():
		common := square.intersect(box)
		count = Window{Box: common}.Len()
	case len(p.runs) == 0 && (len(p.tiles) <= fewTiles || box.holds(square)):
		for _, tile := range p.tiles {
			count += int64(bits.OnesCount64(tile.Mask & maskOf(block{start: tile.Key}.box(), box)))
		}
	default:
		var quarter part
		for i := range uint64(4) {
			if p.quarter(i, &quarter) {
				count += quarter.countIn(box)
			}
		}
	}
	return count
}

// Bounds returns the smallest window round a set that has cells, taken the short way round the globe.
func (s *Set) Bounds() Window {
	w, side := Window{s.box, s.resolution}, int32(1)<<s.resolution
	if s.box.MaxX-s.box.MinX < side/2 {
		return w
	}
	var columns []stripe
	for _, tile := range s.tiles {
		west := block{start: tile.Key}.box().MinX
		for used := columnsOf(toRows(tile.Mask)); used != 0; {
			from := bits.TrailingZeros8(used)
			to := from + bits.TrailingZeros8(^(used >> from))
			columns, used = append(columns, stripe{0, west + int32(from), west + int32(to)}), used&(0xff<<to)
		}
	}
	for _, run := range s.runs {
		for b := range run.blocks() {
			columns = append(columns, stripe{0, b.box().MinX, b.box().MaxX + 1})
		}
	}
	columns = mergeStripes(columns)
	for i := 1; i < len(columns); i++ {
		if from, to := columns[i].from, columns[i-1].to-1+side; to-from < w.MaxX-w.MinX {
			w.MinX, w.MaxX = from, to
		}
	}
	return w
}

// leastMarginKm makes the surroundings of a single stop hold its city.
const leastMarginKm = 50

// Surroundings returns the bounds of a set that has cells, grown on each side by
// 50 km or by their own diagonal, whichever is more.
func (s *Set) Surroundings() Window {
	w, m := s.Bounds(), Reach{}.ruler(s.resolution)
	aspect := 2 * m.cosine(float64(w.MinY+w.MaxY+1)/2)
	margin := max(math.Hypot(float64(w.MaxX-w.MinX+1)*aspect, float64(w.MaxY-w.MinY+1)), leastMarginKm/earthRadiusKm/m.row)
	dx, dy := int32(min(math.Ceil(margin/aspect), float64(m.side))), int32(math.Ceil(margin))
	w.Box = Box{w.MinX - dx, w.MinY - dy, w.MaxX + dx, w.MaxY + dy}
	switch {
	case w.MaxX-w.MinX >= m.side || w.MinY < 0 || w.MaxY >= m.side:
		w.Box = Box{0, max(w.MinY, 0), m.side - 1, min(w.MaxY, m.side-1)}
	case w.MinX < 0:
		w.Box = w.shifted(m.side)
	}
	return w
}
