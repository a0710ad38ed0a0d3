package folder

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
)

func TestFoldersThatAreMovedAndDeletedDoNotStopTheWatch(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	const folders = 1000
	for i := range folders {
		s.check(os.Mkdir(s.path(fmt.Sprint(i)), 0o700))
	}
	n := newNotifier(s.Dir, s.Log, func(string) bool { return false })
	defer n.close()
	n.watchTree(t.Context())
	// Removing the watch of a folder that has moved fails once it is deleted too, and nothing awaits that error here.
	for i := range folders {
		s.check(errors.Join(os.Rename(s.path(fmt.Sprint(i)), s.path("moved")), os.Remove(s.path("moved"))))
	}
	s.write("last/b.csv", points(2))
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		for !slices.Contains(n.watcher.WatchList(), filepath.Join(*n.root.Load(), "last")) && n.await(t.Context(), gathering, 0) {
			n.watchTree(t.Context())
		}
	}()
	select {
	case <-watched:
	case <-time.After(time.Minute):
		t.Fatal("the new folder is never watched")
	}
}

func TestAChangeArrivesAfterThousandsOfFoldersHaveGone(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	const folders = 3000
	for i := range folders {
		s.check(os.MkdirAll(s.path(fmt.Sprint("old/", i)), 0o700))
	}
	s.Rescan = time.Hour
	ctx, cancel := context.WithCancel(t.Context())
	changes, ended := make(chan ingest.Change, 100), make(chan error, 1)
	go func() {
		ended <- s.Watch(ctx, ingest.Change{}, func(c ingest.Change) error { changes <- c; return nil })
	}()
	arrives := func(name string) {
		s.write(name, points(2))
		for patience := time.After(time.Minute); ; {
			select {
			case c := <-changes:
				if slices.ContainsFunc(c.Put, func(d *index.Dataset) bool { return d.Name == name }) {
					return
				}
			case <-patience:
				t.Fatalf("%s never arrives", name)
			}
		}
	}
	arrives("before.csv")
	for i := range folders {
		s.check(errors.Join(os.Rename(s.path(fmt.Sprint("old/", i)), s.path("moved")), os.Remove(s.path("moved"))))
	}
	arrives("new/after.csv")
	cancel()
	s.check(<-ended)
}

func TestOnlyWhatAScanWouldSeePromptsOne(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	n := newNotifier(s.Dir, s.Log, func(name string) bool { return strings.HasPrefix(name, "logs/") })
	defer n.close()
	for event, want := range map[[2]string]bool{
		{"write", ".sync.log"}: false, {"create", "sub/~$a.xlsx"}: false, {"write", "logs/today.csv"}: false,
		{"create", "logs/sub"}: true, {"write", "a.csv"}: true, {"write", "catalog.csv"}: true, {"create", "."}: true,
	} {
		op := map[string]fsnotify.Op{"write": fsnotify.Write, "create": fsnotify.Create}[event[0]]
		if got := n.matters(fsnotify.Event{Name: s.path(event[1]), Op: op}); got != want {
			t.Errorf("%v prompts a scan: %v", event, got)
		}
	}
}

func TestAWatchThatIsHeldUpSaysSo(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1)})
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	s.write("b.csv", points(2))
	var soon, late error
	s.check(s.Watch(ctx, ingest.Change{}, func(ingest.Change) error {
		soon, late = s.Stuck(time.Now()), s.Stuck(time.Now().Add(stuckAfter))
		cancel()
		return nil
	}))
	if idle := s.Stuck(time.Now().Add(time.Hour)); soon != nil || late == nil || idle != nil {
		t.Errorf("at once: %v; later: %v; when idle: %v", soon, late, idle)
	}
}
