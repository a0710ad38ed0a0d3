package tiff

import (
	"errors"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// ramp has values that every type of sample can hold, and a diagonal of no data.
var ramp = readtest.Raster{Width: 70, Height: 50, Left: 10, Top: 50, Pixel: 0.01, EPSG: 4326, NoData: "31", StripRows: 7, At: func(x, y int) float32 {
	if x == y || x >= 32 && y >= 32 {
		return 31
	}
	return float32((x/3*7 + y*3) % 30)
}}

func open(file string) (*Image, error) {
	return Open(strings.NewReader(file), int64(len(file)), layer.Limits{}.WithDefaults())
}

// decodeAll returns a whole band, with -1 where there is no data.
func decodeAll(file string, band int) ([]float64, error) {
	im, err := open(file)
	if err == nil {
		err = im.Afford(im.Windows())
	}
	if err != nil {
		return nil, err
	}
	all := slices.Repeat([]float64{-1}, im.Size.X*im.Size.Y)
	for window := range im.Windows() {
		values, err := im.Values(window, band)
		if err != nil {
			return nil, err
		}
		for i, v := range values {
			if !math.IsNaN(v) {
				all[(window.Min.Y+i/window.Dx())*im.Size.X+window.Min.X+i%window.Dx()] = v
			}
		}
	}
	return all, nil
}

func checkValues(t *testing.T, file string, band int, r readtest.Raster, tolerance float64) {
	t.Helper()
	got, err := decodeAll(file, band)
	if err != nil || len(got) != r.Width*r.Height {
		t.Fatalf("got %d values, %v", len(got), err)
	}
	for i, v := range got {
		want := float64(r.At(i%r.Width, i/r.Width))
		if want == 31 {
			want = -1
		}
		if math.Abs(v-want) > tolerance || (v < 0) != (want < 0) {
			t.Fatalf("column %d of row %d is %v, want %v", i%r.Width, i/r.Width, v, want)
		}
	}
}

func TestWhatGDALWrites(t *testing.T) {
	const tiled, masked = " -co TILED=YES -co BLOCKXSIZE=32 -co BLOCKYSIZE=16", " -a_nodata none -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES"
	for _, options := range []string{
		"-ot Byte -co COMPRESS=PACKBITS", "-ot Byte -co NBITS=5", "-ot Byte -co COMPRESS=LZW -co PREDICTOR=2 -b 1 -b 1",
		"-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG" + tiled, "-ot UInt16 -co NBITS=12 -co BIGTIFF=YES",
		"-ot Int32 -co COMPRESS=ZSTD -co PREDICTOR=2 -co BLOCKYSIZE=3", "-ot Int64 -co COMPRESS=DEFLATE -co PREDICTOR=2 -co BIGTIFF=YES -co ENDIANNESS=BIG",
		"-co NBITS=16", "-co ENDIANNESS=BIG -co SPARSE_OK=YES" + tiled, "-co COMPRESS=DEFLATE -co PREDICTOR=3 -b 1 -b 1",
		"-ot Float64 -co COMPRESS=ZSTD -co PREDICTOR=3 -co INTERLEAVE=BAND -b 1 -b 1" + tiled,
		"-of COG -co BLOCKSIZE=16", "-ot Byte" + masked, "-ot Byte -a_nodata none -b 1 -b mask -colorinterp gray,alpha -co ALPHA=YES",
		"-ot Byte -b 1 -b 1 -b 1 -of COG -co COMPRESS=JPEG -co QUALITY=100" + masked,
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			file := readtest.Convert(t, ramp.TIFF(), "gdal_translate", strings.Fields("IN OUT -of GTiff "+options)...)
			band, tolerance := strings.Count(options, "-b 1 -b 1"), 0.0
			if strings.Contains(options, "JPEG") {
				tolerance = 2
			}
			checkValues(t, file, band, ramp, tolerance)
		})
	}
}

func TestOneStripIsReadInWindows(t *testing.T) {
	r := ramp
	r.Width, r.Height, r.StripRows = 2000, 1100, 0
	r.At = func(x, y int) float32 { return float32(x/500 + y + 100) }
	file := r.TIFF()
	checkValues(t, file, 0, r, 0)
	im, err := open(file)
	if err != nil {
		t.Fatal(err)
	}
	windows := slices.Collect(im.Windows())
	if len(windows) != 3 {
		t.Fatalf("the windows are %v", windows)
	}
	for _, window := range []image.Rectangle{windows[2], windows[1]} { // past some rows, and back
		if values, err := im.Values(window, 0); err != nil || values[0] != float64(window.Min.Y+100) {
			t.Fatalf("%v: %v", window, err)
		}
	}
}

func TestNoData(t *testing.T) {
	for declared, stored := range map[string]float32{
		"-9999": -9999, "0.1": 0.1, "-3.402823e+38": -math.MaxFloat32, "nan": float32(math.NaN()), "-1,5": -1.5, "": float32(math.Inf(1)),
	} {
		r := readtest.Raster{Width: 2, Height: 1, NoData: declared, At: func(x, _ int) float32 { return []float32{stored, 7}[x] }}
		if got, err := decodeAll(r.TIFF(), 0); !slices.Equal(got, []float64{-1, 7}) {
			t.Errorf("%q: got %v, %v", declared, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	with := func(fields map[uint16]any) string {
		r := ramp
		r.StripRows, r.Fields = 0, fields
		return r.TIFF()
	}
	sound, huge := with(nil), []uint32{1 << 20}
	for name, c := range map[string]struct {
		file string
		want error
	}{
		"cut off":         {sound[:len(sound)-30], layer.ErrDamaged},
		"a changed byte":  {sound[:60] + string([]byte{sound[60] ^ 4}) + sound[61:], layer.ErrDamaged},
		"a strip outside": {with(map[uint16]any{279: huge}), layer.ErrDamaged},
		"a short strip":   {with(map[uint16]any{256: []uint32{71}}), layer.ErrDamaged},
		"too few strips":  {with(map[uint16]any{278: []uint32{1}}), layer.ErrDamaged},
		"no width":        {with(map[uint16]any{256: nil}), layer.ErrDamaged},
		"a vast row":      {with(map[uint16]any{256: []uint32{1 << 30}}), layer.ErrLimit},
		"a vast image":    {with(map[uint16]any{256: huge, 257: huge, 278: huge}), layer.ErrLimit},
		"LERC":            {with(map[uint16]any{259: []uint16{34887}}), ErrUnsupported},
		"complex numbers": {with(map[uint16]any{339: []uint16{6}}), ErrUnsupported},
	} {
		if _, err := decodeAll(c.file, 0); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
