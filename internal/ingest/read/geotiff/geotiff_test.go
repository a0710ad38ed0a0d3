package geotiff

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// small has four by two pixels, of which the first column holds -9999.
func small(change func(*readtest.Raster)) string {
	r := readtest.Raster{Width: 4, Height: 2, Left: 10, Top: 50, Pixel: 1, EPSG: 4326, NoData: "-9999", At: func(x, _ int) float32 {
		return []float32{-9999, 0, 1, 2}[x]
	}}
	change(&r)
	return r.TIFF()
}

func withFields(fields map[uint16]any) string {
	return small(func(r *readtest.Raster) { r.Fields = fields })
}

const usual = "6/6 11 48 14 50"

var cases = []readtest.Case{
	{Name: "no data", Data: withFields(nil), Want: usual},
	{Name: "undeclared no data", Data: withFields(map[uint16]any{42113: nil}), Want: usual, Says: "pixels of -9999 were taken for no data"},
	{Name: "undeclared and kept", Data: withFields(map[uint16]any{42113: nil}), Options: layer.Options{KeepStrays: true}, Want: "8/8 10 48 14 50"},
	{Name: "nothing valid", Data: small(func(r *readtest.Raster) { r.Width = 1 }), Says: "there are no pixels"},
	{Name: "tied elsewhere", Data: withFields(map[uint16]any{33922: []float64{2, 1, 0, 12, 49, 0}}), Want: usual},
	{Name: "pixels are points", Data: withFields(map[uint16]any{34735: []uint16{1, 1, 0, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326}}), Want: "6/6 10.5 48.5 13.5 50.5"},
	{Name: "turned", Data: withFields(map[uint16]any{33550: nil, 34264: []float64{0, 1, 0, 10, 1, 0, 0, 50, 15: 1}}), Want: "6/6 10 51 12 54"},
	{Name: "a world file", Data: withFields(map[uint16]any{33550: nil, 34735: nil}), Parts: map[string]string{".tfw": "1\r\n0\r\n0\r\n-1\r\n10,5\r\n49,5\r\n", ".prj": "EPSG:4326"}, Want: usual},
	{Name: "east of 180", Data: small(func(r *readtest.Raster) { r.Left = 300 }), Want: "6/6 -59 48 -56 50"},
	{Name: "over the pole", Data: small(func(r *readtest.Raster) { r.Top = 90.5 }), Want: "6/6 11 88.5 14 90"},
	{Name: "no system", Data: small(func(r *readtest.Raster) { r.EPSG = 0 }), Want: usual, Says: "no coordinate system is stated"},
	{Name: "no system, and metres", Data: small(func(r *readtest.Raster) { r.EPSG, r.Left = 0, 5e5 }), Says: "name it with --crs"},
	{Name: "off its map", Data: small(func(r *readtest.Raster) { r.EPSG, r.Left = 32632, 5e8 }), Says: "does not fit EPSG:32632"},
	{Name: "a projection that is not read", Data: small(func(r *readtest.Raster) { r.EPSG = 27200 }), Says: "gdalwarp"},
	{Name: "a picture", Data: withFields(map[uint16]any{33550: nil, 33922: nil}), Says: "does not say where it lies"},
	{Name: "control points", Data: withFields(map[uint16]any{33550: nil, 33922: make([]float64, 18)}), Says: "control points"},
	{Name: "LZMA", Data: withFields(map[uint16]any{259: []uint16{34925}}), Says: "LZMA compression is not read; convert"},
	{Name: "too many cells", Data: withFields(nil), Options: layer.Options{Resolution: 20, Limits: layer.Limits{Tiles: 100}}, Says: "too many cells"},
}

func TestRead(t *testing.T) { readtest.Check(t, Read, cases) }

func readOne(t *testing.T, data string, o layer.Options) layer.Outcome {
	t.Helper()
	outcomes, err := readtest.Case{Data: data, Options: o}.Run(t.Context(), Read)
	if err != nil || len(outcomes) != 1 || outcomes[0].Err != nil {
		t.Fatalf("read %+v, %v; want one layer", outcomes, err)
	}
	return outcomes[0]
}

func TestPixelsThatAreCellsGiveJustThose(t *testing.T) {
	const resolution, side = 10, 180.0 / (1 << 10)
	random := rand.New(rand.NewPCG(1, 1))
	var valid [300][300]bool // a cell is two pixels wide
	var want []cells.ID
	for y := range valid {
		for x := range valid[y] {
			if valid[y][x] = random.IntN(3) == 0 || x > 100 && y > 100; valid[y][x] {
				want = append(want, cells.At((1000+x/2)%1024, 799-y))
			}
		}
	}
	set, err := cells.FromIDs(resolution, want...)
	if err != nil {
		t.Fatal(err)
	}
	corner := cells.Corner(resolution, 1000, 800) // so that it crosses the antimeridian
	for _, rows := range []int{0, 7} {
		r := readtest.Raster{Width: 300, Height: 300, Left: corner.Lon, Top: corner.Lat, Pixel: side, EPSG: 4326, NoData: "0", StripRows: rows, At: func(x, y int) float32 {
			return map[bool]float32{true: 1}[valid[y][x]]
		}}
		if got := readOne(t, r.TIFF(), layer.Options{Resolution: resolution}); !got.Cells.Equal(set) || got.Facts.Kind != index.Raster {
			t.Errorf("got %d cells of kind %v, want %d", got.Cells.Len(), got.Facts.Kind, set.Len())
		}
	}
}

