package web

import (
	"context"
	"io"
	"strconv"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/export"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

type overlapAnswer struct {
	*actors.OverlapAnswer
	Warnings []string `json:"warnings,omitempty"`
}

type coverageAnswer struct {
	*actors.CoverageAnswer
	Warnings []string `json:"warnings,omitempty"`
}

// task is what differs between the searches, whose answers are of type A.
type task[A any] struct {
	search  func(context.Context, *query) (*A, error)
	report  func(*A) *actors.Report
	json    func(*A, []string) any
	csv     func(io.Writer, *A) error
	geoJSON func(context.Context, io.Writer, export.CellSource, *A, export.Focus) error
}

func (c *call) overlap() error {
	return task[actors.OverlapAnswer]{
		search: withOptions(c, c.node.Overlap), csv: export.OverlapCSV, geoJSON: export.OverlapGeoJSON,
		report: func(a *actors.OverlapAnswer) *actors.Report { return &a.Report },
		json:   func(a *actors.OverlapAnswer, warnings []string) any { return overlapAnswer{a, warnings} },
	}.serve(c)
}

func (c *call) coverage() error {
	return task[actors.CoverageAnswer]{
		search: withOptions(c, c.node.Coverage), csv: export.CoverageCSV, geoJSON: export.CoverageGeoJSON,
		report: func(a *actors.CoverageAnswer) *actors.Report { return &a.Report },
		json:   func(a *actors.CoverageAnswer, warnings []string) any { return coverageAnswer{a, warnings} },
	}.serve(c)
}

func withOptions[A any](c *call, search func(context.Context, *cells.Set, actors.Options) (*A, error)) func(context.Context, *query) (*A, error) {
	return func(ctx context.Context, q *query) (*A, error) {
		c.options.Within = q.within
		return search(ctx, q.cells, c.options)
	}
}

func (t task[A]) serve(c *call) error {
	ctx := c.r.Context()
	q, err := c.readQuery()
	if err != nil {
		c.metrics.failed(ctx, c.route.id, err)
		return err
	}
	defer q.release()
	began := time.Now()
	answer, err := t.search(ctx, q)
	if err != nil {
		c.metrics.failed(ctx, c.route.id, err)
		return err
	}
	c.metrics.answered(c.route.id, t.report(answer), time.Since(began))
	c.w.Header().Set(wire.PartialHeader, strconv.FormatBool(t.report(answer).Partial))
	c.warn(q.warnings)
	switch c.format {
	case formatCSV:
		c.stream(wire.CSV+"; charset=utf-8", func(w io.Writer) error { return t.csv(w, answer) })
		return nil
	case formatGeoJSON:
		return c.exports.do(ctx, func() error {
			c.stream(wire.GeoJSON, func(w io.Writer) error {
				return t.geoJSON(ctx, w, c.node, answer, export.Focus{Query: q.cells, Within: q.within})
			})
			return nil
		})
	}
	return c.sendJSON(t.json(answer, q.warnings))
}
