package bench

import (
	"context"
	"math"
	"runtime"
	"slices"
	"time"
)

// lap is work to be timed.
type lap struct {
	// prepare, if not nil, comes before each run and is not timed.
	prepare func()
	run     func()
}

// turn is how long a lap is repeated before the next has its turn. The caches and
// the branch predictor take some repeats to adapt, and every method must get there.
const turn = 20 * time.Millisecond

// race runs the laps in turn, over and over for about the given time, and
// returns the least time of each. Other work on the machine only ever adds
// time, and taking turns gives every lap the same chances of a quiet moment.
func race(ctx context.Context, effort time.Duration, laps []lap) ([]time.Duration, error) {
	best := slices.Repeat([]time.Duration{math.MaxInt64}, len(laps))
	for start := time.Now(); ; {
		for i, l := range laps {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			began := time.Now()
			for more := true; more; more = time.Since(began) < min(turn, effort) {
				best[i] = min(best[i], l.time())
			}
		}
		if time.Since(start) >= effort {
			return best, nil
		}
	}
}

func (l lap) time() time.Duration {
	if l.prepare != nil {
		l.prepare()
	}
	start := time.Now()
	l.run()
	return time.Since(start)
}

// heapOf returns by how much the live heap grows when it holds what create returns.
func heapOf(create func() any) int64 {
	before := liveHeap()
	value := create()
	after := liveHeap()
	runtime.KeepAlive(value)
	return max(after-before, 0)
}

func liveHeap() int64 {
	// The second collection empties the pools of scratch space.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
