package geotiff

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// footprint gathers the cells that valid pixels touch.
type footprint struct {
	resolution, maxTiles int
	window               image.Rectangle
	valid                []bool

	builder *cells.Builder
	// sets hold what is finished, each at most half as large as the one before.
	// A builder keeps every outline, so it would grow with the area; sets do not.
	sets []*cells.Set
	box  [4]float64
	// lost is the area, in pixels, that is valid and has no place on the globe.
	lost float64
	// open are the rectangles that reach down to the row before, and next those that reach this one.
	open, next []image.Rectangle
	err        error
}

func (f *footprint) row(pixels image.Rectangle, y int) []bool {
	return f.valid[(y-f.window.Min.Y)*f.window.Dx()+pixels.Min.X-f.window.Min.X:][:pixels.Dx()]
}

func (f *footprint) wants(pixels image.Rectangle) bool {
	for y := pixels.Min.Y; y < pixels.Max.Y && f.err == nil; y++ {
		if slices.Contains(f.row(pixels, y), true) {
			return true
		}
	}
	return false
}

func (f *footprint) lose(r rectangle, pixels image.Rectangle) {
	for y := pixels.Min.Y; y < pixels.Max.Y; y++ {
		for _, valid := range f.row(pixels, y) {
			if valid {
				f.lost += r.share()
			}
		}
	}
}

// paint draws runs of valid pixels, and as one rectangle those that are alike in consecutive rows.
func (f *footprint) paint(p *patch, pixels image.Rectangle) {
	for y := pixels.Min.Y; y < pixels.Max.Y; y++ {
		above := f.open
		f.next = f.next[:0]
		for row, from := f.row(pixels, y), 0; ; {
			skipped := slices.Index(row[from:], true)
			if skipped < 0 {
				break
			}
			from += skipped
			length := slices.Index(row[from:], false)
			if length < 0 {
				length = len(row) - from
			}
			run := image.Rect(pixels.Min.X+from, y, pixels.Min.X+from+length, y+1)
			for ; len(above) > 0 && above[0].Min.X <= run.Min.X; above = above[1:] {
				if above[0].Min.X == run.Min.X && above[0].Max.X == run.Max.X {
					run.Min.Y = above[0].Min.Y
				} else {
					f.draw(p, above[0])
				}
			}
			f.next, from = append(f.next, run), from+length
		}
		f.draw(p, above...)
		f.open, f.next = f.next, f.open
	}
	f.draw(p, f.open...)
	f.open = f.open[:0]
}

func (f *footprint) draw(p *patch, rectangles ...image.Rectangle) {
	side := float64(int(1) << f.resolution)
	for _, r := range rectangles {
		quad := p.quad(rectangleOf(r))
		box := bounds(quad[:])
		f.extend(box)
		// A pixel that ends on the edge of a cell does not touch the cell beyond, so it is drawn a little smaller.
		const margin = 1e-4 // of a cell
		middle := cells.Point{Lon: (box[0] + box[2]) / 2, Lat: (box[1] + box[3]) / 2}
		dx, dy := min(margin*360/side, middle.Lon-box[0]), min(margin*180/side, middle.Lat-box[1])
		for i, corner := range quad {
			quad[i] = cells.Point{Lon: corner.Lon + math.Copysign(dx, middle.Lon-corner.Lon), Lat: corner.Lat + math.Copysign(dy, middle.Lat-corner.Lat)}
		}
		within := func(low, high, span float64) bool { return math.Floor(low*side/span) == math.Floor(high*side/span) }
		if within(box[0], box[2], 360) && within(box[1], box[3], 180) {
			f.err = cmp.Or(f.err, f.builder.AddPoint(middle))
		} else if f.err == nil {
			f.err = f.builder.AddPolygon(quad[:])
		}
	}
}

func (f *footprint) extend(box [4]float64) {
	const edge = 180.01 // up to here a longitude lies on the edge
	if box[0] < -edge || box[2] > edge {
		box[0], box[2] = -180, 180
	}
	f.box = [4]float64{min(f.box[0], max(box[0], -180)), min(f.box[1], box[1]), max(f.box[2], min(box[2], 180)), max(f.box[3], box[3])}
}

// add draws the valid pixels of a window.
func (f *footprint) add(m *mesh, window image.Rectangle, valid []bool) error {
	builder, err := cells.NewBuilder(f.resolution, cells.Area)
	if err != nil {
		return err
	}
	builder.MaxTiles = f.maxTiles
	f.builder, f.window, f.valid = builder, window, valid
	m.squares(window, func(square image.Rectangle) { m.divide(rectangleOf(square), window, f) })
	set, err := builder.Set()
	if err = cmp.Or(f.err, err); err != nil {
		return err
	}
	for last := len(f.sets) - 1; last >= 0 && entries(f.sets[last]) < 2*entries(set)+1; last-- {
		set, f.sets = set.Union(f.sets[last]), f.sets[:last]
	}
	if f.sets = append(f.sets, set); entries(set) > f.maxTiles {
		return cells.ErrTooLarge
	}
	return nil
}

func entries(set *cells.Set) int { return len(set.Tiles()) + len(set.Runs()) }

func (f *footprint) cells() (*cells.Set, error) {
	set := cells.Union(f.resolution, f.sets...)
	if entries(set) > f.maxTiles {
		return nil, cells.ErrTooLarge
	}
	return set, nil
}
