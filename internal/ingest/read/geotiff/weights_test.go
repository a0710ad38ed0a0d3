package geotiff

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/spread"
	"github.com/dits-federation/dits/internal/testkit/readtest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func weighing(t *testing.T, resolution int, band string, area, within *cells.Set) layer.Options {
	t.Helper()
	spreader, err := spread.New(resolution, area, within)
	if err != nil {
		t.Fatal(err)
	}
	return layer.Options{Resolution: resolution, Weighing: &layer.Weighing{Column: band, Spreader: spreader}}
}

func box(t *testing.T, resolution int, west, south, east, north float64) *cells.Set {
	t.Helper()
	b, _ := cells.NewBuilder(resolution, cells.Area)
	if err := b.AddBox(cells.Point{Lon: west, Lat: south}, cells.Point{Lon: east, Lat: north}); err != nil {
		t.Fatal(err)
	}
	set, _ := b.Set()
	return set
}

func checkWeight(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-9*want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestAnAreaOnlyChoosesWhatIsKept(t *testing.T) {
	const resolution = 12
	area, within := box(t, resolution, 9.5, 49.5, 10, 50), box(t, resolution, 9.8, 49, 12, 50.2)
	for _, r := range []readtest.Raster{{EPSG: 4326, Left: 8, Top: 51, Pixel: 0.01}, {EPSG: 32632, Left: 4e5, Top: 57e5, Pixel: 900}} {
		r.Width, r.Height, r.StripRows = 600, 280, 10
		r.At = func(x, y int) float32 { return float32((x + 2*y) % 5) }
		file := r.TIFF()
		weigh := func(area, within *cells.Set) *cells.Weights {
			return readOne(t, file, weighing(t, resolution, "", area, within)).Weights
		}
		all, near, inside := weigh(nil, nil), weigh(area, nil), weigh(area, within)
		checkWeight(t, "the total", all.Total(), 600*280*2)
		checkWeight(t, "the total with an area", near.Total(), all.Total())
		checkWeight(t, "what is kept", near.Total()-near.Elsewhere(), all.Sum(area))
		checkWeight(t, "the total within", inside.Total(), all.Sum(within))
	}
}

func TestAPixelIsSharedByItsCells(t *testing.T) {
	// It lies a quarter in one cell and the rest in the next, which are 1.40625° wide.
	r := readtest.Raster{Width: 1, Height: 1, Left: -0.125, Top: 0.6, Pixel: 0.5, EPSG: 4326, At: func(int, int) float32 { return 100 }}
	w := readOne(t, r.TIFF(), weighing(t, 8, "", nil, nil)).Weights
	checkWeight(t, "the west", w.Sum(box(t, 8, -1, 0.1, -0.5, 0.2)), 25)
	checkWeight(t, "the east", w.Sum(box(t, 8, 0.5, 0.1, 1, 0.2)), 75)
}

func TestOfAHugeRasterOnlyTheAreaIsRead(t *testing.T) {
	// Only the first strips are sound, so to read any other is an error.
	const side, rows, sound = 16_000, 64, 20
	r := readtest.Raster{Width: side, Height: rows, Left: 0, Top: 50, Pixel: 0.001, EPSG: 4326, At: func(int, int) float32 { return 2 }}
	offsets, lengths := slices.Repeat([]uint32{8}, side/rows), slices.Repeat([]uint32{1}, side/rows)
	copy(lengths, slices.Repeat([]uint32{uint32(len(r.TIFF()))}, sound))
	r.Fields = map[uint16]any{257: []uint32{side}, 273: offsets, 279: lengths}
	area := box(t, 14, 1, 49.9, 1.1, 49.95)
	got := readOne(t, r.TIFF(), weighing(t, 14, "", area, nil))
	pixels := float64(area.Len()) * (360.0 / (1 << 14)) * (180.0 / (1 << 14)) / (r.Pixel * r.Pixel)
	if sum := got.Weights.Sum(area); math.Abs(sum-2*pixels) > 1 || !strings.Contains(strings.Join(got.Warnings, ""), "not the whole file's") {
		t.Errorf("the area weighs %v, want %v; said %q", sum, 2*pixels, got.Warnings)
	}
	readtest.Check(t, Read, []readtest.Case{{Name: "further south", Data: r.TIFF(), Options: weighing(t, 14, "", box(t, 14, 1, 40, 1.1, 40.1), nil), Says: "damaged"}})
}

func TestBands(t *testing.T) {
	const metadata = `<GDALMetadata><Item name="DESCRIPTION" sample="1" role="description">Jobs</Item><Item sample="1" role="scale">0.5</Item></GDALMetadata>`
	two := small(func(r *readtest.Raster) { // its four samples a row become two pixels of two bands
		r.Fields = map[uint16]any{256: []uint32{2}, 277: []uint16{2}, 42112: metadata}
		r.At = func(x, _ int) float32 { return []float32{1, 10, -9999, 30}[x] }
	})
	for band, want := range map[string]float64{"": 2, "1": 2, "2": 40, "jobs": 40} {
		got := readOne(t, two, weighing(t, 8, band, nil, nil))
		if checkWeight(t, "band "+band, got.Weights.Total(), want); strings.Contains(strings.Join(got.Warnings, ""), "1, Jobs") != (band == "") {
			t.Errorf("band %q: said %q", band, got.Warnings)
		}
	}
	readtest.Check(t, Read, []readtest.Case{
		{Name: "no such band", Data: two, Options: weighing(t, 8, "people", nil, nil), Says: "the raster's bands are: 1, Jobs"},
		{Name: "negative", Data: small(func(r *readtest.Raster) { r.NoData = "0" }), Options: weighing(t, 8, "", nil, nil), Says: "column 1 of row 1 is -9999"},
	})
}

func TestThePeopleOfSaoMiguel(t *testing.T) {
	data, err := os.ReadFile(sharedtest.Path(t, "rasters/gpw_v411_2020_count_2020.tif"))
	if err != nil {
		t.Fatal(err)
	}
	for _, area := range []*cells.Set{nil, box(t, 18, -25.7, 37.7, -25.6, 37.8)} {
		if got := readOne(t, string(data), weighing(t, 18, "", area, nil)); math.Round(got.Weights.Total()) != 145603 || len(got.Warnings) > 0 {
			t.Errorf("there are %v people, with the warnings %q", got.Weights.Total(), got.Warnings)
		}
	}
}
