package folder

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/ingest/read"
)

// notifier says when a scan is worth making. Events only ever prompt a scan,
// so one that is lost delays a change and never hides it.
type notifier struct {
	dir     string
	log     *logrus.Entry
	watcher *fsnotify.Watcher // nil if the system has none to give
	// excluded reports a path, below the folder and with slashes, that the rules leave out.
	excluded func(string) bool
	root     atomic.Pointer[string] // the folder's real path
	stale    atomic.Bool            // folders may have appeared since the watches were set
	prompts  chan struct{}
	warned   bool
}

func newNotifier(dir string, log *logrus.Entry, excluded func(string) bool) *notifier {
	n := &notifier{dir: dir, log: log, excluded: excluded, prompts: make(chan struct{}, 1)}
	n.root.Store(&dir)
	n.stale.Store(true)
	var err error
	if n.watcher, err = fsnotify.NewWatcher(); err != nil {
		n.warn(err)
	} else {
		go n.listen()
	}
	return n
}

// listen must do nothing else. fsnotify reports some errors while it holds the
// lock that Add needs, so Add would wait for ever on the goroutine that reads them.
func (n *notifier) listen() {
	for {
		select {
		case event, open := <-n.watcher.Events:
			switch {
			case !open:
				return
			case !n.matters(event):
				continue
			case event.Has(fsnotify.Create | fsnotify.Rename | fsnotify.Remove):
				n.stale.Store(true)
			}
		case err, open := <-n.watcher.Errors:
			if !open {
				return
			}
			n.log.WithError(err).Debug("events were lost")
			n.stale.Store(true)
		}
		select {
		case n.prompts <- struct{}{}:
		default:
		}
	}
}

// matters is false for what a scan would pass over, such as a hidden log.
func (n *notifier) matters(event fsnotify.Event) bool {
	below, err := filepath.Rel(*n.root.Load(), event.Name)
	if err != nil || below == "." {
		return true
	}
	return !read.Hidden(filepath.Base(below)) && (event.Op != fsnotify.Write || !n.excluded(filepath.ToSlash(below)))
}

func (n *notifier) warn(err error) {
	if !n.warned {
		n.log.WithError(err).Warn("cannot watch all of the folder; changes there wait for a rescan")
	}
	n.warned = true
}

func (n *notifier) watchTree(ctx context.Context) {
	if n.watcher == nil || !n.stale.Swap(false) {
		return
	}
	root, err := filepath.EvalSymlinks(n.dir)
	if err != nil {
		n.stale.Store(true)
		return
	}
	n.root.Store(&root)
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || !entry.IsDir():
			return ctx.Err() // the scan reports what cannot be read
		case path != root && read.Hidden(entry.Name()):
			return fs.SkipDir
		}
		if err := n.watcher.Add(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			n.warn(err)
		}
		return ctx.Err()
	})
}

// await returns true after the given time, or so soon after an event, and false once ctx has ended.
func (n *notifier) await(ctx context.Context, wait, soon time.Duration) bool {
	due := time.Now().Add(wait)
	for prompts := n.prompts; ; prompts = nil {
		select {
		case <-ctx.Done():
			return false
		case <-prompts:
			due = time.Now().Add(min(soon, time.Until(due)))
		case <-time.After(time.Until(due)):
			select {
			case <-n.prompts: // the scan that follows covers it
			default:
			}
			return true
		}
	}
}

func (n *notifier) close() {
	if n.watcher != nil {
		_ = n.watcher.Close() // nothing was written through it
	}
}
