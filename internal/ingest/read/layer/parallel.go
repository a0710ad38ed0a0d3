package layer

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/geom"
)

// Workers returns how many goroutines should share one large file.
func Workers() int { return min(runtime.GOMAXPROCS(0), 16) }

type oneCoreKey struct{}

// OnOneCore returns a context under which a file is read without forks.
func OnOneCore(ctx context.Context) context.Context {
	return context.WithValue(ctx, oneCoreKey{}, true)
}

// MayFork reports whether features may be added on other cores and in any order, and all go to l itself.
func (l *Layer) MayFork() bool {
	return !l.job.alone && l.attributes.splits == noMatch && l.spreader == nil && !l.tracking()
}

// Fork returns an empty layer like l, with its columns, for another goroutine to fill.
func (l *Layer) Fork() *Layer {
	if l.shards == nil {
		l.shards = new(shards)
		for i := range l.shards {
			l.shards[i].builder = l.job.builder()
			// With room to spare, so that the limit on the whole is met first.
			l.shards[i].builder.MaxTiles = l.job.Limits.Tiles/(shardCount*3/4) + 1024
		}
	}
	fork := l.like()
	fork.attributes, fork.shards, fork.waiting = l.attributes.fork(), l.shards, new([shardCount][]cells.Point)
	return fork
}

// Join adds what a fork gathered to l.
func (l *Layer) Join(fork *Layer) {
	for i := range fork.waiting {
		fork.flush(i)
	}
	l.merge(&fork.tally)
	l.attributes.join(&fork.attributes)
	l.Fail(fork.err)
	if l.own == nil {
		l.own, l.ownCRS = fork.own, fork.ownCRS
	}
	l.joined = append(l.joined, fork.builder)
}

const (
	shardBits  = 4
	shardCount = 1 << shardBits
)

// shards take the single points of all forks, divided by tile. Points come in
// any order, so a builder for each fork would hold every tile once a core.
type shards [shardCount]struct {
	sync.Mutex
	builder *cells.Builder
}

// drawPoint adds the cell of a point that has been placed.
func (l *Layer) drawPoint(p cells.Point) {
	if l.waiting == nil {
		l.Fail(l.builder.AddPoint(p))
		return
	}
	tiles := float64(int(1)<<l.job.Resolution) / 8
	x, y := uint64((p.Lon+540)*(tiles/360)), uint64((p.Lat+270)*(tiles/180))
	i := int((x<<32 | y) * 0x9e3779b97f4a7c15 >> (64 - shardBits))
	if l.waiting[i] = append(l.waiting[i], p); len(l.waiting[i]) == 2048 {
		l.flush(i)
	}
}

func (l *Layer) flush(i int) {
	shard := &l.shards[i]
	shard.Lock()
	defer shard.Unlock()
	for _, p := range l.waiting[i] {
		if err := shard.builder.AddPoint(p); err != nil {
			l.Fail(err)
			break
		}
	}
	l.waiting[i] = l.waiting[i][:0]
}

const (
	// aloneVertices is how many a layer draws itself before it starts a crew.
	aloneVertices = 1 << 17
	batchVertices = 1 << 14
)

// crew projects and draws features on other cores while the file is read on.
// Its goroutines last for one batch, so none is left waiting if reading fails.
type crew struct {
	idle    chan *batch
	filling *batch
}

// batch is copies of features, and the fork that is to draw them.
type batch struct {
	fork     *Layer
	vertices []cells.Point
	parts    []geom.Part
	features []batched
}

type batched struct {
	vertices, parts int
	crs             string
	at              int64
	noZero          bool
}

func (l *Layer) delegate(g *geom.Geometry) {
	if l.crew == nil {
		l.crew = &crew{idle: make(chan *batch, Workers()+1)}
		for range cap(l.crew.idle) {
			l.crew.idle <- &batch{fork: l.Fork()}
		}
	}
	c := l.crew
	if c.filling == nil {
		c.filling = <-c.idle
		l.Fail(c.filling.fork.err)
	}
	b := c.filling
	b.vertices, b.parts = append(b.vertices, g.Vertices...), append(b.parts, g.Parts...)
	b.features = append(b.features, batched{len(g.Vertices), len(g.Parts), g.CRS, l.At, l.NoZero})
	if len(b.vertices) >= batchVertices {
		c.filling = nil
		go b.draw(c.idle)
	}
}

func (b *batch) draw(done chan<- *batch) {
	b.fork.Fail(Guard(func() error {
		vertices, parts := b.vertices, b.parts
		for _, f := range b.features {
			b.fork.At, b.fork.NoZero = f.at, f.noZero
			b.fork.draw(&geom.Geometry{Vertices: vertices[:f.vertices], Parts: parts[:f.parts], CRS: f.crs}, 0)
			vertices, parts = vertices[f.vertices:], parts[f.parts:]
		}
		return nil
	}))
	b.vertices, b.parts, b.features = b.vertices[:0], b.parts[:0], b.features[:0]
	done <- b
}

// settle waits for the crew, if there is one, and joins its work.
func (l *Layer) settle() {
	c := l.crew
	if c == nil {
		return
	}
	if l.crew = nil; c.filling != nil {
		c.filling.draw(c.idle)
	}
	for range cap(c.idle) {
		l.Join((<-c.idle).fork)
	}
}

// cells returns the union of all that was drawn, and lets go of the builders.
func (l *Layer) cells() (*cells.Set, error) {
	if l.raster != nil {
		return l.raster, nil
	}
	builders := append([]*cells.Builder{l.builder}, l.joined...)
	if l.shards != nil {
		for i := range l.shards {
			builders = append(builders, l.shards[i].builder)
		}
	}
	l.joined, l.builder, l.shards = nil, nil, nil
	if len(builders) == 1 {
		return builders[0].Set()
	}
	sets := make([]*cells.Set, len(builders))
	var group errgroup.Group
	group.SetLimit(Workers())
	for i := range builders {
		group.Go(func() (err error) {
			sets[i], err = builders[i].Set()
			builders[i] = nil
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	set := cells.Union(l.job.Resolution, sets...)
	if len(set.Tiles())+len(set.Runs()) > l.job.Limits.Tiles {
		return nil, cells.ErrTooLarge
	}
	return set, nil
}
