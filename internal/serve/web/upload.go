package web

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

// upload is a body, or a field of one. It is held whole before it is read, so
// that a slow sender does not keep a place at the gate.
type upload struct {
	name string
	data []byte
	// encoded is set for encoded cells, and weighed for encoded weights.
	encoded, weighed bool
}

// receive returns the uploads of a request by field. A plain body is the query.
func (c *call) receive(body io.ReadCloser) (map[string]*upload, error) {
	limit := c.config.MaxUploadBytes
	var uploads map[string]*upload
	var err error
	if c.r.ContentLength <= limit {
		uploads, err = c.split(http.MaxBytesReader(c.w, body, limit))
	}
	if _, past := errors.AsType[*http.MaxBytesError](err); past || c.r.ContentLength > limit {
		return nil, problemf(wire.TooLarge,
			"the upload is over this server's limit of %s; zip it, or use the dits command with --server, which sends only cells", text.Count(limit, "byte"))
	}
	if err != nil {
		return nil, problemOf(fmt.Errorf("read the request's body: %w", err), wire.Invalid)
	}
	return uploads, nil
}

func (c *call) split(body io.Reader) (map[string]*upload, error) {
	uploads := map[string]*upload{}
	// The content decides the format of a file, so a missing or odd type does no harm.
	mediaType, attributes, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type"))
	if mediaType != "multipart/form-data" {
		data, err := io.ReadAll(body)
		if len(data) > 0 || mediaType == wire.Cells {
			uploads[wire.QueryField] = &upload{data: data, encoded: mediaType == wire.Cells}
		}
		return uploads, err
	}
	for form := multipart.NewReader(body, attributes["boundary"]); ; {
		part, err := form.NextPart()
		switch {
		case err == io.EOF: //nolint:errorlint // A wrapped EOF is a form that was cut off.
			// Only once the body has been read to its end does net/http notice a caller who leaves.
			_, err = io.Copy(io.Discard, body)
			return uploads, err
		case err != nil:
			return nil, err
		case !slices.Contains(c.route.fields, part.FormName()):
			return nil, fmt.Errorf("unknown field %.80q; the fields are %s, and options go in the URL", part.FormName(), strings.Join(c.route.fields, " and "))
		case uploads[part.FormName()] != nil:
			return nil, fmt.Errorf("the field %s is given more than once; send several files as one zip archive", part.FormName())
		}
		data, err := io.ReadAll(part)
		if err != nil {
			return nil, err
		}
		partType, _, _ := mime.ParseMediaType(part.Header.Get("Content-Type"))
		uploads[part.FormName()] = &upload{part.FileName(), data, partType == wire.Cells, partType == wire.Weights}
	}
}
