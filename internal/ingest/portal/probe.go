package portal

import (
	"cmp"
	"context"
	"errors"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
)

var errListed = errors.New("an entry was listed")

// Probe returns the source's type if it lists anything, and harvests nothing. Its error holds no credentials.
func (p *Portal) Probe(ctx context.Context) (kind connect.Type, err error) {
	defer p.source.Client.Close()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	if kind = p.Type; kind == "" {
		kind, err = p.source.Detect(ctx)
	}
	switch {
	case err != nil:
	case kind == connect.File: // which is listed without a request
		_, _, err = p.source.Client.Head(ctx, fetch.Request{URL: p.source.Client.URL}, 1)
	default:
		err = cmp.Or(p.source.List(ctx, kind, func(connect.Entry) { stop(errListed) }), errors.New("it lists nothing"))
	}
	if err == nil || errors.Is(context.Cause(ctx), errListed) {
		return kind, nil
	}
	return kind, errors.New(p.reason(err))
}
