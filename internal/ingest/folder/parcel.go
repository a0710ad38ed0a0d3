package folder

import (
	"archive/zip"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// parcel is what one download holds: a file as it is, or several in a zip archive.
type parcel struct {
	dir     string
	members []member
}

// open checks all members first, so that what can be refused is refused before the first byte.
func (p parcel) open() (size int64, content io.ReadCloser, err error) {
	for _, m := range p.members {
		if err := p.use(m, func(*os.File) error { return nil }); err != nil {
			return 0, nil, err
		}
	}
	if size = p.members[0].info.Size(); len(p.members) > 1 {
		// Members are stored as they are, so an archive of zeros has the same size.
		var count counter
		err = p.write(&count, func(w io.Writer, m member) error {
			_, err := io.CopyN(w, zeros{}, m.info.Size())
			return err
		})
		if size = int64(count); err != nil {
			return 0, nil, err
		}
	}
	content, pipe := io.Pipe()
	go func() { pipe.CloseWithError(p.write(pipe, p.copy)) }()
	return size, content, nil
}

func (p parcel) write(w io.Writer, fill func(io.Writer, member) error) error {
	if len(p.members) == 1 {
		return fill(w, p.members[0])
	}
	archive := zip.NewWriter(w)
	for _, m := range p.members {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: m.name, Method: zip.Store, Modified: m.info.ModTime()})
		if err == nil {
			err = fill(entry, m)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

func (p parcel) copy(w io.Writer, m member) error {
	return p.use(m, func(file *os.File) error {
		if _, err := io.CopyN(w, file, m.info.Size()); err != nil || !m.is(file) {
			return errChanged
		}
		return nil
	})
}

// use opens a member in a way that no link, however new, can lead out of the folder.
func (p parcel) use(m member, work func(*os.File) error) error {
	root, err := os.OpenRoot(p.dir)
	if err != nil {
		return errChanged
	}
	defer root.Close()
	// Without O_NONBLOCK, a pipe that has taken the file's place would never open.
	file, err := root.OpenFile(m.path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return errChanged
	}
	defer file.Close()
	if !m.is(file) {
		return errChanged
	}
	return work(file)
}

func (m member) is(file fs.File) bool {
	now, err := file.Stat()
	return err == nil && os.SameFile(now, m.info) && now.Size() == m.info.Size() && now.ModTime().Equal(m.info.ModTime())
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}
