package read

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/dits-federation/dits/internal/ingest/read/deflate64"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
	"github.com/dits-federation/dits/internal/ingest/read/sheet"
)

// unpackAllowance is how much any file may unpack to, however small it is.
const unpackAllowance = 256 << 20

// checkUnpacked refuses a unit that would have grown by so many more bytes.
func (w *walker) checkUnpacked(more int64) error {
	limits := w.options.Limits
	if more < 0 || more > limits.UnpackedBytes-w.unpacked {
		return layer.PastLimit("the file unpacks to too much", "unpacked-bytes", limits.UnpackedBytes)
	}
	if total := w.unpacked + more; total > unpackAllowance && total/limits.UnpackRatio > w.size() {
		return layer.PastLimit("the file unpacks to too many times its size", "unpack-ratio", limits.UnpackRatio)
	}
	return w.ctx.Err()
}

// meter calls check with its position after each read.
type meter struct {
	io.ReadCloser
	position int64
	check    func(position int64) error
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.ReadCloser.Read(p)
	m.position += int64(n)
	if problem := m.check(m.position); problem != nil {
		return 0, problem
	}
	if err != nil && err != io.EOF { //nolint:errorlint // the end is never wrapped
		err = asDamage(withoutPath(err))
	}
	return n, err
}

// unpacking returns a file whose bytes count against the limits, once however
// often they are read. A size that is known is checked before any are.
func (w *walker) unpacking(name string, size int64, open func() (io.ReadCloser, error)) layer.File {
	var counted int64
	return layer.File{Name: name, Open: func() (io.ReadCloser, error) {
		if err := w.checkUnpacked(max(0, size-counted)); err != nil {
			return nil, err
		}
		r, err := open()
		return &meter{ReadCloser: r, check: func(position int64) error {
			w.unpacked, counted = w.unpacked+max(0, position-counted), max(counted, position)
			return w.checkUnpacked(0)
		}}, asDamage(err)
	}}
}

// asDamage marks the errors by which unpackers say that their input is corrupt.
func asDamage(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	_, malformed := errors.AsType[bzip2.StructuralError](err)
	if corrupt || malformed || slices.ContainsFunc([]error{
		io.ErrUnexpectedEOF, zip.ErrFormat, zip.ErrChecksum, gzip.ErrHeader, gzip.ErrChecksum, tar.ErrHeader, deflate64.ErrCorrupt,
	}, func(target error) bool { return errors.Is(err, target) }) {
		return layer.Damaged("%w", err)
	}
	return err
}

// decompress returns the content of f, if its head shows that it is compressed.
func (w *walker) decompress(f layer.File, head []byte) (layer.File, bool) {
	var wrap func(io.Reader) (io.Reader, error)
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		wrap = func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }
	case len(head) > 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY":
		wrap = func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil } //nolint:unparam // the others may fail
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")):
		// With no concurrency the decoder starts no goroutine, and needs no closing.
		wrap = func(r io.Reader) (io.Reader, error) {
			return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		}
	default:
		return f, false
	}
	var packed *meter
	inner := w.unpacking(uncompressedName(f.Name), 0, func() (io.ReadCloser, error) {
		raw, err := f.Open()
		if err != nil {
			return nil, err
		}
		packed = &meter{ReadCloser: raw, check: func(int64) error { return nil }}
		r, err := wrap(packed)
		if err != nil {
			return nil, errors.Join(err, raw.Close())
		}
		return struct {
			io.Reader
			io.Closer
		}{r, raw}, nil
	})
	inner.Parts = f.Parts
	// Such a file does not state its size, and unpacking is far quicker than parsing.
	// So for as long as it swells like a bomb, it is first unpacked to nowhere.
	const step, mostPacked = 1 << 20, replayBytes / 2
	err := inner.Read(func(r io.Reader) (err error) {
		for size := int64(0); err == nil && packed.position < mostPacked && (size == 0 || size/packed.position > w.options.Limits.UnpackRatio/4); size += step {
			_, err = io.CopyN(io.Discard, r, step)
		}
		return err
	})
	if errors.Is(err, layer.ErrLimit) { // any other error comes again
		inner.Open = func() (io.ReadCloser, error) { return nil, err }
	}
	return inner, true
}

