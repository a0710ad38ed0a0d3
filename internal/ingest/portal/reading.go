package portal

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/text"
)

// read reads a download under its entry's name, and returns its size, and why it gave no dataset or not all.
func (p *Portal) read(ctx context.Context, name, dir string, download connect.Download) (all read.Result, size int64, cause error) {
	p.reading <- struct{}{}
	defer func() { <-p.reading }()
	units, _, err := read.Scan(dir)
	if err != nil {
		return all, 0, err
	}
	options, _ := p.Rules.Apply(name, p.Read)
	if download.Geometry != "" {
		options.Lon, options.Lat, options.Geometry = "", "", download.Geometry
	} else if download.Facts.Format != "" {
		options.CRS = "" // the service was asked for a system, and states it
	}
	cause = layer.ErrEmpty
	for _, unit := range units {
		own := name
		if len(units) > 1 {
			own += "#" + path.Dir(unit.Name)
		}
		unit.Name = own
		result := unit.Read(ctx, options)
		for i := range result.Skipped {
			result.Skipped[i].Reason = p.source.Client.Scrub(result.Skipped[i].Reason)
		}
		all.Datasets, all.Skipped = append(all.Datasets, result.Datasets...), append(all.Skipped, result.Skipped...)
		if len(result.Datasets) == 0 || result.Incomplete {
			if _, _, err := result.Union(""); err != nil && !all.Incomplete {
				cause = unnamed{err, own}
			}
		}
		all.Incomplete, size = all.Incomplete || result.Incomplete, size+unit.Size
	}
	all.Datasets = slices.DeleteFunc(all.Datasets, func(d read.Dataset) bool {
		flaw := flawOf(d)
		if flaw != "" {
			all.Skipped, cause = append(all.Skipped, read.Skipped{Path: text.Clip(d.Name, maxEntryName), Reason: flaw}), errors.New(flaw)
		}
		return flaw != ""
	})
	return all, size, cause
}

// unnamed is an error without the name that it starts with, which stands beside it wherever it is shown.
type unnamed struct {
	error
	name string
}

func (u unnamed) Error() string { return strings.TrimPrefix(u.error.Error(), u.name+": ") }

func (u unnamed) Unwrap() error { return u.error }

// flawOf says why a dataset that was read cannot be served, if it cannot.
func flawOf(d read.Dataset) string {
	if len(d.Name) > index.MaxNameBytes {
		return "the name is too long"
	}
	// A folder's owner has chosen to keep one page of a service; a link that gives one is just short.
	for _, warning := range d.Warnings {
		if strings.HasPrefix(warning, "the data is incomplete") {
			return warning
		}
	}
	return ""
}
