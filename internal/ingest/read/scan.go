package read

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Unit is what is read in one go: a file, a shapefile with its sidecars, or a
// folder that is a feed or a geodatabase.
type Unit struct {
	// Name is the slash-separated path below the root. A root that is itself a
	// file or a feed has its base name.
	Name string
	// Size is that of all the unit's files.
	Size int64
	// Stamp changes when the size, times or identity of any of them does.
	Stamp string

	bundle bundle
}

// Read reads the unit. It never panics, and stops soon after ctx ends, with a
// Result that the caller should then discard.
func (u Unit) Read(ctx context.Context, o Options) Result {
	w := newWalker(ctx, o, func() int64 { return u.Size })
	b := u.bundle
	b.File = w.watch(b.File)
	return w.result(u.Name, b)
}

// Scan lists the units in root, a folder or a file, in order of name, and opens
// no file. Links are followed, but no folder is entered twice. The error is for
// root itself; what cannot be read below it is listed as unreadable.
func Scan(root string) (units []Unit, unreadable []Skipped, err error) {
	info, err := os.Stat(root)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, absentError{root, err}
	} else if err != nil {
		return nil, nil, err
	}
	if root, err = filepath.Abs(root); err != nil {
		return nil, nil, err
	}
	s := scanner{root: root, entered: map[string]bool{}, names: map[string]int{}}
	if info.IsDir() {
		err = s.tree()
	} else {
		err = s.file(info)
	}
	if err != nil {
		return nil, nil, err
	}
	slices.SortFunc(s.units, func(a, b Unit) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(s.unreadable, func(a, b Skipped) int { return cmp.Compare(a.Path, b.Path) })
	return s.units, s.unreadable, nil
}

type scanner struct {
	root       string
	units      []Unit
	unreadable []Skipped
	entered    map[string]bool // folders, by their real paths
	names      map[string]int
	links      []string // to folders, not yet followed
}

// tree follows links last, so that a folder goes by its own name if it has one.
func (s *scanner) tree() error {
	if err := s.folder(""); err != nil {
		return err
	}
	for i := 0; i < len(s.links); i++ {
		s.note(s.links[i], s.folder(s.links[i]))
	}
	return nil
}

func (s *scanner) note(name string, err error) {
	if err != nil {
		s.unreadable = append(s.unreadable, Skipped{plaintext.String([]byte(name)), withoutPath(err).Error()})
	}
}

func (s *scanner) folder(name string) error {
	dir := filepath.Join(s.root, filepath.FromSlash(name))
	resolved, err := filepath.EvalSymlinks(dir)
	if err != nil || s.entered[resolved] {
		return err
	}
	if name == "" { // a link to a folder above the root is a loop too
		for above := resolved; !s.entered[above]; above = filepath.Dir(above) {
			s.entered[above] = true
		}
	}
	s.entered[resolved] = true
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var files []layer.File
	infos := map[string]fs.FileInfo{}
	for _, entry := range entries {
		child, full := path.Join(name, entry.Name()), filepath.Join(dir, entry.Name())
		if isHidden(entry.Name()) || strings.EqualFold(child, "catalog.csv") {
			continue
		}
		info, err := os.Stat(full)
		isLink := entry.Type()&fs.ModeSymlink != 0
		switch {
		case isLinkLoop(err), !isLink && errors.Is(err, fs.ErrNotExist):
		case err != nil:
			s.note(child, err)
		case info.IsDir() && isLink:
			s.links = append(s.links, child)
		case info.IsDir():
			s.note(child, s.folder(child))
		case !info.Mode().IsRegular():
			s.note(child, errNotRegular)
		default:
			files, infos[full] = append(files, diskFile(child, full)), info
		}
	}
	for _, b := range group(files, cmp.Or(name, filepath.Base(s.root))) {
		s.add(b, infos)
	}
	return nil
}

var errNotRegular = errors.New("not a regular file")

// file makes a unit of the root, whatever its name, with its sidecars.
func (s *scanner) file(info fs.FileInfo) error {
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s: %w", s.root, errNotRegular)
	}
	dir, name := filepath.Split(s.root)
	files := []layer.File{diskFile(name, s.root)}
	infos := map[string]fs.FileInfo{s.root: info}
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed has no sidecars to offer
	wanted, _ := splitName(name)
	for _, entry := range entries {
		if stem, _ := splitName(entry.Name()); stem == wanted && entry.Name() != name {
			full := filepath.Join(dir, entry.Name())
			if info, err := os.Stat(full); err == nil && info.Mode().IsRegular() {
				files, infos[full] = append(files, diskFile(entry.Name(), full)), info
			}
		}
	}
	found := bundle{File: files[0]}
	for _, b := range group(files, "") {
		_, ext := splitName(name)
		if _, mainExt := splitName(b.Name); b.Name == name || mainExt == ".shp" && b.Parts[ext].Name == name {
			found = b
		}
	}
	s.add(found, infos)
	return nil
}

func (s *scanner) add(b bundle, infos map[string]fs.FileInfo) {
	u := Unit{Name: unique(plaintext.String([]byte(b.Name)), s.names), bundle: b}
	u.Size, u.Stamp = b.stamp(func(path string) fs.FileInfo { return infos[path] })
	s.units = append(s.units, u)
}

// files returns those of a bundle that lie on disk, always in the same order.
func (b bundle) files() []layer.File {
	files := []layer.File{b.File}
	for _, key := range slices.Sorted(maps.Keys(b.Parts)) {
		files = append(files, b.Parts[key])
	}
	return slices.DeleteFunc(files, func(f layer.File) bool { return f.Path == "" })
}

func (b bundle) stamp(stat func(path string) fs.FileInfo) (size int64, stamp string) {
	hash := fnv.New64a()
	for _, f := range b.files() {
		if info := stat(f.Path); info != nil {
			size += info.Size()
			inode, changed := identity(info)
			_, _ = fmt.Fprintln(hash, f.Name, info.Size(), info.ModTime().UnixNano(), inode, changed)
		}
	}
	return size, strconv.FormatUint(hash.Sum64(), 16)
}

func diskFile(name, full string) layer.File {
	return layer.File{Name: name, Path: full, Open: func() (io.ReadCloser, error) {
		// Opening a pipe that has since taken the file's place would block.
		if info, err := os.Stat(full); err == nil && !info.Mode().IsRegular() {
			return nil, errNotRegular
		}
		file, err := os.Open(full)
		if err != nil {
			return nil, withoutPath(err)
		}
		return file, nil
	}}
}

// withoutPath keeps the layout of a source's disk out of its reasons.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%w: %w", errInaccessible, pathErr.Err)
	}
	return err
}

var errInaccessible = errors.New("cannot be read")

func isLinkLoop(err error) bool { return errors.Is(err, syscall.ELOOP) }

// absentError words the commonest mistake for people, and keeps its cause for programs.
type absentError struct {
	path  string
	cause error
}

func (a absentError) Error() string {
	if strings.Contains(a.path, "://") { // it is not quoted, since it may hold a password
		return "a file or folder is needed here, and not a URL; download it first"
	}
	return "there is no file or folder " + a.path + "; check the path"
}

func (a absentError) Unwrap() error { return a.cause }
