package read

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/filegdb"
	"github.com/dits-federation/dits/internal/ingest/read/gtfs"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/records"
)

// walker reads one unit, down through any archives in it.
type walker struct {
	ctx     context.Context
	options Options
	// size returns the bytes that the unit has as it was given, and unpacked
	// counts those it has grown to.
	size     func() int64
	unpacked int64
	found    []finding
}

// finding is a layer, or a file that gave none, in some member of the unit.
type finding struct {
	layer.Outcome
	member string // the path within archives, or empty
	feed   bool
	routes []string // if it stands for several that are empty
}

func newWalker(ctx context.Context, o Options, size func() int64) *walker {
	o.Limits = o.Limits.WithDefaults()
	return &walker{ctx: ctx, options: o, size: size}
}

// watch makes reading f and its parts stop when the context ends.
func (w *walker) watch(f layer.File) layer.File {
	return eachPart(f, func(f layer.File) layer.File {
		open := f.Open
		f.Open = func() (io.ReadCloser, error) {
			r, err := open()
			return &meter{ReadCloser: r, check: func(int64) error { return w.ctx.Err() }}, err
		}
		return f
	})
}

// eachPart returns f with change applied to it and to its parts.
func eachPart(f layer.File, change func(layer.File) layer.File) layer.File {
	parts := make(map[string]layer.File, len(f.Parts))
	for key, part := range f.Parts {
		parts[key] = change(part)
	}
	if f.Open != nil {
		f = change(f)
	}
	f.Parts = parts
	return f
}

// visit records the layers of a bundle, or why it has none.
func (w *walker) visit(b bundle, member string, depth int) {
	before := len(w.found)
	err := layer.Guard(func() error { return w.open(b, member, depth) })
	if err != nil {
		w.found = append(w.found[:before], finding{Outcome: layer.Outcome{Err: err}, member: member})
	}
}

func (w *walker) open(b bundle, member string, depth int) error {
	if err := cmp.Or(w.ctx.Err(), w.options.Limits.Validate()); err != nil {
		return err
	}
	if most := w.options.Limits.ArchiveDepth; depth > most {
		return layer.PastLimit("archives are nested too deeply", "archive-depth", int64(most))
	}
	for key, part := range b.Parts {
		if uncompressedName(part.Name) != part.Name {
			head, _ := part.Head(headSize) // an error comes again when the part is read
			b.Parts[key], _ = w.decompress(part, head)
		}
	}
	read := layer.Reader(gtfs.Read)
	if b.geodatabase {
		read = filegdb.Read
	} else if !b.feed {
		head, err := b.Head(headSize)
		if err != nil {
			return asDamage(err)
		}
		if len(head) == 0 && member != "" { // its archive is whole, so nothing was cut off
			return errors.New("the file is empty")
		}
		if inner, ok := w.decompress(b.File, head); ok {
			return w.open(bundle{File: inner}, member, depth+1)
		}
		if list := archiveLister(head); list != nil {
			return asDamage(b.Seek(func(r io.ReaderAt, size int64) error {
				return w.archive(b.File, list, io.NewSectionReader(r, 0, size), member, depth)
			}))
		}
		if read, err = recognise(b.Name, head); err != nil {
			return err
		}
	}
	return w.run(read, b, member)
}

func (w *walker) run(read layer.Reader, b bundle, member string) error {
	outcomes, err := layer.Run(w.ctx, read, b.File, w.options)
	if len(outcomes) == 1 && outcomes[0].Format == "GeoJSON" && errors.Is(outcomes[0].Err, layer.ErrEmpty) {
		// Portals export a table as features with no geometry, if nobody has marked its columns as a location.
		if rows, _ := layer.Run(w.ctx, records.Read, b.File, w.options); len(rows) > 0 && rows[0].Err == nil {
			outcomes = rows
		}
	}
	var empty []string
	if b.feed {
		outcomes, empty = gtfs.GatherEmpty(outcomes)
	}
	for _, outcome := range outcomes {
		w.found = append(w.found, finding{Outcome: outcome, member: member, feed: b.feed})
	}
	if len(empty) > 0 {
		w.found[len(w.found)-1].routes = empty
	}
	if most := w.options.Limits.Layers; len(w.found) > most {
		return layer.PastLimit("the file has too many layers", "layers", int64(most))
	}
	if err == nil && len(outcomes) == 0 {
		return fmt.Errorf("%w: all its layers are empty", layer.ErrEmpty)
	}
	return err
}

func isDamage(err error) bool {
	return errors.Is(err, layer.ErrDamaged) || errors.Is(err, errInaccessible) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func isLimit(err error) bool {
	return errors.Is(err, layer.ErrLimit) || errors.Is(err, cells.ErrTooLarge)
}
