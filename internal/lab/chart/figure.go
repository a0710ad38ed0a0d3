package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	pageWidth  = 7.5 * vg.Inch
	pageHeight = 3.75 * vg.Inch
	margin     = vg.Length(10)
)

// figure is a chart being put together. Its legend stands to the right, where it hides nothing.
type figure struct {
	*plot.Plot
	log         bool
	low, high   float64
	legend      plot.Legend
	legendWidth vg.Length
}

func (p Plot) figure() *figure {
	f := &figure{Plot: plot.New(), log: p.LogY, low: math.Inf(1), high: math.Inf(-1), legend: plot.NewLegend()}
	f.Title.Text, f.X.Label.Text, f.Y.Label.Text = p.Title, p.XLabel, p.YLabel
	f.Title.TextStyle.Font, f.Title.Padding = sans(13), margin
	for _, axis := range []*plot.Axis{&f.X, &f.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), 4
		axis.Color, axis.Tick.Color, axis.Tick.Length = color.Gray{Y: 0x90}, color.Gray{Y: 0x90}, 4
	}
	f.legend.TextStyle.Font, f.legend.Top, f.legend.Left, f.legend.Padding = sans(10), true, true, 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 0xdd}
	f.Add(grid)
	return f
}

// admit reports whether y can be drawn, and makes room for it.
func (f *figure) admit(y float64) bool {
	if !finite(y) || f.log && y <= 0 {
		return false
	}
	f.low, f.high = min(f.low, y), max(f.high, y)
	return true
}

func (f *figure) label(name string, keys ...plot.Thumbnailer) {
	if name != "" {
		f.legend.Add(name, keys...)
		f.legendWidth = max(f.legendWidth, f.legend.TextStyle.Width(name)+f.legend.ThumbnailWidth+2*margin)
	}
}

func (f *figure) scale() {
	if f.low > f.high {
		f.low, f.high = 1, 1
	}
	if f.log {
		f.Y.Scale, f.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
		f.Y.Min, f.Y.Max = math.Pow(10, math.Floor(math.Log10(f.low/1.2))), math.Pow(10, math.Ceil(math.Log10(f.high)))
		return
	}
	f.Y.Min, f.Y.Max, f.Y.Tick.Marker = min(f.low, 0), max(f.high, 0)*1.05, plot.TickerFunc(roundTicks)
	if f.Y.Min == f.Y.Max {
		f.Y.Max++
	}
}

func (f *figure) save(path string) error {
	page, err := draw.NewFormattedCanvas(pageWidth, pageHeight, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if err != nil {
		return fmt.Errorf("drawing %s: %w", path, err)
	}
	f.scale()
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	f.Draw(draw.Crop(whole, margin, -margin-f.legendWidth, margin, -margin))
	f.legend.Draw(draw.Crop(whole, pageWidth-f.legendWidth, 0, 0, -4*margin))
	var out bytes.Buffer
	if _, err := page.WriteTo(&out); err != nil {
		return fmt.Errorf("drawing %s: %w", path, err)
	}
	return os.WriteFile(path, out.Bytes(), 0o644)
}

func decadeTicks(low, high float64) (ticks []plot.Tick) {
	for power := math.Round(math.Log10(low)); power <= math.Round(math.Log10(high)); power++ {
		ticks = append(ticks, tick(math.Pow(10, power)))
	}
	return ticks
}

// roundTicks steps by 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	for i := range 9 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, tick(value))
		}
	}
	return ticks
}

func tick(value float64) plot.Tick {
	short, suffix := value, ""
	for _, next := range []string{"k", "M", "G"} {
		if math.Abs(short) >= 1000 {
			short, suffix = short/1000, next
		}
	}
	return plot.Tick{Value: value, Label: strconv.FormatFloat(short, 'g', 6, 64) + suffix}
}
