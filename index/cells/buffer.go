package cells

import "math"

// maxBufferWork bounds the stripes that a buffer draws, and so its time, at a few seconds.
const maxBufferWork = 1 << 26

// Buffer returns the cells that are linked to a cell of s. The error is an [ErrTooLarge].
func (s *Set) Buffer(reach Reach) (*Set, error) {
	m := reach.ruler(s.resolution)
	return s.dilate(m.rows(), func(from, to int32) int32 {
		rows := float64(max(to-from, from-to))
		if m.OnGround {
			cosines := m.narrowest(Box{MinY: from, MaxY: from}) * m.narrowest(Box{MinY: to, MaxY: to})
			return int32(m.columnsWithin(max(rows-1, 0), cosines)) + 1
		}
		columns := math.Sqrt(float64(m.Cells*m.Cells) - float64(rows*rows))
		if m.Aspect != 0 {
			columns /= m.Aspect
		}
		return int32(min(columns, float64(m.side)))
	})
}

// Shrink returns the cells of s that are linked to no cell outside it. The error is an [ErrTooLarge].
func (s *Set) Shrink(reach Reach) (*Set, error) {
	// The nearest cell outside is always one that touches s.
	touching, err := s.Buffer(Reach{Cells: 1.5})
	if err != nil {
		return nil, err
	}
	rim, err := touching.Difference(s).Buffer(reach)
	if err != nil {
		return nil, err
	}
	return s.Difference(rim), nil
}

// Around returns the cells whose centre is within so many metres of the centre
// of a cell of s. Unlike a buffer it is as often too small as too large, which
// suits counting. The error is an [ErrTooLarge].
func (s *Set) Around(metres float64) (*Set, error) {
	m := Reach{Cells: metres / (1000 * earthRadiusKm) / rowAngle(s.resolution), OnGround: true}.ruler(s.resolution)
	return s.dilate(m.rows()-1, func(from, to int32) int32 {
		return int32(m.columnsWithin(float64(max(to-from, from-to)), m.cosine(float64(from)+0.5)*m.cosine(float64(to)+0.5)))
	})
}

// dilate copies each row into those up to so many rows away, widened on both sides by what columns returns.
func (s *Set) dilate(rows int32, columns func(from, to int32) int32) (*Set, error) {
	near, err := s.stripes()
	side := int32(1) << s.resolution
	if err != nil || int64(len(near))*int64(min(2*rows+1, side)) > maxBufferWork {
		return nil, errTooManyStripes(s.resolution)
	}
	var grown, row []stripe
	for y := int32(0); y < side; y++ {
		for len(near) > 0 && near[0].y < y-rows {
			near = near[1:]
		}
		if len(near) == 0 {
			break
		}
		y, row = max(y, near[0].y-rows), row[:0]
		for i, by := 0, int32(0); i < len(near) && near[i].y <= y+rows; i++ {
			if i == 0 || near[i].y != near[i-1].y {
				by = columns(near[i].y, y)
			}
			row = appendWrapped(row, stripe{y, near[i].from - by, near[i].to + by}, side)
		}
		if grown = append(grown, mergeStripes(row)...); len(grown) > maxStripes {
			return nil, errTooManyStripes(s.resolution)
		}
	}
	return setOf(s.resolution, grown), nil
}

// appendWrapped appends a stripe that may run over the antimeridian.
func appendWrapped(out []stripe, s stripe, side int32) []stripe {
	switch last := len(out) - 1; {
	case s.to-s.from >= side:
		return append(out, stripe{s.y, 0, side})
	case s.from < 0:
		return append(out, stripe{s.y, 0, s.to}, stripe{s.y, s.from + side, side})
	case s.to > side:
		return append(out, stripe{s.y, s.from, side}, stripe{s.y, 0, s.to - side})
	case last >= 0 && s.from <= out[last].to && out[last].from <= s.to:
		// Most stripes meet the one before, and joining them now spares sorting them.
		out[last] = stripe{s.y, min(s.from, out[last].from), max(s.to, out[last].to)}
		return out
	}
	return append(out, s)
}