// entry is a file in an archive.
type entry struct {
	name string
	size int64
	open func() (io.ReadCloser, error)
}

type lister func(*io.SectionReader) ([]entry, error)

func archiveLister(head []byte) lister {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")), bytes.HasPrefix(head, []byte("PK\x07\x08")):
		return listZip
	case len(head) > 263 && (string(head[257:263]) == "ustar\x00" || string(head[257:264]) == "ustar  "):
		return listTar
	}
	return nil
}

func listZip(r *io.SectionReader) (entries []entry, err error) {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is written to disk by its name
		return nil, layer.Damaged("%w", err)
	}
	const deflate64Method = 9
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	archive.RegisterDecompressor(deflate64Method, deflate64.NewReader)
	for _, f := range archive.File {
		if f.Mode().IsRegular() && !strings.HasSuffix(f.Name, `\`) {
			entries = append(entries, entry{f.Name, int64(min(f.UncompressedSize64, 1<<62)), func() (io.ReadCloser, error) {
				if encrypted := f.Flags&1 != 0; encrypted {
					return nil, errors.New("the zip is protected by a password; unpack it first")
				}
				member, err := f.Open()
				if errors.Is(err, zip.ErrAlgorithm) {
					return nil, fmt.Errorf("the zip uses compression method %d, not Deflate; unpack it first", f.Method)
				}
				return member, err
			}})
		}
	}
	return entries, nil
}

func listTar(r *io.SectionReader) (entries []entry, err error) {
	for archive := tar.NewReader(r); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return entries, nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, layer.Damaged("%w", err)
		}
		if start, _ := r.Seek(0, io.SeekCurrent); header.Typeflag == tar.TypeReg {
			entries = append(entries, entry{header.Name, header.Size, func() (io.ReadCloser, error) {
				return io.NopCloser(io.NewSectionReader(r, start, header.Size)), nil
			}})
		}
	}
}

// archive reads the members of an archive as if they were a folder on disk.
func (w *walker) archive(f layer.File, list lister, content *io.SectionReader, member string, depth int) error {
	entries, err := list(content)
	if err != nil {
		return err
	}
	has := func(name string) bool {
		return slices.ContainsFunc(entries, func(e entry) bool { return strings.EqualFold(e.name, name) })
	}
	switch {
	case has("xl/workbook.xml"):
		return w.workbook(sheet.ReadXLSX, f, entries, member)
	case has("content.xml") && (has("mimetype") || has("META-INF/manifest.xml")):
		return w.workbook(sheet.ReadODS, f, entries, member)
	case has("[Content_Types].xml"):
		return errors.New("an office document that is not an xlsx workbook; save tables as xlsx, ODS or CSV")
	}
	isKMZ := has("doc.kml") || strings.EqualFold(path.Ext(f.Name), ".kmz")
	folders := map[string][]layer.File{}
	for _, e := range entries {
		name := strings.TrimPrefix(path.Clean("/"+strings.ReplaceAll(plaintext.String([]byte(e.name)), `\`, "/")), "/")
		_, ext := splitName(name)
		if slices.ContainsFunc(strings.Split(name, "/"), isHidden) || isKMZ && ext != ".kml" && ext != ".kmz" {
			continue
		}
		folders[path.Dir(name)] = append(folders[path.Dir(name)], w.unpacking(name, e.size, e.open))
	}
	if len(folders) == 0 {
		return errors.New("the archive has no files to read")
	}
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		for _, b := range group(folders[folder], folder) {
			w.visit(b, strings.TrimPrefix(path.Join("/", member, b.Name), "/"), depth+1)
			if err := w.checkUnpacked(0); err != nil {
				return err
			}
		}
	}
	return nil
}

// workbook reads an archive whose members together are one document.
func (w *walker) workbook(read layer.Reader, f layer.File, entries []entry, member string) error {
	f.Parts = map[string]layer.File{}
	for _, e := range entries {
		f.Parts[strings.ToLower(strings.ReplaceAll(e.name, `\`, "/"))] = w.unpacking(e.name, e.size, e.open)
	}
	return w.run(read, bundle{File: f}, member)
}
