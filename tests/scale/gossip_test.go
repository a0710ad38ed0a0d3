package scale

import (
	"cmp"
	"context"
	"time"
)

// sample is what the federation has used up to a moment.
type sample struct {
	at                      time.Time
	center, sources         Counts
	centerTime, sourcesTime time.Duration
}

func (t *trial) sample(ctx context.Context) (s sample, err error) {
	var errs [4]error
	var hosts []Counts
	s.center, errs[0] = call[Counts](ctx, t.center, "Count", none{})
	hosts, errs[1] = callHosts[Counts](ctx, t, "Count", same(none{}))
	s.centerTime, errs[2] = processorTime(t.center)
	s.sourcesTime, errs[3] = processorTime(t.hosts...)
	for _, host := range hosts {
		s.sources = Counts{s.sources.Packets + host.Packets, s.sources.Bytes + host.Bytes, s.sources.Failures + host.Failures}
	}
	s.at = time.Now()
	return s, cmp.Or(errs[:]...)
}

// observe takes a sample before and after a while.
func (t *trial) observe(ctx context.Context, while time.Duration) (before, after sample, err error) {
	if before, err = t.sample(ctx); err != nil {
		return before, after, err
	}
	select {
	case <-ctx.Done():
	case <-time.After(while):
	}
	after, err = t.sample(ctx)
	return before, after, err
}

// restingPackets is a little more than a node sends each second when it has no news: a probe every five, and the answer to one.
const restingPackets = 1

// settle waits until the news of the joins has died away.
func (t *trial) settle(ctx context.Context) error {
	for {
		before, after, err := t.observe(ctx, time.Second)
		if err != nil {
			return err
		}
		if float64(after.sources.Packets-before.sources.Packets) <= restingPackets*float64(t.Sources)*after.at.Sub(before.at).Seconds() {
			t.report(before.at.Sub(t.began).Seconds(), "s-gossip-settled")
			t.report(float64(before.sources.Bytes)/float64(t.Sources)/1e3, "kB-source-gossip-to-settle")
			t.report(float64(before.center.Bytes)/1e6, "MB-center-gossip-to-settle")
			return nil
		}
	}
}

func (t *trial) measureRest(ctx context.Context) error {
	before, after, err := t.observe(ctx, t.rest)
	if err != nil {
		return err
	}
	seconds, sources := after.at.Sub(before.at).Seconds(), float64(t.Sources)
	t.report(float64(after.sources.Bytes-before.sources.Bytes)/seconds/sources, "B/s-source-gossip")
	t.report(float64(after.center.Bytes-before.center.Bytes)/seconds/1e3, "kB/s-center-gossip")
	t.report(milliseconds(after.sourcesTime-before.sourcesTime)/seconds/sources, "cpu-ms/s-source")
	t.report(milliseconds(after.centerTime-before.centerTime)/seconds, "cpu-ms/s-center")
	return nil
}
