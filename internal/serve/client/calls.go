package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"strconv"
	"sync"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

// Overlap is [actors.Node.Overlap] at a data center.
func (c *Client) Overlap(ctx context.Context, query *cells.Set, options actors.Options) (*actors.OverlapAnswer, error) {
	return search[actors.OverlapAnswer](ctx, c, "/v1/overlap", option.Overlap, query, options)
}

// Coverage is [actors.Node.Coverage] at a data center.
func (c *Client) Coverage(ctx context.Context, query *cells.Set, options actors.Options) (*actors.CoverageAnswer, error) {
	return search[actors.CoverageAnswer](ctx, c, "/v1/coverage", option.Coverage, query, options)
}

func search[A any](ctx context.Context, c *Client, path string, kind option.Searches, query *cells.Set, options actors.Options) (*A, error) {
	r, err := searchRequest(path, kind, query, options)
	if err != nil {
		return nil, err
	}
	return ask(ctx, c, r, decodeJSON[A])
}

func searchRequest(path string, kind option.Searches, query *cells.Set, options actors.Options) (request, error) {
	parameters := option.Search.Of(kind).Changed(&options)
	r := request{method: http.MethodPost, path: path, parameters: parameters, timeout: cmp.Or(options.Timeout, actors.DefaultTimeout), search: true}
	switch {
	case query == nil:
		return r, fmt.Errorf("%w: the query has no cells", actors.ErrInvalid)
	case r.timeout < 0 || r.timeout > actors.MaxTimeout:
		return r, fmt.Errorf("%w: timeout is %v, but must be above zero and at most %v", actors.ErrInvalid, r.timeout, actors.MaxTimeout)
	}
	parts := partsOf(query, options.Within)
	if r.mediaType, r.body = wire.Cells, parts[0].data; len(parts) > 1 {
		r.mediaType, r.body = form(parts)
	}
	return r, nil
}

// part is a field of a multipart body.
type part struct {
	name, mediaType string
	data            []byte
}

func partsOf(query, within *cells.Set) []part {
	parts := []part{{wire.QueryField, wire.Cells, query.Encode()}}
	if within != nil {
		parts = append(parts, part{wire.WithinField, wire.Cells, within.Encode()})
	}
	return parts
}

// form writes to memory, which cannot fail.
func form(parts []part) (mediaType string, body []byte) {
	var out bytes.Buffer
	w := multipart.NewWriter(&out)
	for _, p := range parts {
		field, _ := w.CreatePart(textproto.MIMEHeader{"Content-Disposition": {multipart.FileContentDisposition(p.name, p.name)}, "Content-Type": {p.mediaType}})
		_, _ = field.Write(p.data)
	}
	_ = w.Close()
	return w.FormDataContentType(), out.Bytes()
}

func decodeJSON[T any](body []byte) (*T, error) {
	value := new(T)
	return value, json.Unmarshal(body, value)
}

// Cells is [actors.Node.Cells] at a data center.
func (c *Client) Cells(ctx context.Context, id actors.DatasetID, resolution, maxTiles int) (*cells.Set, error) {
	parameters := url.Values{"source": {id.Source}, "dataset": {id.Name}, "format": {"cells"}}
	if resolution != 0 {
		parameters.Set("resolution", strconv.Itoa(resolution))
	}
	if maxTiles != 0 {
		parameters.Set("max-tiles", strconv.Itoa(min(maxTiles, cells.DefaultMaxTiles)))
	}
	return ask(ctx, c, request{method: http.MethodGet, path: "/v1/cells", parameters: parameters, timeout: actors.DefaultTimeout}, cells.Decode)
}

// Members is [actors.Node.Members] at a data center.
func (c *Client) Members(ctx context.Context) ([]actors.Member, error) {
	list, err := ask(ctx, c, request{method: http.MethodGet, path: "/v1/members", timeout: briefTimeout}, decodeJSON[wire.Members])
	if err != nil {
		return nil, err
	}
	return list.Members, nil
}

// Forget is [actors.Node.Forget] at every server, since each keeps a list of its
// own. It fails if one of them cannot be told, or if none has such a member.
func (c *Client) Forget(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, briefTimeout)
	defer cancel()
	outcomes := make([]error, len(c.servers))
	var all sync.WaitGroup
	for i, server := range c.servers {
		all.Go(func() {
			_, outcomes[i] = c.send(ctx, server, request{method: http.MethodDelete, path: "/v1/members/" + url.PathEscape(name)})
		})
	}
	all.Wait()
	var faults failures
	unknown := 0
	for i, err := range outcomes {
		if errors.Is(err, actors.ErrUnknownSource) {
			unknown++
		} else if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", c.servers[i], err))
		}
	}
	switch {
	case len(faults) > 0:
		return faults
	case unknown == len(outcomes):
		return outcomes[0]
	}
	return nil
}
