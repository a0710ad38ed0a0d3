package flatgeobuf

import (
	"errors"
	"slices"
	"testing"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/dits-federation/dits/internal/ingest/read/geom"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

type shape struct {
	kind  geom.Type
	xy    []float64
	ends  []uint32
	parts []shape
}

func vector[T any](b *flatbuffers.Builder, values []T, size int, prepend func(T)) flatbuffers.UOffsetT {
	b.StartVector(size, len(values), size)
	for _, v := range slices.Backward(values) {
		prepend(v)
	}
	return b.EndVector(len(values))
}

func (s shape) build(b *flatbuffers.Builder) flatbuffers.UOffsetT {
	var parts []flatbuffers.UOffsetT
	for _, part := range s.parts {
		parts = append(parts, part.build(b))
	}
	members, xy, ends := vector(b, parts, 4, b.PrependUOffsetT), vector(b, s.xy, 8, b.PrependFloat64), vector(b, s.ends, 4, b.PrependUint32)
	b.StartObject(8)
	b.PrependUOffsetTSlot(geometryEnds, ends, 0)
	b.PrependUOffsetTSlot(geometryXY, xy, 0)
	b.PrependByteSlot(geometryType, byte(s.kind), 0)
	b.PrependUOffsetTSlot(geometryParts, members, 0)
	return b.EndObject()
}

// write makes a file with the reference builder, and an index of so many nodes.
func write(kind geom.Type, epsg int32, count uint64, nodes int, shapes ...shape) string {
	b := flatbuffers.NewBuilder(0)
	b.StartObject(6)
	b.PrependInt32Slot(crsCode, epsg, 0)
	system := b.EndObject()
	b.StartObject(14)
	b.PrependByteSlot(headerType, byte(kind), 0)
	b.PrependUint64Slot(headerCount, count, 0)
	b.PrependUOffsetTSlot(headerCRS, system, 0)
	if nodes == 0 {
		b.PrependUint16Slot(headerNodeSize, 0, defaultNodeSize)
	}
	b.FinishSizePrefixed(b.EndObject())
	out := slices.Concat([]byte("fgb\x03fgb\x00"), b.FinishedBytes(), make([]byte, nodes*indexNodeSize))
	for _, s := range shapes {
		b.Reset()
		geometry := s.build(b)
		b.StartObject(3)
		b.PrependUOffsetTSlot(featureGeometry, geometry, 0)
		b.FinishSizePrefixed(b.EndObject())
		out = append(out, b.FinishedBytes()...)
	}
	return string(out)
}

var (
	point = shape{xy: []float64{1, 2}}
	holed = shape{xy: []float64{1, 1, 21, 1, 21, 21, 1, 21, 6, 6, 16, 6, 16, 16, 6, 16}, ends: []uint32{4, 8}}
	cases = []readtest.Case{
		{Name: "indexed", Data: write(geom.Point, 4326, 1, 2, point), Want: "1/1 1 2 1 2"},
		{Name: "three levels", Data: write(geom.Point, 4326, 17, 17+2+1, slices.Repeat([]shape{point}, 17)...), Want: "17/17 1 2 1 2"},
		{Name: "count unknown", Data: write(geom.Point, 4326, 0, 0, point, point), Want: "2/2 1 2 1 2"},
		{Name: "projected", Data: write(geom.Point, 27700, 1, 0, shape{xy: []float64{530268, 179640}}), Want: "1/1 -0.125 51.501 -0.125 51.501"},
		{Name: "mixed", Want: "1/9 1 1 21 21", Says: "WGS84 was assumed", Data: write(0, 0, 1, 0, shape{kind: geom.GeometryCollection, parts: []shape{
			{kind: geom.Point, xy: point.xy}, {kind: geom.MultiPolygon, parts: []shape{holed}},
		}})},
		{Name: "false count", Data: write(geom.Point, 4326, 1<<62, 1, point), Says: "the index of 4611686018427387904 features"},
		{Name: "false ends", Data: write(geom.Polygon, 4326, 1, 0, shape{xy: point.xy, ends: []uint32{9}}), Says: "out of bounds"},
		{Name: "false length", Data: "fgb\x03fgb\x00\xff\xff\xff\xff", Says: "field-bytes"},
	}
)

func TestFlatGeobuf(t *testing.T) { readtest.Check(t, Read, cases) }

func TestHoles(t *testing.T) {
	c := readtest.Case{Data: write(geom.MultiPolygon, 4326, 1, 0, shape{parts: []shape{holed}})}
	if got, want := c.Cells(t, Read), int64(15*29-6*13); got != want {
		t.Errorf("%d cells, want %d", got, want)
	}
}

func TestEveryTruncationIsDamage(t *testing.T) {
	whole := write(geom.Point, 4326, 2, 3, point, point)
	for n := range len(whole) {
		if _, err := (readtest.Case{Data: whole[:n]}).Run(t.Context(), Read); !errors.Is(err, layer.ErrDamaged) {
			t.Fatalf("%d of %d bytes gave %v", n, len(whole), err)
		}
	}
}

func FuzzFlatGeobuf(f *testing.F) { readtest.Fuzz(f, Read, cases) }
