// Package fetch is the HTTP client of sources that are given by URL. It is
// polite to servers, dials no private address that a stranger's link names, and
// sends a source's credentials to that source alone.
package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	// PerHost is the most connections that are open to one host.
	PerHost = 4
	// DefaultMaxBytes is the largest download, unless [Config] says otherwise.
	DefaultMaxBytes = 4 << 30

	retries      = 4
	maxRedirects = 10
)

// Config says what a client may reach, and as whom.
type Config struct {
	// URL is the source's own, with any credentials.
	URL *url.URL
	// AllowPrivate lets links lead to private addresses other than the source's host.
	AllowPrivate bool
	UserAgent    string
	// MaxBytes is the most that one answer may hold, once it is decompressed.
	MaxBytes int64
	// Getenv, if not nil, gives the variables that name a proxy and the netrc file.
	Getenv  func(string) string
	Network Network
	// Backoff is the first wait before a request is tried again. The default is a second.
	Backoff time.Duration
	// Stall is how long a server may send nothing. The default is two minutes, since exports start slowly.
	Stall time.Duration
}

// Client makes the requests of one source. It is safe for concurrent use.
type Client struct {
	*Secrets
	// URL is the source's own, without credentials.
	URL      *url.URL
	MaxBytes int64
	// Transport retries and is guarded as the client is, but follows no redirect. It is for libraries.
	Transport http.RoundTripper

	guard *guard
	http  *http.Client
}

// New returns a client that has made no request yet.
func New(config Config) *Client {
	if config.Getenv == nil {
		config.Getenv = func(string) string { return "" }
	}
	c := &Client{MaxBytes: cmp.Or(config.MaxBytes, DefaultMaxBytes)}
	c.URL, c.Secrets = takeSecrets(config.URL, config.Getenv)
	c.guard = newGuard(config)
	backoff := cmp.Or(config.Backoff, time.Second)
	manners := &polite{
		next: c.guard, secrets: c.Secrets, userAgent: cmp.Or(config.UserAgent, "dits"),
		maxBytes: c.MaxBytes, stall: cmp.Or(config.Stall, 2*time.Minute), rest: 30 * backoff, hosts: map[string]*host{},
	}
	c.Transport = &retryablehttp.RoundTripper{Client: &retryablehttp.Client{
		// Each hop of a redirect is retried on its own.
		HTTPClient: &http.Client{Transport: manners, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
		RetryMax:   retries, RetryWaitMin: backoff, RetryWaitMax: 30 * backoff,
		CheckRetry: worthRetrying, ErrorHandler: retryablehttp.PassthroughErrorHandler,
		// Retry-After is left to polite, which holds back all requests to the host.
		Backoff: func(least, most time.Duration, attempt int, _ *http.Response) time.Duration {
			return retryablehttp.DefaultBackoff(least, most, attempt, nil)
		},
	}}
	c.http = &http.Client{Transport: c.Transport, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if next.Header.Del("Referer"); len(via) >= maxRedirects {
			return errors.New("it redirects too often")
		}
		return nil
	}}
	return c
}

// Close closes the connections that are idle. The client can still be used.
func (c *Client) Close() {
	c.guard.direct.CloseIdleConnections()
	c.guard.proxied.CloseIdleConnections()
}

func worthRetrying(ctx context.Context, answer *http.Response, err error) (bool, error) {
	if _, final := errors.AsType[finalError](err); final || isTimeout(err) {
		return false, nil
	}
	if err == nil && answer.StatusCode == http.StatusAccepted { // an export is being built
		return true, nil
	}
	return retryablehttp.DefaultRetryPolicy(ctx, answer, err)
}

// finalError is a failure that another try would only repeat.
type finalError struct{ error }

func (f finalError) Unwrap() error { return f.error }

func isTimeout(err error) bool {
	var timeout interface{ Timeout() bool }
	return errors.As(err, &timeout) && timeout.Timeout()
}

// StatusError is an answer other than the one that was asked for.
type StatusError struct {
	Code int
	// Said is the start of the answer's text, unless that is a web page.
	Said string
}

func (s *StatusError) Error() string {
	message := fmt.Sprintf("status %d %s", s.Code, http.StatusText(s.Code))
	if s.Code == http.StatusAccepted {
		message += ": the server is still preparing it"
	}
	if s.Said != "" {
		message += ": " + s.Said
	}
	return message
}

// Where names a URL in a message. It leaves out the query, where signatures and keys travel.
func Where(u *url.URL) string { return u.Host + u.EscapedPath() }

// do returns an answer with status 200, or 304 to a conditional request.
func (c *Client) do(request *http.Request) (*http.Response, error) {
	answer, err := c.http.Do(request)
	for failure := new(url.Error); errors.As(err, &failure); {
		err = failure.Err // it quotes the whole URL
	}
	if err != nil {
		return nil, err
	}
	conditional := request.Header.Get("If-None-Match")+request.Header.Get("If-Modified-Since") != ""
	if answer.StatusCode == http.StatusOK || answer.StatusCode == http.StatusNotModified && conditional {
		return answer, nil
	}
	defer answer.Body.Close()
	head, _ := io.ReadAll(io.LimitReader(answer.Body, headBytes)) // the status says enough without it
	status := &StatusError{Code: answer.StatusCode}
	if !IsPage(head) {
		status.Said = c.quote(head)
	}
	return nil, status
}
