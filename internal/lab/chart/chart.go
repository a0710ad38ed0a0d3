// Package chart draws the line and bar charts of the benchmark and the simulator.
package chart

import (
	"errors"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is one line, or one bar in every group. Values that cannot be drawn
// are left out: NaN, infinities and, on a logarithmic axis, those not above zero.
type Series struct {
	Name string
	// X is used by lines only.
	X, Y []float64
}

// Plot describes a chart. The path it is saved to chooses the format: .svg, .png, .pdf and others.
type Plot struct {
	Title, XLabel, YLabel string
	// LogY makes the vertical axis logarithmic.
	LogY bool
}

// palette is Okabe and Ito's, which people with any colour blindness can tell apart.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xd5, 0x5e, 0x00, 0xff},
	{0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x33, 0x33, 0x33, 0xff}, {0xf0, 0xe4, 0x42, 0xff},
}

// markers tell lines apart in print too.
var markers = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
	draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{},
}

// Lines saves a chart with a line for each series.
func (p Plot) Lines(path string, series []Series) error {
	f := p.figure()
	for i, s := range series {
		if len(s.X) != len(s.Y) {
			return fmt.Errorf("series %q has %d x values for %d y values", s.Name, len(s.X), len(s.Y))
		}
		var points plotter.XYs
		for j, y := range s.Y {
			if f.admit(y) {
				points = append(points, plotter.XY{X: s.X[j], Y: y})
			}
		}
		if len(points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return fmt.Errorf("series %q: %w", s.Name, err)
		}
		line.Color, line.Width = palette[i%len(palette)], 1.5
		marks.GlyphStyle = draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: markers[i%len(markers)]}
		f.Add(line, marks)
		f.label(s.Name, line, marks)
	}
	f.X.Tick.Marker = plot.TickerFunc(roundTicks)
	return f.save(path)
}

// Bars saves a chart in which Y[i] of every series is a bar in groups[i].
func (p Plot) Bars(path string, groups []string, series []Series) error {
	if len(groups) == 0 {
		return errors.New("a bar chart needs a group")
	}
	f, width := p.figure(), 0.8/float64(len(series))
	for i, s := range series {
		if len(s.Y) != len(groups) {
			return fmt.Errorf("series %q has %d values for %d groups", s.Name, len(s.Y), len(groups))
		}
		b := bars{colour: palette[i%len(palette)], width: width}
		for group, y := range s.Y {
			if f.admit(y) {
				b.tops = append(b.tops, plotter.XY{X: float64(group) - 0.4 + float64(i)*width, Y: y})
			}
		}
		f.Add(b)
		f.label(s.Name, b)
	}
	f.NominalX(groups...)
	f.X.Min, f.X.Max = -0.5, float64(len(groups))-0.5
	return f.save(path)
}

// bars rise from the foot of the chart. Gonum's start at zero, which a logarithmic axis lacks.
type bars struct {
	tops   plotter.XYs // the left corners
	width  float64
	colour color.Color
}

// Plot draws the bars.
func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	foot := y(max(p.Y.Min, 0))
	for _, top := range b.tops {
		b.fill(&c, vg.Rectangle{Min: vg.Point{X: x(top.X), Y: foot}, Max: vg.Point{X: x(top.X + 0.92*b.width), Y: y(top.Y)}})
	}
}

// Thumbnail draws the bars' key in the legend.
func (b bars) Thumbnail(c *draw.Canvas) { b.fill(c, c.Rectangle) }

func (b bars) fill(c *draw.Canvas, r vg.Rectangle) {
	c.SetColor(b.colour)
	c.Fill(r.Path())
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
