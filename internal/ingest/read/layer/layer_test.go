package layer

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// scatter adds enough points, lines and triangles to start a crew, and draws
// the same into a plain builder.
func scatter(plain *cells.Builder) Reader {
	return func(job *Job, _ File) error {
		l, err := job.Layer(Spec{})
		random := rand.New(rand.NewPCG(1, 2))
		var g geom.Geometry
		for ; l.At < aloneVertices/2 && err == nil; l.At++ {
			x, y := random.Float64()*300-150, random.Float64()*100-50
			g.Reset()
			g.Add(x, y)
			g.Add(x+0.1, y)
			g.Add(x, y+0.1)
			kind := geom.Kind(l.At % 3)
			g.End(kind)
			switch kind {
			case geom.Points:
				err = errors.Join(plain.AddPoint(g.Vertices[0]), plain.AddPoint(g.Vertices[1]), plain.AddPoint(g.Vertices[2]))
			case geom.Line:
				err = plain.AddLine(g.Vertices)
			default:
				err = plain.AddPolygon(g.Vertices)
			}
			l.Add(&g)
		}
		g.Reset()
		g.Add(999, 999)
		g.End(geom.Points)
		l.Add(&g)
		return err
	}
}

func TestSharedWorkEqualsOneBuilder(t *testing.T) {
	plain, _ := cells.NewBuilder(12, cells.Area)
	outcomes, err := Run(t.Context(), scatter(plain), File{}, Options{Resolution: 12})
	if err != nil || outcomes[0].Err != nil {
		t.Fatal(err, outcomes)
	}
	got := outcomes[0]
	want, _ := plain.Set()
	if got.Cells.Len() != want.Len() || got.Cells.Union(want).Len() != want.Len() || got.Features != aloneVertices/2 {
		t.Errorf("%d features and %d cells, want %d and %d", got.Features, got.Cells.Len(), aloneVertices/2, want.Len())
	}
	if warning := "dropped 1 point or polygon with coordinates out of range (first at feature 65536)"; !reflect.DeepEqual(got.Warnings, []string{warning}) {
		t.Errorf("warnings %q, want %q", got.Warnings, warning)
	}

	// No single builder reaches this limit, but all together do.
	limits := Limits{Tiles: len(want.Tiles()) - 1}
	if outcomes, _ = Run(t.Context(), scatter(plain), File{}, Options{Resolution: 12, Limits: limits}); !errors.Is(outcomes[0].Err, cells.ErrTooLarge) {
		t.Errorf("past the limit: %v", outcomes[0].Err)
	}
}

func TestGuardTurnsPanicsIntoDamage(t *testing.T) {
	if err := Guard(func() error { panic("index out of range") }); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}
