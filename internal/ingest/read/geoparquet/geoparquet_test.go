package geoparquet

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/format"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func write[Row any](key, value string, rows ...Row) string {
	var out strings.Builder
	if err := parquet.Write(&out, rows, parquet.KeyValueMetadata(key, value), parquet.MaxRowsPerRowGroup(2)); err != nil {
		panic(err)
	}
	return out.String()
}

func geo(column string) string {
	return `{"primary_column":"geometry","columns":{"geometry":{` + column + `}}}`
}

type (
	wkbRow struct {
		Name     string `parquet:"name"`
		Geometry []byte `parquet:"geometry,optional"`
	}
	xy struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	native[T any] struct {
		Geometry T `parquet:"geometry"`
	}
	list[T any] struct {
		List []T `parquet:"list"`
	}
	plain struct {
		Lat int32   `parquet:"Latitude,decimal(3:9)"`
		Lon float32 `parquet:"Longitude"`
	}
)

func point(x, y float64) wkbRow { return wkbRow{Geometry: readtest.Little(uint8(1), int32(1), x, y)} }

func of[T any](elements ...T) list[T] { return list[T]{elements} }

const one, bigBen = "1/1 1 2 1 2", "1/1 -0.125 51.501 -0.125 51.501"

func cases() []readtest.Case {
	near, far := point(1, 2), point(530268, 179640)
	arrow := base64.StdEncoding.EncodeToString([]byte("\x00geoarrow.wkb\x00\x00{\"crs\": \"EPSG:27700\"}\x00"))
	return []readtest.Case{
		{Name: "no crs key", Data: write("geo", geo(`"encoding":"WKB"`), near, wkbRow{}, near, point(3, 4)), Want: "3/3 1 2 3 4", Says: "1 feature with no coordinates"},
		{Name: "unknown crs", Data: write("geo", geo(`"encoding":"WKB","crs":null`), near), Want: one, Says: "WGS84 was assumed"},
		{Name: "projected", Data: write("geo", geo(`"encoding":"WKB","crs":"EPSG:27700"`), far), Want: bigBen},
		{Name: "no metadata", Data: write("a", "b", near), Want: one},
		{Name: "no metadata, any name", Data: write("a", "b", struct{ Footprint []byte }{near.Geometry}), Want: one},
		{Name: "no metadata, not degrees", Data: write("a", "b", far), Says: "--crs"},
		{Name: "Arrow's metadata", Data: write("ARROW:schema", arrow, far), Want: bigBen},
		{Name: "native points", Data: write("geo", geo(`"encoding":"point"`), native[xy]{xy{1, 2}}), Want: one},
		{Name: "native lines", Want: "2/3 1 2 5 6", Data: write("geo", geo(`"encoding":"linestring"`), native[list[xy]]{of(xy{1, 2}, xy{3, 4})}, native[list[xy]]{of(xy{5, 6})})},
		{Name: "coordinate columns", Data: write("a", "b", plain{51501, -0.125}), Want: bigBen},
		{Name: "no coordinates", Data: write("a", "b", struct{ Year int }{2020}), Says: "no coordinate columns among: Year"},
		{Name: "broken metadata", Data: write("geo", "{", near), Says: "the geo metadata"},
		{Name: "two billion row groups", Data: "PAR1\x49\xfc\xff\xff\xff\xff\x07\x00\x08\x00\x00\x00PAR1", Says: "the metadata is malformed"},
		{Name: "a large page", Data: write("a", "b", near), Options: layer.Options{Limits: layer.Limits{FieldBytes: 10}}, Says: "field-bytes is 10"},
		{Name: "cut off", Data: write("a", "b", near)[:100], Says: "damaged or cut off"},
	}
}

func TestParquet(t *testing.T) { readtest.Check(t, Read, cases()) }

