package tiff

import (
	"image"
	"math"
	"strconv"
	"strings"
)

// noData is the value that marks a pixel as having none.
type noData struct {
	declared bool
	value    float64
}

// extreme is nearly the largest float32. Writers round that to any number of
// digits when they declare it, and nobody measures anything so large.
const extreme = 3.4e38

func (l *layout) noData() noData {
	text := strings.ReplaceAll(strings.TrimSpace(l.Text(tagNoData)), ",", ".")
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil: // such as "1.#QNAN"
		return noData{text != "", math.NaN()}
	case l.format == floating && l.bits == 32 && math.Abs(value) < extreme:
		value = float64(float32(value))
	case l.format == unsigned && l.bits == 8 && value < 0 && value >= math.MinInt8:
		value += 256 // the bytes were signed, until a program that knew no such type copied them
	}
	return noData{true, value}
}

// Values returns one band of a window, row by row, with NaN where there is no
// data. Bands count from 0. The result is valid until the next call.
func (im *Image) Values(window image.Rectangle, band int) ([]float64, error) {
	if err := im.decode(window, band); err != nil {
		return nil, err
	}
	return im.values, im.eachClear(window, func(i int) { im.values[i] = math.NaN() })
}

func (im *Image) decode(window image.Rectangle, band int) error {
	absent := 0.0
	if im.noData.declared {
		absent = math.NaN()
	}
	im.values = resize(im.values, window.Dx()*window.Dy())
	if err := im.pixels.band(window, band, absent, im.values); err != nil {
		return err
	}
	guess, mark := im.Guess && !im.noData.declared, im.noData.value
	for i, v := range im.values {
		switch {
		case v == mark || v > extreme || v < -extreme:
			im.values[i] = math.NaN()
		case guess && (v == -9999 || v == -99999 || v == math.MinInt16 || v == math.MinInt32):
			im.values[i], im.Guessed = math.NaN(), v
		}
	}
	return nil
}

// eachClear calls visit with the index of each pixel that a mask or an alpha channel hides.
func (im *Image) eachClear(window image.Rectangle, visit func(int)) error {
	if im.opacity == nil {
		return nil
	}
	im.opaque = resize(im.opaque, window.Dx()*window.Dy())
	if err := im.opacity.band(window, im.opacityBand, 0, im.opaque); err != nil {
		return err
	}
	for i, v := range im.opaque {
		if v == 0 {
			visit(i)
		}
	}
	return nil
}

// Valid reports for each pixel of a window, row by row, whether some band has
// data there. The result is valid until the next call.
func (im *Image) Valid(window image.Rectangle) ([]bool, error) {
	im.valid = resize(im.valid, window.Dx()*window.Dy())
	// Every value of a photograph is a colour, so it need not be decoded.
	all := !im.noData.declared && im.pixels.format == unsigned
	for i := range im.valid {
		im.valid[i] = all
	}
	for band := 0; band < im.Bands && !all; band++ {
		if err := im.decode(window, band); err != nil {
			return nil, err
		}
		all = true
		for i, v := range im.values {
			if !math.IsNaN(v) {
				im.valid[i] = true
			} else if !im.valid[i] {
				all = false
			}
		}
	}
	return im.valid, im.eachClear(window, func(i int) { im.valid[i] = false })
}
