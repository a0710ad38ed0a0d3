package readtest

import (
	"encoding/binary"
	"slices"
)

// Little returns fixed-size values as little-endian bytes.
func Little(values ...any) (out []byte) {
	for _, v := range values {
		var err error
		if out, err = binary.Append(out, binary.LittleEndian, v); err != nil {
			panic(err)
		}
	}
	return out
}

// PointRecord returns a shapefile's record of one point.
func PointRecord(x, y float64) []byte { return Little(int32(1), x, y) }

// PartsRecord returns a record of lines or rings, each given as x, y, x, y.
func PartsRecord(shapeType int32, parts ...[]float64) []byte {
	var starts []int32
	var xy []float64
	for _, part := range parts {
		starts, xy = append(starts, int32(len(xy)/2)), append(xy, part...)
	}
	return Little(shapeType, [4]float64{}, int32(len(parts)), int32(len(xy)/2), starts, xy)
}

// Shapefile returns the .shp and .shx of the records.
func Shapefile(records ...[]byte) (shp, shx string) {
	big := func(a, b int) []byte {
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(a)), uint32(b))
	}
	var body, index []byte
	for i, record := range records {
		index = append(index, big(50+len(body)/2, len(record)/2)...)
		body = append(append(body, big(i+1, len(record)/2)...), record...)
	}
	file := func(content []byte) string {
		return string(slices.Concat(big(9994, 0), make([]byte, 12), big(0, 50+len(content)/2), Little(int32(1000)), make([]byte, 68), content))
	}
	return file(body), file(index)
}
