package read

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/read/gtfs"
	"github.com/dits-federation/dits/internal/read/layer"
	"github.com/dits-federation/dits/internal/read/markup"
	"github.com/dits-federation/dits/internal/read/text"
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
	if !b.feed {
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
	for _, outcome := range outcomes {
		w.found = append(w.found, finding{outcome, member, b.feed})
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

// result reads a bundle, and names what it holds after name.
func (w *walker) result(name string, b bundle) Result {
	w.visit(b, "", 0)
	// The first file of a KMZ often just links to the others.
	if rest := slices.DeleteFunc(slices.Clone(w.found), func(f finding) bool { return errors.Is(f.Err, markup.ErrOnlyLinks) }); len(rest) > 0 {
		w.found = rest
	}
	if len(w.found) == 0 {
		w.found = []finding{{Outcome: layer.Outcome{Err: layer.ErrEmpty}}}
	}
	r := Result{selectors: map[string][]string{}, causes: map[string]error{}}
	labels := labelAll(w.found)
	datasets, taken := 0, map[string]int{}
	for _, f := range w.found {
		if f.Err == nil {
			datasets++
		}
	}
	// Datasets take their names first, so that a skipped layer cannot shift one.
	for _, skipped := range []bool{false, true} {
		for i, f := range w.found {
			if (f.Err != nil) != skipped {
				continue
			}
			full, label := name, unique(cmp.Or(labels[i], "layer"), taken)
			if alone := len(w.found) == 1 || datasets == 1 && !skipped; !alone || f.AlwaysNamed {
				full += "#" + label
			}
			r.selectors[full] = slices.Concat([]string{label}, f.aliases())
			r.add(full, f)
		}
	}
	return r
}

func (r *Result) add(name string, f finding) {
	if f.Err != nil {
		if f.member != "" && !strings.Contains(name, "#") {
			f.Err = fmt.Errorf("%s: %w", text.Label(f.member), f.Err)
		}
		r.Skipped = append(r.Skipped, Skipped{name, text.Label(f.Err.Error())})
		r.Incomplete, r.causes[name] = r.Incomplete || isDamage(f.Err), f.Err
		return
	}
	r.Datasets = append(r.Datasets, Dataset{
		Name: name, Title: text.Label(f.Title), Cells: f.Cells, Features: f.Features, Vertices: f.Vertices,
		BBox: f.BBox, CRS: f.System, Format: f.Format, Detected: f.Detected, Dropped: f.Dropped, Warnings: f.Warnings,
	})
}

// labelAll returns what follows the # in each finding's name. That is the
// layer's name, led by as much of its member's path as tells it from others.
func labelAll(found []finding) []string {
	layers, members := map[string]int{}, map[string]int{}
	for _, f := range found {
		if layers[f.member]++; layers[f.member] == 1 {
			members[f.stem()]++
		}
	}
	withData := map[string]bool{}
	for _, f := range found {
		if f.Err == nil {
			withData[f.member] = true
		}
	}
	labels := make([]string, len(found))
	for i, f := range found {
		place := f.stem()
		if members[place] > 1 || f.Err != nil && f.Name == "" {
			place = f.member
		}
		switch {
		case f.member == "", f.Name != "" && len(withData) == 1 && withData[f.member]:
			labels[i] = f.Name
		case f.Name == "", layers[f.member] == 1 && !f.AlwaysNamed:
			labels[i] = place
		default:
			labels[i] = place + "/" + f.Name
		}
		labels[i] = text.Label(labels[i])
	}
	return labels
}

func (f finding) stem() string {
	if f.feed {
		return strings.TrimSuffix(path.Base(f.member), ".zip")
	}
	return layer.File{Name: uncompressedName(f.member)}.Stem()
}

func (f finding) aliases() []string {
	return []string{text.Label(f.Name), text.Label(f.member), text.Label(path.Base(f.member)), text.Label(f.stem())}
}
