package scale

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// trial is one run of a federation.
type trial struct {
	world
	perProcess       int // sources
	searches, checks int
	rest             time.Duration
	memory           allowance
	profiles         string
	sparing          bool
	report           func(value float64, unit string)

	center *process
	hosts  []*process
	seed   Seed
	began  time.Time // when the first source started
}

func (t trial) run(ctx context.Context) error {
	if err := t.check(); err != nil {
		return err
	}
	if t.searches < 1 || t.checks < 0 || t.rest <= 0 {
		return errors.New("-searches and -rest must be above zero, and -checks not below")
	}
	processes, err := t.spawn()
	defer stop(processes)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel(nil)
	var peak int64
	watching.Go(func() {
		var err error
		peak, err = t.memory.watch(ctx, processes)
		cancel(err)
	})
	if err := t.takeSteps(ctx); err != nil {
		return err
	}
	cancel(nil)
	watching.Wait()
	t.report(float64(peak)/1e9, "GB-all-peak")
	return nil
}

func (t *trial) spawn() (processes []*process, err error) {
	if t.center, err = spawn(centerRole); err != nil {
		return nil, err
	}
	processes = append(processes, t.center)
	// Hosts collect garbage sooner as they near their share. The rest is for the data center, and for what Go does not count.
	hosts := (t.Sources + t.perProcess - 1) / t.perProcess
	for range hosts {
		host, err := spawn(hostRole, fmt.Sprint("GOMEMLIMIT=", t.memory.most*85/100/int64(hosts)))
		if err != nil {
			return processes, err
		}
		processes = append(processes, host)
	}
	t.hosts = processes[1:]
	return processes, nil
}

func (t *trial) takeSteps(ctx context.Context) error {
	for _, step := range []struct {
		name string
		take func(context.Context) error
	}{
		{"generating", t.generate},
		{"joining", t.join},
		{"settling", t.settle},
		{"resting", t.measureRest},
		{overlapTask, func(ctx context.Context) error { return t.search(ctx, overlapTask) }},
		{coverageTask, func(ctx context.Context) error { return t.search(ctx, coverageTask) }},
		{"weighing", t.weigh},
		{"adding", t.addSource},
	} {
		if err := cmp.Or(t.profile(ctx, step.name), step.take(ctx)); err != nil {
			ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
			err = errors.Join(err, t.profile(ending, "")) // those of a step that fails tell most
			cancel()
			return fmt.Errorf("stopped at the step %q, with %d sources and %d datasets: %w", step.name, t.Sources, t.Datasets, err)
		}
	}
	return t.profile(ctx, "")
}

// profile begins the profiles of a step, and ends those of the one before.
func (t *trial) profile(ctx context.Context, step string) error {
	if t.profiles == "" {
		return nil
	}
	for _, p := range []*process{t.center, t.hosts[0]} {
		path := ""
		if step != "" {
			path = filepath.Join(t.profiles, fmt.Sprintf("%d-%s-%s", t.Sources, p.role, step))
		}
		if _, err := call[none](ctx, p, "Profile", path); err != nil {
			return err
		}
	}
	return nil
}

// callHosts calls them all at once, each with the argument for its number.
func callHosts[Result any](ctx context.Context, t *trial, method string, argument func(host int) any) ([]Result, error) {
	results, errs := make([]Result, len(t.hosts)), make([]error, len(t.hosts))
	var calls sync.WaitGroup
	for i, host := range t.hosts {
		calls.Go(func() { results[i], errs[i] = call[Result](ctx, host, method, argument(i)) })
	}
	calls.Wait()
	return results, cmp.Or(errs...)
}

func same(argument any) func(int) any { return func(int) any { return argument } }

func (t *trial) generate(ctx context.Context) error {
	_, err := callHosts[none](ctx, t, "Generate", func(host int) any {
		return Share{t.world, host * t.Sources / len(t.hosts), (host + 1) * t.Sources / len(t.hosts)}
	})
	return err
}

func (t *trial) join(ctx context.Context) error {
	t.seed.Federation, t.seed.Sparing = rand.Text()[:10], t.sparing
	address, err := call[string](ctx, t.center, "Start", t.seed)
	if err != nil {
		return err
	}
	t.seed.Join, t.began = []string{address}, time.Now()
	if _, err := callHosts[none](ctx, t, "Start", same(t.seed)); err != nil {
		return err
	}
	datasets, err := call[int](ctx, t.center, "Await", t.Sources)
	if err != nil {
		return err
	}
	if t.report(time.Since(t.began).Seconds(), "s-all-searchable"); datasets != t.Datasets {
		return fmt.Errorf("the data center knows of %d datasets", datasets)
	}
	return nil
}

// addSource times one more source from its start until it can be searched.
func (t *trial) addSource(ctx context.Context) error {
	if _, err := call[none](ctx, t.hosts[0], "Generate", Share{t.world, t.Sources, t.Sources + 1}); err != nil {
		return err
	}
	began := time.Now()
	if _, err := call[none](ctx, t.hosts[0], "Start", t.seed); err != nil {
		return err
	}
	if _, err := call[int](ctx, t.center, "Await", t.Sources+1); err != nil {
		return err
	}
	t.report(milliseconds(time.Since(began)), "ms-one-more-searchable")
	return nil
}

// weigh reports the data center's memory, and what gossip has got wrong so far.
func (t *trial) weigh(ctx context.Context) error {
	resident, residentErr := residentBytes(t.center.pid())
	heap, heapErr := call[uint64](ctx, t.center, "Heap", none{})
	known, knownErr := callHosts[[]int](ctx, t, "Known", same(none{}))
	now, err := t.sample(ctx)
	if err := cmp.Or(residentErr, heapErr, knownErr, err); err != nil {
		return err
	}
	t.report(float64(resident)/1e6, "MB-center-resident")
	t.report(float64(heap)/1e6, "MB-center-heap")
	t.report(float64(slices.Min(slices.Concat(known...))), "members-known-least")
	t.report(float64(now.center.Failures), "false-failures-center")
	t.report(float64(now.sources.Failures), "false-failures-sources")
	return nil
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
