// Package folder turns a folder of spatial files into the datasets of a source,
// and keeps them current. It only ever reads the folder.
package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// Config says which folder to read, and how.
type Config struct {
	Dir   string
	Read  read.Options
	Rules read.Rules
	// URLPrefix, followed by a file's path, is the URL of datasets that the catalog gives none.
	URLPrefix string
	// Rescan is the least time between looks at a folder that reports no changes.
	Rescan time.Duration
	// Cache, if not nil, saves reading the files that have not changed since an earlier run.
	Cache Cache
	Log   *logrus.Entry
	// Progress, if not nil, is told how many of the bytes to be read have been.
	Progress func(done, total int64)
}

// Cache keeps a record for each file.
type Cache interface {
	LoadFiles() (map[string][]byte, error)
	// SaveFiles replaces the given records, and deletes those that are nil.
	SaveFiles(map[string][]byte) error
}

// Folder is a source's folder as last read. Only one goroutine may use it at a time.
type Folder struct {
	Config
	busySince atomic.Pointer[time.Time] // nil while Watch waits

	files    map[string]*file
	unsaved  map[string]bool
	identity string // of the folder when it last had files
	catalog  catalogFile

	// seen has what is different from files, and since when. An empty stamp means gone.
	seen       map[string]sighting
	unreadable []read.Skipped
	served     map[string]served // by dataset name
	scanTook   time.Duration
	cacheFails bool
	only       map[string]bool // if not nil, the files to read
}

type sighting struct {
	stamp string
	since time.Time
}

type served struct {
	*index.Dataset
	file string
}

// Open checks the folder and its rules, and reads no file yet.
func Open(config Config) (*Folder, error) {
	if err := config.Rules.Validate(); err != nil {
		return nil, err
	}
	if info, err := os.Stat(config.Dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no folder %s; check the path", config.Dir)
	} else if err != nil {
		return nil, err
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; a source is the folder that holds its files", config.Dir)
	}
	var err error
	config.Dir, err = filepath.Abs(config.Dir)
	return &Folder{
		Config: config, files: map[string]*file{}, unsaved: map[string]bool{}, seen: map[string]sighting{}, served: map[string]served{},
	}, err
}

// Refined returns the folder at another resolution, with only the files that hold a wanted dataset. It has yet to be loaded.
func (f *Folder) Refined(resolution int, wanted func(*index.Dataset) bool) (*Folder, error) {
	config := f.Config
	config.Read.Resolution = resolution
	refined, err := Open(config)
	if err != nil {
		return nil, err
	}
	refined.only = map[string]bool{}
	for _, d := range f.served {
		refined.only[d.file] = refined.only[d.file] || wanted(d.Dataset)
	}
	return refined, nil
}

// Load reads the folder for the first time, and returns all its datasets. A
// folder that cannot be reached gives a change with a fault. The error is that of ctx.
func (f *Folder) Load(ctx context.Context) (ingest.Change, error) {
	f.restore()
	change, err := f.refresh(ctx, 0)
	if err == nil {
		f.serve(slices.Collect(maps.Keys(f.files)), &change)
		change.Skipped = len(f.Skipped())
	}
	return change, err
}

// refresh reads the files that have changed and then been left alone for the settling time.
func (f *Folder) refresh(ctx context.Context, settling time.Duration) (change ingest.Change, err error) {
	units, err := f.scan()
	if err != nil {
		return ingest.Change{Fault: err, Skipped: len(f.Skipped())}, nil
	}
	due, gone := f.compare(units, settling)
	fresh, err := f.read(ctx, due)
	if err != nil {
		return change, err
	}
	if len(fresh) > 0 {
		// What changed while it was read may be half old and half new.
		if units, err = f.scan(); err != nil {
			return ingest.Change{Fault: err, Skipped: len(f.Skipped())}, nil
		}
	}
	changed := gone
	for _, name := range gone {
		f.put(name, nil)
	}
	for name, next := range fresh {
		if units[name].Stamp == next.Stamp {
			f.put(name, next)
			changed = append(changed, name)
		} else {
			f.unreadable = append(f.unreadable, read.Skipped{Path: name, Reason: "it was being written while it was read"})
		}
	}
	if f.readCatalog(settling) {
		changed = slices.AppendSeq(gone, maps.Keys(f.files))
	}
	f.serve(changed, &change)
	f.save()
	change.Skipped = len(f.Skipped())
	return change, nil
}