func TestCodecsAndPageVersions(t *testing.T) {
	var rows []wkbRow
	for i := range 300 {
		rows = append(rows, point(float64(i)/10, 2))
	}
	var cases []readtest.Case
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw} {
		for version := 1; version <= 2; version++ {
			var out strings.Builder
			err := parquet.Write(&out, rows, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.PageBufferSize(1000))
			if err != nil {
				t.Fatal(err)
			}
			cases = append(cases, readtest.Case{Name: fmt.Sprint(codec, version), Data: out.String(), Want: "300/300 0 2 29.9 2"})
		}
	}
	readtest.Check(t, Read, cases)
}

func TestAPageExpandsNoFurtherThanItMay(t *testing.T) {
	type delta struct {
		Geometry []byte `parquet:"geometry,delta"`
	}
	// Each of these rows takes a few bits, since it repeats the one before.
	var out strings.Builder
	testkit.Must(0, parquet.Write(&out, slices.Repeat([]delta{{append(point(1, 2).Geometry, make([]byte, 2000)...)}}, 100),
		parquet.KeyValueMetadata("geo", geo("")), parquet.PageBufferSize(1<<20)))
	readtest.Check(t, Read, []readtest.Case{
		{Name: "within the limit", Data: out.String(), Want: "100/100 1 2 1 2"},
		{Name: "past it", Data: out.String(), Options: layer.Options{Limits: layer.Limits{FieldBytes: 50_000}}, Says: "field-bytes"},
	})

	var v pageVetter
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw} {
		packed := testkit.Must(codec.Encode(nil, make([]byte, 100_000)))
		if _, err := v.unpack(codec.CompressionCodec(), packed, 99_999); err == nil {
			t.Errorf("%v unpacked to more than the header claims", codec)
		}
	}
	if got := v.decodedSize(format.RLEDictionary, binary.AppendUvarint([]byte{0}, 1<<30<<1)); got != 4<<30 {
		t.Errorf("a run of 2^30 indexes takes %d bytes", got)
	}
}

func TestAttributesAndEdges(t *testing.T) {
	type row struct {
		Geometry list[xy]  `parquet:"geometry"`
		Line     int64     `parquet:"line"`
		Opened   time.Time `parquet:"opened,timestamp(millisecond)"`
	}
	day := time.Date(1965, 3, 1, 12, 0, 0, 0, time.UTC)
	data := write("geo", geo(`"encoding":"linestring","edges":"spherical"`),
		row{of(xy{-45, 45}, xy{45, 45}), 1e6, day}, row{of(xy{1, 2}, xy{3, 4}, xy{5, 6}), 7, day}, row{of(xy{1, 2}, xy{3, 4}), 7, day.AddDate(1, 0, 0)})
	got := testkit.Must(readtest.Case{Data: data, Options: layer.Options{Split: "line"}}.Run(t.Context(), Read))
	if len(got) != 2 || got[0].Value != "1000000" || got[1].Features != 2 || got[1].Facts.Days().String() != "1965-03-01/1966-03-01" {
		t.Fatalf("got %+v", got)
	}
	if box := got[0].Cells.Box(); box.MaxY-box.MinY != 13 { // from 45° up to 54.7°
		t.Errorf("the great circle has the box %v", box)
	}
}

func TestNativePolygons(t *testing.T) {
	shell, hole := of(xy{1, 1}, xy{21, 1}, xy{21, 21}, xy{1, 21}), of(xy{6, 6}, xy{16, 6}, xy{16, 16}, xy{6, 16})
	type row = native[list[list[list[xy]]]]
	for want, polygons := range map[int64]row{15*29 - 6*13: {of(of(shell, hole))}, 15 * 29: {of(of(shell), of(hole))}} {
		if got := (readtest.Case{Data: write("geo", geo(`"encoding":"multipolygon"`), polygons, polygons)}).Cells(t, Read); got != want {
			t.Errorf("%d cells, want %d", got, want)
		}
	}
}

// The library may panic on corrupt input; what must not happen is a hang or an
// allocation that ends the process.
func FuzzParquet(f *testing.F) {
	readtest.Fuzz(f, func(job *layer.Job, file layer.File) error {
		return layer.Guard(func() error { return Read(job, file) })
	}, cases())
}
