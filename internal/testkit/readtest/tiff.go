package readtest

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"maps"
	"slices"
)

// Raster describes a GeoTIFF of 32-bit floats in deflated strips.
type Raster struct {
	Width, Height int
	// Left and Top are the outer corner of the first pixel, which is a square of the given side.
	Left, Top, Pixel float64
	// EPSG is 4326, a projected system, or 0 for none.
	EPSG   int
	NoData string
	// StripRows is the height of a strip; zero makes the whole image one.
	StripRows int
	At        func(column, row int) float32
	// Fields replace others by their tag, and nil ones remove them. A value is a string, or a slice of uint16, uint32 or float64.
	Fields map[uint16]any
}

// TIFF returns the file.
func (r Raster) TIFF() string {
	file := bytes.NewBufferString("II*\x00\x00\x00\x00\x00")
	rows := r.StripRows
	if rows == 0 {
		rows = r.Height
	}
	var offsets, lengths []uint32
	packer, _ := zlib.NewWriterLevel(file, zlib.BestSpeed)
	line := make([]float32, r.Width)
	for top := 0; top < r.Height; top += rows {
		start := file.Len()
		packer.Reset(file)
		for y := top; y < min(top+rows, r.Height); y++ {
			for x := range line {
				line[x] = r.At(x, y)
			}
			_ = binary.Write(packer, binary.LittleEndian, line) // to memory
		}
		_ = packer.Close()
		offsets, lengths = append(offsets, uint32(start)), append(lengths, uint32(file.Len()-start))
	}
	fields := map[uint16]any{
		256: []uint32{uint32(r.Width)}, 257: []uint32{uint32(r.Height)}, 258: []uint16{32}, 259: []uint16{8}, 262: []uint16{1},
		273: offsets, 278: []uint32{uint32(rows)}, 279: lengths, 339: []uint16{3},
		33550: []float64{r.Pixel, r.Pixel, 0}, 33922: []float64{0, 0, 0, r.Left, r.Top, 0},
	}
	if r.EPSG == 4326 {
		fields[34735] = []uint16{1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326}
	} else if r.EPSG != 0 {
		fields[34735] = []uint16{1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, uint16(r.EPSG)}
	}
	if r.NoData != "" {
		fields[42113] = r.NoData
	}
	maps.Copy(fields, r.Fields)
	maps.DeleteFunc(fields, func(_ uint16, value any) bool { return value == nil })
	return string(appendDirectory(file.Bytes(), fields))
}

func appendDirectory(file []byte, fields map[uint16]any) []byte {
	order := binary.LittleEndian
	directory := order.AppendUint16(nil, uint16(len(fields)))
	for _, tag := range slices.Sorted(maps.Keys(fields)) {
		value, kind, size := fields[tag], uint16(12), 8
		switch typed := value.(type) {
		case string:
			value, kind, size = []byte(typed+"\x00"), 2, 1
		case []uint16:
			kind, size = 3, 2
		case []uint32:
			kind, size = 4, 4
		}
		data, _ := binary.Append(nil, order, value) // all four types have a fixed size
		directory = order.AppendUint32(order.AppendUint16(order.AppendUint16(directory, tag), kind), uint32(len(data)/size))
		if len(data) > 4 {
			file, data = append(file, data...), order.AppendUint32(nil, uint32(len(file)))
		}
		directory = append(directory, append(data, 0, 0, 0, 0)[:4]...)
	}
	order.PutUint32(file[4:], uint32(len(file)))
	return slices.Concat(file, directory, make([]byte, 4))
}