func (f *Folder) scan() (map[string]read.Unit, error) {
	began := time.Now()
	found, unreadable, err := read.Scan(f.Dir)
	if pathError := new(fs.PathError); errors.As(err, &pathError) {
		err = pathError.Err // the reason goes to other organisations, and the path is none of their business
	}
	if err != nil {
		return nil, fmt.Errorf("the folder cannot be reached: %w", err)
	}
	// An unmounted drive leaves its empty mount point behind.
	identity := identityOf(f.Dir)
	if len(found) == 0 && len(f.files) > 0 && identity != f.identity {
		return nil, errors.New("the folder has been replaced by an empty one, as when a drive is unmounted")
	}
	if identity != f.identity {
		f.identity, f.unsaved[folderKey] = identity, true
	}
	units := make(map[string]read.Unit, len(found))
	for _, unit := range found {
		if _, excluded := f.Rules.Apply(unit.Name, f.Read); !excluded && (f.only == nil || f.only[unit.Name]) {
			units[unit.Name] = unit
		}
	}
	f.unreadable = slices.DeleteFunc(unreadable, func(s read.Skipped) bool {
		_, excluded := f.Rules.Apply(s.Path, f.Read)
		return excluded
	})
	f.scanTook = time.Since(began)
	return units, nil
}

// compare returns the settled differences between the folder and what has been read.
func (f *Folder) compare(units map[string]read.Unit, settling time.Duration) (due []read.Unit, gone []string) {
	now, before := time.Now(), f.seen
	f.seen = map[string]sighting{}
	if last, ok := before[CatalogName]; ok {
		f.seen[CatalogName] = last
	}
	for name, unit := range units {
		known := f.files[name]
		if known != nil && known.Stamp == unit.Stamp && !known.retryDue(now) || !f.settled(name, unit.Stamp, before, settling) {
			continue
		}
		// A table cut off between two rows looks whole, so ask whether its writer is done.
		if known != nil && unit.Size < known.Size && beingWritten(filepath.Join(f.Dir, name)) {
			continue
		}
		due = append(due, unit)
	}
	for name := range f.files {
		if _, there := units[name]; !there && !f.hidden(name) && f.settled(name, "", before, settling) {
			gone = append(gone, name)
		}
	}
	return due, gone
}

func (f *Folder) settled(name, stamp string, before map[string]sighting, settling time.Duration) bool {
	last, ok := before[name]
	if !ok || last.stamp != stamp {
		last = sighting{stamp, time.Now()}
	}
	f.seen[name] = last
	return time.Since(last.since) >= settling
}

// hidden reports whether a file lies in something that cannot be read, and so may well still be there.
func (f *Folder) hidden(name string) bool {
	return slices.ContainsFunc(f.unreadable, func(s read.Skipped) bool { return strings.HasPrefix(name+"/", s.Path+"/") })
}

func (f *Folder) put(name string, next *file) {
	delete(f.seen, name)
	if f.unsaved[name] = true; next == nil {
		delete(f.files, name)
	} else {
		f.files[name] = next
	}
}

// Skipped returns the files and layers that gave no dataset, with the reasons, by path.
func (f *Folder) Skipped() []read.Skipped {
	skipped := slices.Concat(f.unreadable, f.skippedInCatalog())
	for _, known := range f.files {
		skipped = append(append(skipped, known.Skipped...), known.clashes...)
	}
	slices.SortFunc(skipped, func(a, b read.Skipped) int { return cmp.Compare(a.Path, b.Path) })
	return skipped
}
