package connect

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

func (s *Source) listFile(_ context.Context, at *url.URL, emit func(Entry)) error {
	emit(Entry{Name: cmp.Or(strings.Trim(path.Base(at.Path), "/."), at.Hostname()), Resources: []Resource{s.file(unlimited(at))}})
	return nil
}

// file is a download. Its name only sharpens messages: readers go by the bytes.
func (s *Source) file(at *url.URL) Resource {
	return Resource{Address: at, Fetch: func(ctx context.Context, dir string, known fetch.Validators) (Download, error) {
		name := filepath.Join(dir, fileName(path.Base(at.Path)))
		answer, err := s.Client.Save(ctx, fetch.Request{URL: at, Known: known}, name)
		if err == nil && extension(at.Path) == ".shp" {
			err = s.sidecars(ctx, at, name)
		}
		return Download{Validators: answer.Validators, About: About{URL: at.String()}}, err
	}}
}

// sidecars fetches what lies beside a bare shapefile, whose coordinates mean nothing without it.
func (s *Source) sidecars(ctx context.Context, shapes *url.URL, saved string) error {
	for _, ext := range []string{".prj", ".shx", ".dbf", ".cpg"} {
		own := path.Ext(shapes.Path)
		if own == ".SHP" {
			ext = strings.ToUpper(ext)
		}
		beside := *shapes
		beside.Path, beside.RawPath = strings.TrimSuffix(shapes.Path, own)+ext, ""
		_, err := s.Client.Save(ctx, fetch.Request{URL: &beside}, strings.TrimSuffix(saved, own)+ext)
		// A bucket that may not be listed answers 403 for what it lacks.
		if err != nil && !hasStatus(err, http.StatusNotFound, http.StatusForbidden) && !errors.Is(err, fetch.ErrPage) {
			return err
		}
	}
	return nil
}

func hasStatus(err error, codes ...int) bool {
	status, ok := errors.AsType[*fetch.StatusError](err)
	return ok && slices.Contains(codes, status.Code)
}
