package folder

import (
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"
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
)

// Watch calls apply with each change after the one that Load returned, until ctx ends or apply fails.
func (f *Folder) Watch(ctx context.Context, loaded ingest.Change, apply func(ingest.Change) error) error {
	events := newNotifier(f.Dir, f.Log)
	defer events.close()
	f.logChange(loaded)
	f.Progress = nil
	last := ingest.Change{Skipped: loaded.Skipped, Fault: loaded.Fault}
	// The first look comes soon, for what changed before the watches were set.
	for wait := gathering; events.await(ctx, wait); {
		events.watchTree()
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

// logChange says what a change has done to the source.
func (f *Folder) logChange(change ingest.Change) {
	if change.Fault != nil {
		f.Log.WithField("folder", f.Dir).WithError(change.Fault).Error("the source is out of searches until its folder is back")
		return
	}
	f.logSkipped(f.unmatched()...)
	f.Log.WithFields(logrus.Fields{"datasets": len(f.served), "changed": len(change.Put), "deleted": len(change.Delete), "skipped": change.Skipped}).Info("indexed")
}

// notifier says when a scan is worth making. Events only ever prompt a scan,
// so one that is lost delays a change and never hides it.
type notifier struct {
	dir     string
	log     *logrus.Entry
	watcher *fsnotify.Watcher // nil if the system has none to give
	stale   bool              // folders may have appeared since the watches were set
	warned  bool
}

func newNotifier(dir string, log *logrus.Entry) *notifier {
	n := &notifier{dir: dir, log: log, stale: true}
	var err error
	if n.watcher, err = fsnotify.NewWatcher(); err != nil {
		n.warn(err)
	}
	return n
}

func (n *notifier) warn(err error) {
	if !n.warned {
		n.log.WithError(err).Warn("cannot watch all of the folder; changes there wait for a rescan")
	}
	n.warned = true
}

func (n *notifier) watchTree() {
	if n.watcher == nil || !n.stale {
		return
	}
	root, err := filepath.EvalSymlinks(n.dir)
	if n.stale = err != nil; n.stale {
		return
	}
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || !entry.IsDir():
			return nil //nolint:nilerr // the scan reports what cannot be read
		case path != root && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		}
		if err := n.watcher.Add(path); err != nil {
			n.warn(err)
		}
		return nil
	})
}

// await returns true after the given time, or sooner after an event, and false once ctx has ended.
func (n *notifier) await(ctx context.Context, wait time.Duration) bool {
	var events <-chan fsnotify.Event
	var failures <-chan error
	if n.watcher != nil {
		events, failures = n.watcher.Events, n.watcher.Errors
	}
	due := time.Now().Add(wait)
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return false
		case <-timer.C:
			return true
		case event := <-events:
			n.stale = n.stale || event.Has(fsnotify.Create|fsnotify.Rename|fsnotify.Remove)
		case err := <-failures:
			n.log.WithError(err).Debug("events were lost")
			n.stale = true
		}
		if time.Until(due) > gathering {
			due = time.Now().Add(gathering)
			timer.Reset(gathering)
		}
	}
}

func (n *notifier) close() {
	if n.watcher != nil {
		_ = n.watcher.Close() // nothing was written through it
	}
}
