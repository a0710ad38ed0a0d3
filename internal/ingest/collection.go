package ingest

import (
	"context"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// Collection is what a source serves: something that lists datasets and tells
// of changes to them. Only one goroutine may use it at a time.
type Collection interface {
	// Load returns all the datasets. A collection that cannot be reached gives
	// a change with a fault. The error is that of ctx.
	Load(ctx context.Context) (Change, error)
	// Watch calls apply with each change after the one that Load returned, until ctx ends or apply fails.
	Watch(ctx context.Context, loaded Change, apply func(Change) error) error
	// Skipped returns what gave no dataset, with the reasons, by path.
	Skipped() []read.Skipped
}

// Change is an update to a collection. It converts to an actors.Change, which describes the fields.
type Change struct {
	Put        []*index.Dataset
	Delete     []string
	Skipped    int
	Fault      error
	Notice     string
	Unfinished bool
}
