package bench

import (
	"context"
	"math"
	"runtime"
	"slices"
	"time"
)

// lap is work to be timed. A pass runs each of its steps once.
type lap struct {
	steps int
	// prepare, if not nil, comes before each pass and is not timed.
	prepare func()
	run     func(from, to int)

	next, stride int           // the step to go on with, and how many to run between two looks at the clock
	spent        time.Duration // on the pass that is under way
	passes       []time.Duration
}

func whole(prepare, run func()) lap {
	return lap{steps: 1, prepare: prepare, run: func(int, int) { run() }}
}

const (
	// turn is how long a lap runs before the next has its turn.
	turn = 20 * time.Millisecond
	// longEnough is a time beside which reading the clock costs nothing.
	longEnough = 200 * time.Microsecond
	// leastPasses is how many it takes to show a spread.
	leastPasses = 3
)

// timing is the mean time of a lap's passes. The spread is their standard deviation.
type timing struct{ mean, spread time.Duration }

// race runs the laps in turns for about the given time, and until each has made
// that many passes. Taking turns gives all of them the same share of whatever
// else the machine does. Every finished pass counts, the first and the slowest too.
func race(ctx context.Context, effort time.Duration, passes int, laps []lap) ([]timing, error) {
	start := time.Now()
	unfinished := func() bool {
		return time.Since(start) < effort || slices.ContainsFunc(laps, func(l lap) bool { return len(l.passes) < passes })
	}
	for unfinished() {
		for i := range laps {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			// With no effort, a lap that has made its passes is not run again.
			wanted := func() bool { return len(laps[i].passes) < passes || effort > 0 && unfinished() }
			if !wanted() {
				continue
			}
			runtime.GC() // so that no lap pays for another's garbage
			for began := time.Now(); time.Since(began) < turn && wanted(); {
				laps[i].advance()
			}
		}
	}
	timings := make([]timing, len(laps))
	for i, l := range laps {
		timings[i] = timingOf(l.passes)
	}
	return timings, nil
}

func (l *lap) advance() {
	if l.next == 0 && l.prepare != nil {
		l.prepare()
	}
	to := min(l.next+max(l.stride, 1), l.steps)
	start := time.Now()
	l.run(l.next, to)
	took := time.Since(start)
	if took < longEnough {
		l.stride = min(2*max(l.stride, 1), l.steps)
	} else if took > turn/4 {
		l.stride /= 2
	}
	if l.next, l.spent = to, l.spent+took; l.next == l.steps {
		l.passes, l.next, l.spent = append(l.passes, l.spent), 0, 0
	}
}

func timingOf(passes []time.Duration) timing {
	var sum, squares float64
	for _, took := range passes {
		sum += float64(took)
	}
	mean := sum / float64(len(passes))
	for _, took := range passes {
		squares += (float64(took) - mean) * (float64(took) - mean)
	}
	return timing{time.Duration(mean), time.Duration(math.Sqrt(squares / float64(max(len(passes)-1, 1))))}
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
