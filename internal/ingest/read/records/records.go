// Package records reads JSON that follows no spatial standard: records in an
// array, below a key, by id or one a line, and rows that are arrays; and XML
// that is laid out alike. Each list
// of records is flattened to a table, in which package table finds the coordinates.
package records

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dits-federation/dits/internal/ingest/read/jsonscan"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/table"
)

// firstPart is how much of a file is searched for coordinates before it is dismissed.
const firstPart = 4 << 20

// Read is the layer.Reader of JSON records. Each list that has coordinates is a layer.
func Read(job *layer.Job, f layer.File) error {
	d := &document{job: job, format: "JSON"}
	d.root = d.newList(f.Stem())
	head, err := f.Head(firstPart)
	if err != nil {
		return layer.Damaged("%w", err)
	}
	d.findView(head)
	if d.keyed = findKeyed(head, job.Limits); len(head) < firstPart {
		if header, rows := byColumns(head, job.Options); rows != nil {
			d.root.setHeader(header)
			for _, row := range rows {
				d.Fail(d.root.add(row))
			}
			return cmp.Or(d.Err(), d.finish())
		}
	}
	return f.Read(func(r io.Reader) error {
		d.Scanner = jsonscan.New(&watcher{Reader: r, check: d.checkFirstPart}, job.Limits)
		d.warning = d.Sequence(d.outermost, nil)
		if d.dismissed != nil {
			return d.dismissed
		}
		if err := d.Err(); err != nil {
			return err
		}
		return d.finish()
	})
}

type document struct {
	jsonscan.Scanner
	job    *layer.Job
	format string
	root   *list // of the outermost objects
	lists  []*list
	// keyed has the paths of the objects whose members are records.
	keyed map[string]bool
	// heading has the names that the file gave, ahead of them, for rows that are arrays.
	heading []heading
	paging  paging
	title   string
	// warning concerns all lists.
	warning string

	objects   int    // how many outermost ones have begun
	within    *field // the one whose value is being read, if that may be long
	held      int    // the bytes in all samples
	fields    int
	dismissed error
}

// watcher calls check once, when the first part of a file has been read.
type watcher struct {
	io.Reader
	check func() error
	read  int64
}

func (w *watcher) Read(p []byte) (int, error) {
	if check := w.check; check != nil && w.read >= firstPart {
		w.check = nil
		if err := check(); err != nil {
			return 0, err
		}
	}
	n, err := w.Reader.Read(p)
	w.read += int64(n)
	return n, err
}

func (d *document) checkFirstPart() error {
	o := d.job.Options
	if o.Lon != "" || o.Geometry != "" || d.within != nil && table.MayLocate(d.within.name, o) {
		return nil
	}
	if err := d.examineAll(); err != nil || slices.ContainsFunc(d.lists, (*list).located) {
		return err
	}
	d.dismissed = fmt.Errorf("%w, in its first %d MB; if they come later, name them with --lon and --lat, or --geometry", d.noCoordinates(), firstPart>>20)
	return d.dismissed
}

// examineAll settles what can be settled of each list but a root of one record, which may just describe the rest.
func (d *document) examineAll() error {
	for _, l := range d.lists {
		if l != d.root || l.records > 1 {
			if err := l.examine(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *document) finish() error {
	err := d.examineAll()
	if err == nil && !slices.ContainsFunc(d.lists, (*list).located) {
		err = d.root.examine()
	}
	if err != nil {
		return err
	}
	located := slices.DeleteFunc(slices.Clone(d.lists), func(l *list) bool { return !l.located() })
	if len(located) == 0 {
		return d.noCoordinates()
	}
	var most int64
	for _, l := range located {
		most = max(most, l.records)
	}
	for _, l := range located {
		out, err := l.rows.Layer()
		if err != nil {
			return err
		}
		if out.Warn(d.warning); l.passed > 0 {
			out.Warn(fmt.Sprintf("dropped the first %d records, in which no coordinates were found", l.passed))
		}
		if l != d.root && d.objects == 1 {
			out.Title = d.title
			d.paging.warn(out, d.lists, most)
		}
	}
	return nil
}

// noCoordinates gives the reason of the longest list, which is most likely the data.
func (d *document) noCoordinates() error {
	if d.paging.failure != nil {
		return fmt.Errorf("a saved error, not GeoJSON or other data: %q", plaintext.Excerpt(bytes.TrimSpace(d.paging.failure)))
	}
	longest := slices.MaxFunc(d.lists, func(a, b *list) int { return cmp.Compare(a.records, b.records) })
	return fmt.Errorf("JSON, but not GeoJSON: %w", cmp.Or(longest.problem, errors.New("it has no records")))
}
