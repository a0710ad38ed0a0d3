package folder

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// savingEvery is how much of a long first read a crash can undo.
const savingEvery = 2 * time.Second

func (f *Folder) read(ctx context.Context, units []read.Unit) (map[string]*file, error) {
	var done, total int64
	for _, unit := range units {
		total += unit.Size
	}
	fresh, saved := map[string]*file{}, time.Now()
	early := map[string][]byte{}
	err := read.All(ctx, units, f.Read, f.Rules, func(unit read.Unit, result read.Result) {
		last := f.files[unit.Name]
		next := f.fileOf(unit, result, last)
		fresh[unit.Name] = next
		if last == nil || last.Stamp != next.Stamp || !next.Damaged {
			f.report(next, result)
		}
		if done += unit.Size; f.Progress != nil {
			f.Progress(done, total)
		}
		if (last == nil || last.Stamp == outdated) && f.Cache != nil {
			early[unit.Name] = next.encode()
		}
		if len(early) > 0 && time.Since(saved) > savingEvery {
			f.store(early)
			early, saved = map[string][]byte{}, time.Now()
		}
	})
	return fresh, err
}

// fileOf keeps the last good datasets of a file that is now cut off or damaged.
func (f *Folder) fileOf(unit read.Unit, result read.Result, last *file) *file {
	next := &file{Stamp: unit.Stamp, Size: unit.Size, Settings: f.settingsOf(unit.Name), Damaged: result.Incomplete || unit.Size == 0}
	next.Skipped = slices.Clone(result.Skipped)
	if next.Damaged {
		// The cause may lie with the disk or the network rather than the file.
		next.retryAfter = firstRetry
		if last != nil && last.Stamp == next.Stamp {
			next.retryAfter = max(4*last.retryAfter, firstRetry)
		}
		next.retryAt = time.Now().Add(next.retryAfter)
	}
	if next.Damaged && last != nil && len(last.Datasets) > 0 && (len(result.Datasets) == 0 || !last.Damaged || last.Kept) {
		next.Datasets, next.Size, next.Kept = last.Datasets, last.Size, true
		for i := range next.Skipped {
			next.Skipped[i].Reason += "; the last good version is still searched"
		}
		return next
	}
	for _, d := range result.Datasets {
		next.Datasets = append(next.Datasets, dataset{Name: d.Name, Title: d.Title, Facts: d.Facts, cells: d.Cells, stops: d.Stops})
	}
	return next
}

func (f *Folder) logSkipped(all ...read.Skipped) {
	for _, skipped := range all {
		f.Log.WithFields(logrus.Fields{"file": skipped.Path, "reason": skipped.Reason}).Warn("skipped")
	}
}

func (f *Folder) report(next *file, result read.Result) {
	f.logSkipped(next.Skipped...)
	var said []string // the routes of a feed often share their warnings
	for _, d := range result.Datasets {
		for _, warning := range d.Warnings {
			if !slices.Contains(said, warning) && len(said) < 10 {
				said = append(said, warning)
				f.Log.WithFields(logrus.Fields{"dataset": d.Name, "warning": warning}).Warn("read with a warning")
			}
		}
	}
}

// serve adds to a change what it takes for the source to hold the named files as they now are.
func (f *Folder) serve(names []string, change *ingest.Change) {
	if len(names) == 0 {
		return
	}
	slices.Sort(names)
	names = slices.Compact(names)
	before := map[string]served{}
	for name, d := range f.served {
		if _, changed := slices.BinarySearch(names, d.file); changed {
			before[name] = d
			delete(f.served, name)
		}
	}
	for _, name := range names {
		known := f.files[name]
		if known == nil {
			continue
		}
		known.clashes = nil
		for _, d := range known.Datasets {
			if other, taken := f.served[d.Name]; taken || len(d.Name) > index.MaxNameBytes {
				reason := fmt.Sprintf("the name %.80q is too long, or is that of a dataset in %q", d.Name, other.file)
				clash := read.Skipped{Path: name, Reason: reason}
				known.clashes = append(known.clashes, clash)
				f.logSkipped(clash)
				continue
			}
			next := served{f.describe(name, d), name}
			if last, ok := before[d.Name]; ok && *last.Dataset == *next.Dataset {
				next = last
			} else {
				change.Put = append(change.Put, next.Dataset)
			}
			f.served[d.Name] = next
			delete(before, d.Name)
		}
	}
	for name := range before {
		change.Delete = append(change.Delete, name)
	}
}
