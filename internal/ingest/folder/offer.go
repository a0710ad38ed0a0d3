package folder

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// Offer is a folder whose files people may download. A file is named only by
// one of its datasets, and is given only as it was when it was indexed.
type Offer struct {
	*Folder
	byFile    map[string]*offered
	byDataset atomic.Pointer[map[string]*offered]
}

// offered is a unit with the state of its files, or why it is withheld.
type offered struct {
	unit    read.Unit
	members []member
	refusal error
}

// member is a file as it was indexed.
type member struct {
	name string // as the folder shows it
	path string // below the real folder, with no links in it
	info fs.FileInfo
}

// refusal is an error whose text may go to other organisations, and so has no path in it.
type refusal struct {
	reason string
	kind   error
}

func (r refusal) Error() string { return r.reason }

func (r refusal) Unwrap() error { return r.kind }

var (
	errNoDataset = refusal{"there is no such dataset", fs.ErrNotExist}
	errOutside   = refusal{"it is a link that leads out of the source's folder", fs.ErrPermission}
	errChanged   = refusal{reason: "the file has changed since it was indexed; try again shortly"}
)

// NewOffer returns the folder as a collection whose datasets say whether they have a file.
func NewOffer(f *Folder) *Offer {
	o := &Offer{Folder: f}
	o.byDataset.Store(new(map[string]*offered))
	return o
}

// Load implements [ingest.Collection].
func (o *Offer) Load(ctx context.Context) (ingest.Change, error) {
	change, err := o.Folder.Load(ctx)
	return o.follow(change), err
}

// Watch implements [ingest.Collection].
func (o *Offer) Watch(ctx context.Context, loaded ingest.Change, apply func(ingest.Change) error) error {
	return o.Folder.Watch(ctx, loaded, func(change ingest.Change) error { return apply(o.follow(change)) })
}

// follow brings the offer up to date, and marks the datasets of a change that are in it.
func (o *Offer) follow(change ingest.Change) ingest.Change {
	units, _, _ := read.Scan(o.Dir) // a folder that cannot be reached has nothing to give
	byFile, byDataset := map[string]*offered{}, map[string]*offered{}
	for _, unit := range units {
		if known := o.files[unit.Name]; known == nil || known.Kept || known.Stamp != unit.Stamp {
			continue
		}
		if byFile[unit.Name] = o.byFile[unit.Name]; byFile[unit.Name] == nil || byFile[unit.Name].unit.Stamp != unit.Stamp {
			byFile[unit.Name] = o.inspect(unit)
		}
	}
	for name, d := range o.served {
		byDataset[name] = byFile[d.file]
	}
	o.byFile = byFile
	o.byDataset.Store(&byDataset)
	for i, d := range change.Put {
		marked := *d
		marked.File = byDataset[d.Name] == nil || !errors.Is(byDataset[d.Name].refusal, errOutside)
		change.Put[i] = &marked
	}
	return change
}

func (o *Offer) inspect(unit read.Unit) *offered {
	result := &offered{unit: unit}
	for _, path := range unit.Paths() {
		m, err := o.locate(path)
		if err != nil {
			return &offered{unit: unit, refusal: err}
		}
		result.members = append(result.members, m)
	}
	return result
}

func (o *Offer) locate(path string) (member, error) {
	root, rootErr := filepath.EvalSymlinks(o.Dir)
	target, err := filepath.EvalSymlinks(path)
	if rootErr != nil || err != nil {
		return member{}, errChanged
	}
	below, err := filepath.Rel(root, target)
	if err != nil || !filepath.IsLocal(below) {
		return member{}, errOutside
	}
	info, err := os.Stat(target)
	if err != nil || !info.Mode().IsRegular() {
		return member{}, errChanged
	}
	return member{strings.ToValidUTF8(filepath.Base(path), "_"), below, info}, nil
}

// OpenFile returns the file behind a dataset, or a zip archive if that takes several. It is safe for concurrent use.
func (o *Offer) OpenFile(dataset string) (name string, size int64, content io.ReadCloser, err error) {
	file, indexed := (*o.byDataset.Load())[dataset]
	switch {
	case !indexed:
		return "", 0, nil, errNoDataset
	case file == nil:
		return "", 0, nil, errChanged
	case file.refusal != nil:
		return "", 0, nil, file.refusal
	}
	p := parcel{dir: o.Dir, members: append([]member(nil), file.members...)}
	for _, extra := range file.unit.Extras() {
		if m, err := o.locate(extra); err == nil {
			p.members = append(p.members, m)
		}
	}
	if name = path.Base(file.unit.Name); len(p.members) > 1 {
		name = strings.TrimSuffix(name, path.Ext(name)) + ".zip"
	}
	size, content, err = p.open()
	return name, size, content, err
}
