package folder

import (
	"context"
	"fmt"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/ingest"
)

const (
	// DefaultRescan keeps a network drive, which sends no events, about as current as a local one.
	DefaultRescan = 3 * time.Second
	// settling is how long a file must be left alone before it is read, or taken for deleted.
	settling = time.Second
	// gathering lets a burst of events cause one scan.
	gathering = 200 * time.Millisecond
	// Unprompted scans of a large folder are spaced so that they take no more than this share of the time.
	scanShare = 50
	// promptedShare is the same for scans that events prompt, such as those of a file that is written all the time.
	promptedShare = 10
	stuckAfter    = time.Minute
)

// Watch calls apply with each change after the one that Load returned, until ctx ends or apply fails.
func (f *Folder) Watch(ctx context.Context, loaded ingest.Change, apply func(ingest.Change) error) error {
	events := newNotifier(f.Dir, f.Log, func(name string) bool {
		_, excluded := f.Rules.Apply(name, f.Read)
		return excluded
	})
	defer f.busySince.Store(nil)
	defer events.close()
	f.logChange(loaded)
	f.Progress = nil
	last := ingest.Change{Skipped: loaded.Skipped, Fault: loaded.Fault}
	// The first look comes soon, for what changed before the watches were set.
	for wait := gathering; events.await(ctx, wait, max(gathering, promptedShare*f.scanTook)); f.busySince.Store(nil) {
		f.busySince.Store(new(time.Now()))
		events.watchTree(ctx)
		change, err := f.refresh(ctx, settling)
		if err != nil {
			break
		}
		faultChanged := fmt.Sprint(change.Fault) != fmt.Sprint(last.Fault)
		if len(change.Put)+len(change.Delete) > 0 || change.Skipped != last.Skipped || faultChanged {
			if err := apply(change); err != nil {
				return err
			}
			f.logChange(change)
		}
		last = ingest.Change{Skipped: change.Skipped, Fault: change.Fault}
		if wait = max(f.Rescan, scanShare*f.scanTook); len(f.seen) > 0 {
			wait = settling
		}
	}
	return nil
}

// Stuck returns an error if Watch has been held up for long, and so does not see new changes. It is safe for concurrent use.
func (f *Folder) Stuck(now time.Time) error {
	if since := f.busySince.Load(); since != nil && now.Sub(*since) >= stuckAfter {
		return fmt.Errorf("the source has not followed its folder for %v: it is reading large files, or the drive hangs", now.Sub(*since).Round(time.Second))
	}
	return nil
}

// logChange says what a change has done to the source.
func (f *Folder) logChange(change ingest.Change) {
	if change.Fault != nil {
		f.Log.WithField("folder", f.Dir).WithError(change.Fault).Error("the source is out of searches until its folder is back")
		return
	}
	f.logSkipped(f.unmatched()...)
	f.Log.WithFields(logrus.Fields{"datasets": len(f.served), "changed": len(change.Put), "deleted": len(change.Delete), "skipped": change.Skipped}).Info("indexed")
}
