package bench

import (
	"context"
	"runtime"
	"slices"
	"time"
)

// lap is work to be timed, which may consist of several steps.
type lap struct {
	steps int
	// prepare, if not nil, comes before each pass and is not timed.
	prepare func()
	run     func(from, to int)
	// best has the least time of the whole pass and then of each step.
	best []time.Duration
}

func whole(prepare, run func()) lap {
	return lap{steps: 1, prepare: prepare, run: func(int, int) { run() }}
}

const (
	// turn is how long a lap is repeated before the next has its turn. The caches and
	// the branch predictor take some repeats to adapt, and every method must get there.
	turn = 20 * time.Millisecond
	// longStep is long enough to be timed alone. On a busy machine a long pass
	// is always interrupted, which would count against the slow methods only.
	longStep = 5 * time.Microsecond
)

// race runs the laps in turn, over and over for about the given time, and
// returns the least time of each. Other work on the machine only ever adds
// time, and taking turns gives every lap the same chances of a quiet moment.
func race(ctx context.Context, effort time.Duration, laps []lap) ([]time.Duration, error) {
	for start, more := time.Now(), true; more; more = time.Since(start) < effort {
		for i := range laps {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			runtime.GC() // so that no lap pays for another's garbage
			for began, more := time.Now(), true; more; more = time.Since(began) < min(turn, effort) {
				laps[i].pass()
			}
		}
	}
	times := make([]time.Duration, len(laps))
	for i, l := range laps {
		times[i] = l.least()
	}
	return times, nil
}

func (l *lap) pass() {
	if l.prepare != nil {
		l.prepare()
	}
	if l.best == nil {
		l.best = slices.Repeat([]time.Duration{never}, 1+l.steps)
	}
	if l.least() < longStep*time.Duration(l.steps) {
		l.best[0] = min(l.best[0], l.time(0, l.steps))
		return
	}
	for step := range l.steps {
		l.best[1+step] = min(l.best[1+step], l.time(step, step+1))
	}
}

// never is longer than any step, and short enough to be added up.
const never = time.Hour

func (l *lap) time(from, to int) time.Duration {
	start := time.Now()
	l.run(from, to)
	return time.Since(start)
}

func (l *lap) least() time.Duration {
	var sum time.Duration
	for _, step := range l.best[1:] {
		sum += step
	}
	return min(l.best[0], sum)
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
