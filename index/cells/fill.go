package cells

import (
	"math"
	"slices"
)

// polygon is the scratch space for filling. A cell off the outline is inside
// if the outline crosses its column an odd number of times to its south.
// Counting along columns, not rows, makes the antimeridian no special case.
type polygon struct {
	filling   bool
	outline   []uint64   // keys of the tiles that the outline touches
	crossings []crossing // sorted before use
	inside    []uint8    // inside[i] has a bit for each column that is inside after crossings[:i]
}

// crossing is where the outline crosses the middle of a column. It sorts by
// column of tiles, then row, and keeps the column within the tile in its low bits.
type crossing uint64

func crossingAt(column, row int) crossing {
	return crossing(column>>3)<<32 | crossing(row)<<3 | crossing(column&7)
}

func (b *Builder) noteCrossings(s *segment) {
	// Columns come from the wrapped ends, so that segments which share a vertex agree on it.
	end := int(math.Ceil(s.east.x-0.5)) + s.laps*b.side
	for column := int(math.Ceil(s.west.x - 0.5)); column < end; column++ {
		row := b.index(s.yAt(float64(column) + 0.5))
		b.polygon.crossings = append(b.polygon.crossings, crossingAt(column&(b.side-1), row))
	}
}

// ringTally finds out whether a ring circles the globe, and on which side of the equator.
type ringTally struct {
	laps  int
	north float64 // signed area between the ring and the equator
}

func (r *ringTally) add(from, to vertex, laps, side int) {
	r.laps += laps
	r.north += (to.x - from.x + float64(laps*side)) * (from.y + to.y - float64(side))
}

// closeAtPole gives a ring that circles the globe a second edge, along the nearer pole.
func (b *Builder) closeAtPole(ring ringTally) {
	row := 0
	if ring.north*float64(ring.laps) >= 0 {
		row = b.side
	}
	for column := range b.side {
		b.polygon.crossings = append(b.polygon.crossings, crossingAt(column, row))
	}
}

// fill adds the inside of the polygon just traced, in time that follows its outline.
func (b *Builder) fill() {
	b.flush()
	p := &b.polygon
	if len(p.crossings) > 0 {
		slices.Sort(p.outline)
		p.outline = slices.Compact(p.outline)
		slices.Sort(p.crossings)
		var inside uint8 // back to zero after each column of tiles, since every column is crossed an even number of times
		p.inside = append(p.inside[:0], inside)
		for _, c := range p.crossings {
			inside ^= 1 << (c & 7)
			p.inside = append(p.inside, inside)
		}
		b.fillBlock(enclosing(p.outline[0], p.outline[len(p.outline)-1]), p.outline)
	}
	p.filling, p.outline, p.crossings = false, p.outline[:0], p.crossings[:0]
}

// fillBlock fills a block, given the outline's tiles within it.
func (b *Builder) fillBlock(square block, outline []uint64) {
	if len(outline) > 0 && square.level > 0 {
		for i := range uint64(4) {
			quarter := square.quarter(i)
			n, _ := slices.BinarySearch(outline, quarter.end())
			b.fillBlock(quarter, outline[:n])
			outline = outline[n:]
		}
		return
	}
	p, box := &b.polygon, square.box()
	x, y := int(box.MinX), int(box.MinY)
	next, _ := slices.BinarySearch(p.crossings, crossingAt(x, y+1))
	if len(outline) == 0 {
		// The outline does not enter, so one cell speaks for all.
		if p.inside[next]&1 != 0 {
			b.addRun(Run{square.start, square.end()})
		}
		return
	}
	var rows uint64
	for row := range 8 {
		for next < len(p.crossings) && p.crossings[next] < crossingAt(x, y+row+1) {
			next++
		}
		rows |= uint64(p.inside[next]) << (8 * row)
	}
	if rows != 0 {
		b.table.add(square.start, fromRows(rows))
	}
}

func (b *Builder) addRun(run Run) {
	if last := len(b.runs) - 1; last >= 0 && b.runs[last].End == run.Start {
		b.runs[last].End = run.End
		return
	}
	b.runs = append(b.runs, run)
}
