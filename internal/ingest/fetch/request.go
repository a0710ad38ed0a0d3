package fetch

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
)

// maxDocumentBytes bounds what is held in memory: one page of a listing or of a layer.
const maxDocumentBytes = 256 << 20

// AcceptJSON is the Accept header that makes services answer in JSON.
const AcceptJSON = "application/geo+json, application/json;q=0.9, */*;q=0.1"

// ErrUnchanged says that the server still has the version that is known.
var ErrUnchanged = errors.New("it has not changed")

// Validators tell one version of something from another.
type Validators struct {
	ETag     string `json:"etag,omitempty"`
	Modified string `json:"modified,omitempty"`
}

// Request is a GET, or a POST if it has a Body.
type Request struct {
	URL    *url.URL
	Accept string
	// Body is JSON.
	Body []byte
	// Known makes the request conditional.
	Known Validators
}

// Answer tells where an answer came from, after redirects, and which version it is.
type Answer struct {
	URL *url.URL
	Validators
}

// stream passes use the body of an answer that is neither an error in disguise
// nor unchanged. If the body breaks off, use is called again with a new one.
func (c *Client) stream(ctx context.Context, r Request, use func(io.Reader) error) (answer Answer, err error) {
	for range 3 {
		answer, err = c.streamOnce(ctx, r, use)
		if !errors.Is(err, errBrokeOff) || ctx.Err() != nil {
			break
		}
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", Where(r.URL), err)
	}
	return answer, err
}

func (c *Client) streamOnce(ctx context.Context, r Request, use func(io.Reader) error) (Answer, error) {
	request, err := r.build(ctx)
	if err != nil {
		return Answer{}, err
	}
	got, err := c.do(request)
	if err != nil {
		return Answer{}, err
	}
	defer got.Body.Close()
	answer := Answer{got.Request.URL, Validators{got.Header.Get("ETag"), got.Header.Get("Last-Modified")}}
	// Some servers give an ETag, and yet ignore If-None-Match.
	if got.StatusCode == http.StatusNotModified || r.Known.ETag != "" && answer.ETag == r.Known.ETag {
		return answer, ErrUnchanged
	}
	body := bufio.NewReaderSize(got.Body, headBytes)
	head, err := body.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return answer, err
	}
	if err := c.disguisedError(head); err != nil {
		return answer, err
	}
	return answer, use(body)
}

func (r Request) build(ctx context.Context) (*http.Request, error) {
	method, body := http.MethodGet, io.Reader(nil)
	if r.Body != nil {
		method, body = http.MethodPost, bytes.NewReader(r.Body)
	}
	target := *r.URL
	// Catalogues list URLs with bare spaces, which would end the request line.
	target.RawQuery = strings.ReplaceAll(target.RawQuery, " ", "%20")
	request, err := http.NewRequestWithContext(ctx, method, target.String(), body)
	if err != nil {
		return nil, errors.New("the URL is malformed")
	}
	if request.Header.Set("Accept", cmp.Or(r.Accept, "*/*")); r.Body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if r.Known.ETag != "" {
		request.Header.Set("If-None-Match", r.Known.ETag)
	} else if r.Known.Modified != "" {
		request.Header.Set("If-Modified-Since", r.Known.Modified)
	}
	return request, nil
}

// Save downloads to a file. The error wraps [ErrUnchanged] if the known version is still current.
func (c *Client) Save(ctx context.Context, r Request, path string) (Answer, error) {
	return c.stream(ctx, r, func(body io.Reader) error { return WriteFile(path, body) })
}

// WriteFile writes all of r to a file that only this user can read.
func WriteFile(path string, r io.Reader) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, r)
	return errors.Join(err, file.Close())
}

// Head returns up to the first n bytes of an answer.
func (c *Client) Head(ctx context.Context, r Request, n int64) (head []byte, answer Answer, err error) {
	answer, err = c.stream(ctx, r, func(body io.Reader) (err error) {
		head, err = io.ReadAll(io.LimitReader(body, n))
		return err
	})
	return head, answer, err
}

// Document returns the whole of an answer that is small enough to hold in memory.
func (c *Client) Document(ctx context.Context, r Request) ([]byte, Answer, error) {
	data, answer, err := c.Head(ctx, r, maxDocumentBytes+1)
	if len(data) > maxDocumentBytes {
		return nil, answer, fmt.Errorf("%s: one answer has more than %d MB", Where(r.URL), maxDocumentBytes>>20)
	}
	return TrimBOM(data), answer, err
}

// JSON decodes an answer. A field of an unexpected type is left out, since publishers fill them in by hand.
func (c *Client) JSON(ctx context.Context, r Request, into any) (Answer, error) {
	r.Accept = cmp.Or(r.Accept, AcceptJSON)
	data, answer, err := c.Document(ctx, r)
	if err != nil {
		return answer, err
	}
	if err := Lenient(json.Unmarshal(data, into)); err != nil {
		return answer, fmt.Errorf("%s: the answer is not JSON, or is cut off: %w", Where(r.URL), err)
	}
	return answer, nil
}

// Lenient returns an error of package json, unless it only says that a field was left out for its type.
func Lenient(err error) error {
	if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped {
		return nil
	}
	return err
}

// TrimBOM removes the mark that Windows puts before UTF-8.
func TrimBOM(data []byte) []byte { return bytes.TrimPrefix(data, []byte("\xef\xbb\xbf")) }
