package portal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/text"
)

const (
	// workers is how many entries are fetched at once. No host gets more than
	// fetch.PerHost of them, so a slow one leaves room for the others.
	workers = 16
	// maxWaiting is how far the listing may run ahead, and maxEntries where it is cut.
	maxWaiting = 20_000
	maxEntries = 2_000_000
	// publishingEvery is how soon a dataset can be searched, and how much of a harvest a crash can undo.
	publishingEvery = time.Second
	loggingEvery    = 10 * time.Second
	maxEntryName    = 1024
)

// harvest is one pass through a source's listing.
type harvest struct {
	*Portal
	trusted trust
	apply   func(ingest.Change) error

	listed         map[string]bool
	waiting        map[string][]connect.Entry // by host
	busy           map[string]int
	running, done  int
	results        chan outcome
	change, status ingest.Change
	logged         time.Time
}

type outcome struct {
	name, host string
	record     *record
}

// harvest brings the records up to date, and calls apply as it goes. The error is that of ctx or of apply.
func (p *Portal) harvest(ctx context.Context, trusted trust, apply func(ingest.Change) error) error {
	h := &harvest{
		Portal: p, trusted: trusted, apply: apply, status: p.withStatus(ingest.Change{}), logged: time.Now(),
		listed: map[string]bool{}, waiting: map[string][]connect.Entry{}, busy: map[string]int{}, results: make(chan outcome, workers),
	}
	if p.progress.Unfinished.IsZero() {
		p.progress.Unfinished = time.Now()
	}
	defer p.source.Client.Close()
	defer p.save()
	kind, listing := cmp.Or(p.Type, p.progress.Type), error(nil)
	if kind == "" {
		kind, listing = p.source.Detect(ctx)
	}
	if listing == nil {
		var err error
		if listing, err = h.run(ctx, kind); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	h.finish(listing)
	if err := h.publish(); err != nil {
		return err
	}
	if p.listing != nil {
		p.Log.WithField("reason", p.listingFailure()).Error("cannot list the source")
	}
	p.Log.WithFields(logrus.Fields{"type": kind, "listed": len(h.listed), "indexed": len(p.served), "skipped": h.status.Skipped}).Info("harvested")
	return nil
}

// run returns once all that was listed is done, with the failure of the listing, if any.
func (h *harvest) run(ctx context.Context, kind connect.Type) (listing, err error) {
	ctx, cancel := context.WithCancel(ctx)
	var all sync.WaitGroup
	defer all.Wait()
	defer cancel()
	entries, ended := make(chan connect.Entry), make(chan error, 1)
	all.Go(func() { ended <- h.list(ctx, kind, entries) })
	ticker := time.NewTicker(publishingEvery)
	defer ticker.Stop()
	for ended != nil || h.running > 0 {
		more := entries
		if len(h.listed)-h.done > maxWaiting {
			more = nil
		}
		select {
		case entry := <-more:
			h.queue(entry)
		case listing = <-ended:
			ended = nil
		case o := <-h.results:
			if ctx.Err() != nil { // it may have been cut short
				return nil, ctx.Err()
			}
			h.running, h.done, h.busy[o.host] = h.running-1, h.done+1, h.busy[o.host]-1
			h.report(o.name, o.record)
			// Once it has given data, a source keeps its type, whatever it answers on a bad day.
			if h.put(o.name, o.record, &h.change); len(o.record.datasets) > 0 {
				h.progress.Type = kind
			}
		case <-ticker.C:
			if err := h.publish(); err != nil {
				return nil, err
			}
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		h.dispatch(ctx, &all)
		h.showProgress()
	}
	return listing, nil
}

func (h *harvest) list(ctx context.Context, kind connect.Type, entries chan<- connect.Entry) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	count := 0
	err := h.source.List(ctx, kind, func(entry connect.Entry) {
		if count++; count > maxEntries {
			cancel(fmt.Errorf("it lists more than %s datasets; give the URL of a part of it", text.Number(maxEntries)))
			return
		}
		select {
		case entries <- entry:
		case <-ctx.Done():
		}
	})
	return cmp.Or(context.Cause(ctx), err)
}

func (h *harvest) queue(entry connect.Entry) {
	// A # would let an entry take the name of another's layer.
	own := cmp.Or(text.Clip(strings.ReplaceAll(plaintext.Label(entry.Name), "#", "_"), maxEntryName), "dataset")
	if _, excluded := h.Rules.Apply(own, h.Read); excluded {
		return
	}
	entry.Name = own
	for n := 2; h.listed[entry.Name]; n++ {
		entry.Name = own + " (" + strconv.Itoa(n) + ")"
	}
	h.listed[entry.Name] = true
	host := ""
	if len(entry.Resources) > 0 {
		host = entry.Resources[0].Address.Host
	}
	h.waiting[host] = append(h.waiting[host], entry)
}

func (h *harvest) dispatch(ctx context.Context, all *sync.WaitGroup) {
	for host, queue := range h.waiting {
		if h.running == workers {
			return
		}
		for ; len(queue) > 0 && h.running < workers && h.busy[host] < fetch.PerHost; queue = queue[1:] {
			entry, last := queue[0], h.records[queue[0].Name]
			h.running, h.busy[host], queue[0] = h.running+1, h.busy[host]+1, connect.Entry{}
			all.Go(func() { h.results <- outcome{entry.Name, host, h.update(ctx, entry, last, h.trusted)} })
		}
		if h.waiting[host] = queue; len(queue) == 0 {
			delete(h.waiting, host)
		}
	}
}

// finish removes what a whole listing lacks.
func (h *harvest) finish(listing error) {
	switch {
	case listing != nil:
		h.listing = errors.New(h.reason(listing))
	case len(h.listed) == 0 && len(h.served) > 0 && !errors.Is(h.listing, errListsNothing):
		// A portal that is rebuilding its search index lists nothing, so that is believed only the second time.
		h.listing = errListsNothing
	default:
		h.listing, h.progress.Listed = nil, time.Now()
		for name := range h.records {
			if !h.listed[name] {
				h.put(name, nil, &h.change)
			}
		}
	}
	if h.harvested = true; h.listing == nil {
		h.progress.Unfinished = time.Time{}
	}
	if h.Progress != nil {
		h.Progress(h.done, len(h.listed), true)
	}
}

var errListsNothing = errors.New("it lists nothing now")

func (h *harvest) publish() error {
	h.save()
	change, last := h.withStatus(h.change), h.status
	h.change, h.status = ingest.Change{}, ingest.Change{Skipped: change.Skipped, Fault: change.Fault, Notice: change.Notice}
	if len(change.Put)+len(change.Delete) == 0 && change.Skipped == last.Skipped && change.Notice == last.Notice && fmt.Sprint(change.Fault) == fmt.Sprint(last.Fault) {
		return nil
	}
	return h.apply(change)
}

func (h *harvest) showProgress() {
	if h.Progress != nil {
		h.Progress(h.done, len(h.listed), false)
	}
	if time.Since(h.logged) > loggingEvery {
		h.logged = time.Now()
		h.Log.WithFields(logrus.Fields{"done": h.done, "listed": len(h.listed)}).Info("harvesting")
	}
}
