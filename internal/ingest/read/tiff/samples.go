package tiff

import (
	"encoding/binary"
	"image"
	"math"
)

// band fills values with one band of a window, row by row. The pixels of a block that was left out are absent.
func (d *decoder) band(window image.Rectangle, band int, absent float64, values []float64) error {
	if err := d.load(window, band/d.stride()); err != nil {
		return err
	}
	for i := range window.Dy() {
		out := values[i*window.Dx():][:window.Dx()]
		if !d.absent[i] {
			d.convert(d.row(i), band%d.stride(), out)
			continue
		}
		for x := range out {
			out[x] = absent
		}
	}
	return nil
}

// convert takes from a row the sample with the given place in each pixel.
func (l *layout) convert(row []byte, place int, out []float64) {
	stride, size := l.stride(), l.bits/8
	switch {
	// The first two are by far the commonest, and worth a loop each.
	case l.bits == 8 && l.format == unsigned:
		for x := range out {
			out[x] = float64(row[x*stride+place])
		}
	case l.bits == 32 && l.format == floating && l.file.order == binary.LittleEndian:
		for x := range out {
			out[x] = float64(math.Float32frombits(binary.LittleEndian.Uint32(row[(x*stride+place)*4:])))
		}
	case l.bits%8 != 0:
		for x := range out {
			out[x] = float64(packedSample(row, (x*stride+place)*l.bits, l.bits))
		}
	default:
		for x := range out {
			out[x] = l.sample(l.file.unsigned(row[(x*stride+place)*size:][:size]))
		}
	}
}

func (l *layout) sample(bits uint64) float64 {
	switch {
	case l.format == unsigned:
		return float64(bits)
	case l.format == signed:
		return float64(int64(bits<<(64-l.bits)) >> (64 - l.bits))
	case l.bits == 16:
		return halfFloat(bits)
	case l.bits == 32:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// packedSample reads bits that do not fill whole bytes. The highest come first in either byte order.
func packedSample(row []byte, from, bits int) (v uint32) {
	for at := from; at < from+bits; at++ {
		v = v<<1 | uint32(row[at/8]>>(7-at%8)&1)
	}
	return v
}

func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
