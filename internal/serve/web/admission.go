package web

import (
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/dits-federation/dits/internal/ingest/read"
)

// What work costs shows only in doing it: a small file may unpack to a large
// one, or fill a continent. So all but large uploads start as light work, and
// become heavy if they outlast probation.
const (
	heavyBytes = 1 << 20
	probation  = 100 * time.Millisecond
	heavyWait  = 2 * time.Second
)

var errPutBack = errors.New("the work is heavy, and must wait for its turn")

// admission keeps heavy work to half of the processors, and apart from light work.
type admission struct{ light, heavy *gate }

func newAdmission() *admission {
	processors := runtime.GOMAXPROCS(0)
	return &admission{newGate(max(2, processors), gateWait), newGate(max(1, processors/2), heavyWait)}
}

// do runs work that cannot be interrupted, or says that the server is busy.
func (a *admission) do(ctx context.Context, work func() error) error {
	return a.run(ctx, 0, func(context.Context) error { return work() }, false)
}

// read runs work on an upload of that size, on the one core that its place stands for. The work may be cancelled, and run again.
func (a *admission) read(ctx context.Context, size int, work func(context.Context) error) error {
	return a.run(read.OnOneCore(ctx), size, work, true)
}

func (a *admission) run(ctx context.Context, size int, work func(context.Context) error, repeatable bool) error {
	if size < heavyBytes {
		if putBack, err := a.try(ctx, work); !putBack || !repeatable {
			return err
		}
	}
	return a.heavy.do(ctx, func() error { return work(ctx) })
}

// try starts work as light. After probation it moves to a heavy place, or is cancelled if none is free.
func (a *admission) try(ctx context.Context, work func(context.Context) error) (putBack bool, err error) {
	if err := a.light.enter(ctx); err != nil {
		return false, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	held := make(chan *gate, 1)
	review := time.AfterFunc(probation, func() {
		select {
		case a.heavy.places <- struct{}{}:
			<-a.light.places
			held <- a.heavy
		default:
			cancel(errPutBack)
			held <- a.light
		}
	})
	defer func() {
		if review.Stop() {
			held <- a.light
		}
		<-(<-held).places
	}()
	err = work(ctx)
	return err != nil && errors.Is(context.Cause(ctx), errPutBack), err
}
