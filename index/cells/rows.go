package cells

import "math"

// rowCount has a set's cells in one row of tiles.
type rowCount struct {
	// partial has those of its partly filled tiles, for each of the eight rows of cells.
	partial [8]uint32
	// moreFull is how many more full tiles it has than the row to its south.
	moreFull int32
}

// km2ByRows is Km2 for a set with many more tiles than rows. It counts in whole
// numbers, and takes a sine only for each row.
func (s *Set) km2ByRows() float64 {
	south := uint64(s.box.MinY / 8)
	rows := make([]rowCount, s.box.MaxY/8-s.box.MinY/8+2)
	for _, tile := range s.tiles {
		counts, row := bytePopcounts(toRows(tile.Mask)), &rows[squeeze(tile.Key>>1)-south].partial
		row[0] += uint32(uint8(counts))
		row[1] += uint32(uint8(counts >> 8))
		row[2] += uint32(uint8(counts >> 16))
		row[3] += uint32(uint8(counts >> 24))
		row[4] += uint32(uint8(counts >> 32))
		row[5] += uint32(uint8(counts >> 40))
		row[6] += uint32(uint8(counts >> 48))
		row[7] += uint32(counts >> 56)
	}
	for _, run := range s.runs {
		for b := range run.blocks() {
			first := squeeze(b.start>>1) - south
			rows[first].moreFull += 1 << b.level
			rows[first+1<<b.level].moreFull -= 1 << b.level
		}
	}
	sum, full := areaSum{grid: &gridAngles[s.resolution]}, int32(0)
	for i, row := range rows {
		full += row.moreFull
		sin, cos := math.Sincos(float64((south+uint64(i))*8) * sum.grid.row)
		for y, cells := range row.partial {
			sum.sines += float64(cells+8*uint32(full)) * (sin*sum.grid.cos[y] + cos*sum.grid.sin[y])
		}
	}
	return sum.km2()
}

// bytePopcounts replaces each byte by the number of its bits.
func bytePopcounts(word uint64) uint64 {
	word -= word >> 1 & 0x5555555555555555
	word = word&0x3333333333333333 + word>>2&0x3333333333333333
	return (word + word>>4) & 0x0f0f0f0f0f0f0f0f
}