// The slow way converts the corners of every pixel.
func TestProjectedPixelsAgreeWithTheSlowWay(t *testing.T) {
	const resolution = 14
	for _, r := range []readtest.Raster{
		{EPSG: 32632, Left: 7e5, Top: 66e5, Pixel: 1000}, {EPSG: 3035, Left: 26e5, Top: 2e6, Pixel: 3000},
		{EPSG: 32660, Left: 75e4, Top: 1e6, Pixel: 2000}, {EPSG: 54009, Left: 12e6, Top: 5e6, Pixel: 1000},
	} {
		r.Width, r.Height, r.NoData = 90, 70, "0"
		r.At = func(x, y int) float32 { return float32((x/7 + y/5) % 3 / 2) }
		system, _ := crs.FromEPSG(r.EPSG)
		slow, _ := cells.NewBuilder(resolution, cells.Area)
		for i := range r.Width * r.Height {
			var ring []cells.Point
			for _, corner := range [][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}} {
				lon, lat := system.ToWGS84(r.Left+float64(i%r.Width+corner[0])*r.Pixel, r.Top-float64(i/r.Width+corner[1])*r.Pixel)
				ring = append(ring, cells.Point{Lon: lon, Lat: lat})
			}
			if r.At(i%r.Width, i/r.Width) != 0 && slow.AddPolygon(ring) != nil {
				t.Fatalf("%v is off the globe", ring)
			}
		}
		want, _ := slow.Set()
		got := readOne(t, r.TIFF(), layer.Options{Resolution: resolution}).Cells
		if differ := got.Len() + want.Len() - 2*got.Intersect(want).Len(); differ > want.Len()/100 {
			t.Errorf("EPSG:%d: %d of %d cells differ", r.EPSG, differ, want.Len())
		}
	}
}

func TestWorldMaps(t *testing.T) {
	one := func(int, int) float32 { return 1 }
	for _, r := range []readtest.Raster{
		{EPSG: 4326, Width: 36, Height: 18, Left: -180, Top: 90, Pixel: 10, At: one},
		{EPSG: 4326, Width: 1, Height: 1, Left: 0, Top: 90, Pixel: 360, At: one, Fields: map[uint16]any{33550: []float64{360, 180, 0}}},
		{EPSG: 54009, Width: 362, Height: 182, Left: -181e5, Top: 91e5, Pixel: 1e5, At: one},
	} {
		if got := readOne(t, r.TIFF(), layer.Options{Resolution: 4}).Cells.Len(); got != 16*16 {
			t.Errorf("EPSG:%d in %d columns gives %d cells", r.EPSG, r.Width, got)
		}
	}
}

// Without a code, GDAL writes a system as keys, or as ESRI's WKT where those cannot say it.
func TestSystemsThatGDALWrites(t *testing.T) {
	for _, system := range []string{
		"EPSG:2263", "ESRI:54009", "ESRI:102003", "+proj=utm +zone=22 +south +ellps=GRS80",
		"+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +x_0=1000 +datum=WGS84",
		"+proj=lcc +lat_0=40 +lon_0=-74 +lat_1=41 +lat_2=42 +x_0=300000 +y_0=5000 +datum=NAD83 +units=us-ft",
		"+proj=lcc +lat_0=46 +lat_1=46 +lon_0=2 +k_0=0.9998 +x_0=600000 +datum=WGS84",
		"+proj=laea +lat_0=52 +lon_0=11 +x_0=4321 +y_0=3210 +ellps=GRS80", "+proj=sinu +R=6371007.181",
		"+proj=tmerc +lon_0=9.5 +k=0.9999 +x_0=50000 +ellps=bessel +towgs84=598,73,418,0.2,0.04,-2.4,6.7",
		"+proj=stere +lat_0=-90 +lat_ts=-70 +lon_0=30 +datum=WGS84", "+proj=merc +lat_ts=30 +lon_0=100 +datum=WGS84",
	} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			source := readtest.Raster{Width: 4, Height: 4, Left: 3e5, Top: 9e5, Pixel: 1, At: func(int, int) float32 { return 1 }}
			file := readtest.Convert(t, source.TIFF(), "gdal_translate", "-of", "GTiff", "-a_srs", system, "IN", "OUT")
			warped := readtest.Convert(t, file, "gdalwarp", "-of", "GTiff", "-t_srs", "EPSG:4326", "IN", "OUT")
			got, want := readOne(t, file, layer.Options{}).BBox, readOne(t, warped, layer.Options{}).BBox
			if math.Abs(got[0]-want[0])+math.Abs(got[3]-want[3]) > 1e-4 {
				t.Errorf("it lies at %v, and for GDAL at %v", got, want)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range cases {
		f.Add([]byte(c.Data))
	}
	for _, compression := range []uint16{1, 5, 7, 32773, 50000} {
		f.Add([]byte(withFields(map[uint16]any{258: []uint16{8}, 259: []uint16{compression}, 317: []uint16{2}, 339: nil})))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		readtest.Sound(t, Read, readtest.Case{Data: string(data)})
		o := weighing(t, 4, "", nil, nil)
		o.Limits = layer.Limits{FieldBytes: 1 << 20, UnpackedBytes: 1 << 22, Tiles: 1000}
		_, _ = readtest.Case{Data: string(data), Options: o}.Run(t.Context(), Read) // it must end, and not panic
	})
}
