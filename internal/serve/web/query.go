package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// query is what a request asks about, as cells.
type query struct {
	cells, within *cells.Set
	// kind is unknown for encoded cells.
	kind     index.Kind
	warnings []string
	// weights is read only once a plan knows where they matter. Until release, it counts against the server's memory.
	weights *upload
	release func()
}

// readQuery turns the body and the parameters into cells.
func (c *call) readQuery() (_ *query, err error) {
	body := &charged{ReadCloser: c.r.Body, budget: c.uploads}
	q := &query{release: func() {}}
	defer func() {
		if q.weights == nil || err != nil {
			body.release()
		} else {
			q.release = body.release
		}
	}()
	uploads, err := c.receive(body)
	if err != nil {
		return nil, err
	}
	file, area := uploads[wire.QueryField], uploads[wire.WithinField]
	if err := c.checkQuery(file, area); err != nil {
		return nil, err
	}
	options := c.reading
	options.Resolution, options.Limits, q.weights = c.searchResolution(), c.config.Limits, uploads[wire.WeightsField]
	switch {
	case file != nil:
		var selected read.Selection
		selected, err = c.readUpload("the query", file, options, c.layer)
		if q.cells, q.kind, q.warnings = selected.Cells, selected.Kind, selected.Warnings; c.stops {
			q.cells = selected.Stops
		}
	case c.bbox != "":
		q.kind = index.Areas
		q.cells, err = c.readBox("bbox", c.bbox, options.Resolution)
	default:
		var described actors.Dataset
		q.cells, described, err = c.node.Shape(c.r.Context(), c.dataset, options.Resolution, c.stops)
		q.kind = described.Kind
	}
	if err != nil {
		return nil, err
	}
	return q, c.readWithin(q, area, options.Resolution)
}

// checkQuery wants exactly one query, and no parameter that would be ignored.
func (c *call) checkQuery(file, area *upload) error {
	const ways = "a file as the body or as the multipart field file, or bbox, or query-source with query-dataset"
	queries := 0
	for _, given := range []bool{file != nil, c.bbox != "", c.dataset != actors.DatasetID{}} {
		if given {
			queries++
		}
	}
	switch {
	case queries == 0:
		return problemf(wire.Invalid, "there is no query: give %s", ways)
	case queries > 1:
		return problemf(wire.Invalid, "there is more than one query: give only %s", ways)
	case (c.dataset.Source == "") != (c.dataset.Name == ""):
		return problemf(wire.Invalid, "the parameters query-source and query-dataset go together")
	case area != nil && c.within != "":
		return problemf(wire.Invalid, "within is given both as a parameter and as a field")
	case file != nil && !file.encoded:
		return nil
	}
	for _, p := range fileParameters {
		if c.given.Has(p.Name) && c.given.Get(p.Name) != p.Default && c.given.Get(p.Name) != "false" {
			return problemf(wire.Invalid, "parameter %s: it applies only to a query that is a file", p.Name)
		}
	}
	return nil
}

// searchResolution returns the grid that a search will use, so that geometry is traced on that and no finer.
func (c *call) searchResolution() int {
	return cmp.Or(c.options.Resolution, actors.CommonResolution(c.node.Members(), c.options.Sources))
}

func (c *call) readWithin(q *query, area *upload, resolution int) (err error) {
	box := c.within
	if area != nil && area.name == "" && !area.encoded && len(area.data) < 200 {
		// A short field with no file name may be a box, as the parameter is.
		if _, err := read.Box(string(area.data), cells.MinResolution); !errors.Is(err, read.ErrNotBox) {
			box = string(area.data)
		}
	}
	var selected read.Selection
	if box != "" {
		q.within, err = c.readBox("within", box, resolution)
	} else if area != nil {
		selected, err = c.readUpload("within", area, read.Options{Resolution: resolution, Shape: cells.Area, Limits: c.config.Limits}, "")
		q.within = selected.Cells
	}
	for _, warning := range selected.Warnings {
		q.warnings = append(q.warnings, "within: "+warning)
	}
	return err
}

func (c *call) readBox(name, box string, resolution int) (set *cells.Set, err error) {
	err = c.work.do(c.r.Context(), func() error {
		if set, err = read.Box(box, resolution); err != nil {
			return problemOf(fmt.Errorf("parameter %s: %w", name, err), wire.Invalid)
		}
		return nil
	})
	return set, err
}

func (c *call) readUpload(what string, u *upload, options read.Options, layer string) (selected read.Selection, err error) {
	err = c.work.read(c.r.Context(), len(u.data), func(ctx context.Context) error {
		selected, err = u.cells(ctx, options, layer)
		return readProblem(ctx, what, err)
	})
	return selected, err
}

// readProblem returns the error of reading an upload as the API shows it.
func readProblem(ctx context.Context, what string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return problemf(wire.TooLarge, "%s took over %v to read; use a coarser resolution, or the dits command with --server", what, parseTimeout)
	}
	return problemOf(fmt.Errorf("%s cannot be read: %w", what, err), wire.Invalid)
}

func (u *upload) cells(ctx context.Context, options read.Options, layer string) (read.Selection, error) {
	if u.encoded {
		set, err := cells.Decode(u.data)
		return read.Selection{Cells: set, Stops: set}, err
	}
	ctx, cancel := context.WithTimeout(ctx, parseTimeout)
	defer cancel()
	result, err := read.Stream(ctx, u.name, bytes.NewReader(u.data), options)
	if err != nil {
		return read.Selection{}, err
	}
	return result.Select(layer)
}
