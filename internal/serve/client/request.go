package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

// maxAnswerBytes is more than the largest set of cells takes.
const maxAnswerBytes = 128 << 20

type request struct {
	method, path string
	parameters   url.Values
	mediaType    string
	body         []byte
	timeout      time.Duration
	// A search tells each server how long it has until the answer is due.
	search bool
	due    time.Time
	// solving is how long the server may go on working after that.
	solving time.Duration
}

func (r request) url(server string) string {
	parameters := maps.Clone(r.parameters)
	if r.search {
		parameters.Set("timeout", fmt.Sprintf("%dms", max(1, time.Until(r.due).Round(time.Millisecond).Milliseconds())))
	}
	if len(parameters) == 0 {
		return server + r.path
	}
	return server + r.path + "?" + parameters.Encode()
}

// send asks one server, and returns the body of its answer.
func (c *Client) send(ctx context.Context, server string, r request) ([]byte, error) {
	out, err := http.NewRequestWithContext(ctx, r.method, r.url(server), bytes.NewReader(r.body))
	if err != nil {
		return nil, err
	}
	if r.mediaType != "" {
		out.Header.Set("Content-Type", r.mediaType)
		// A search changes nothing, so net/http may repeat it if a kept connection has died. The header is not sent.
		out.Header["Idempotency-Key"] = nil
	}
	if c.token != "" {
		out.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(out)
	if err != nil {
		return nil, unreachable(err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.Header.Get(wire.VersionHeader) == "" {
		return nil, stranger(response)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes+1))
	switch {
	case err != nil:
		return nil, unreachable(err)
	case len(body) > maxAnswerBytes:
		return nil, fmt.Errorf("its answer is over %s", text.Count(maxAnswerBytes, "byte"))
	case response.StatusCode >= http.StatusMultipleChoices:
		return nil, c.refusal(response.StatusCode, body)
	}
	return body, nil
}

func (c *Client) refusal(status int, body []byte) error {
	problem := new(wire.Problem)
	if json.Unmarshal(body, problem) != nil || problem.Detail == "" {
		return fmt.Errorf("it answered with HTTP status %d", status)
	}
	switch {
	case problem.Code == wire.Unauthorised && c.token == "":
		problem.Detail = "it needs a token: give one with --token-file or DITS_TOKEN"
	case problem.Code == wire.Unauthorised:
		problem.Detail = "it refused the token: check --token-file or DITS_TOKEN"
	case problem.Code == wire.NotFound:
		problem.Detail += "; check the path in --server"
	}
	problem.Detail = printable(problem.Detail)
	return problem
}

func printable(s string) string { return text.Terminal(text.Clip(s, 4096)) }

// lost is a server that gave no answer of its own.
type lost string

func (l lost) Error() string { return string(l) }

func (lost) Unwrap() error { return actors.ErrUnavailable }

func stranger(response *http.Response) error {
	start, _ := io.ReadAll(io.LimitReader(response.Body, 256)) // It only sharpens the message.
	switch status := response.StatusCode; {
	case bytes.Contains(start, []byte("HTTP request to an HTTPS server")):
		return lost("it speaks HTTPS: begin the URL with https://")
	case response.Header.Get("Location") != "":
		return lost(fmt.Sprintf("it redirects to %.200q; if that is a dits server, give its URL", response.Header.Get("Location")))
	case status == http.StatusRequestEntityTooLarge:
		return lost("a proxy refuses a query of this size (HTTP status 413): raise its limit, such as nginx's client_max_body_size, or use a coarser --resolution")
	case status == http.StatusProxyAuthRequired:
		return lost("the proxy wants a password (HTTP status 407): set HTTP_PROXY to http://USER:PASSWORD@HOST:PORT")
	case status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusRequestTimeout:
		return lost(fmt.Sprintf("a proxy, or some other server than dits, refuses the request (HTTP status %d): check the URL, and what the proxy allows", status))
	case status >= http.StatusInternalServerError || status == http.StatusTooManyRequests:
		return lost(fmt.Sprintf("HTTP status %d, from a proxy or some other server than dits", status))
	default:
		return lost(fmt.Sprintf("it is not a dits server (HTTP status %d): give the --http address of a data center", status))
	}
}

func unreachable(err error) error {
	if whole, ok := errors.AsType[*url.Error](err); ok {
		err = whole.Err // The rest repeats the URL.
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return lost("it did not answer in time: check that it runs, or raise --timeout")
	}
	if refusal, ok := errors.AsType[network.ProxyRefusal](err); ok {
		return lost(refusal.Error())
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok && dial.Op == "proxyconnect" {
		return lost(fmt.Sprintf("the proxy does not answer (%s): check HTTPS_PROXY and HTTP_PROXY", printable(dial.Err.Error())))
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return lost("it speaks plain HTTP: begin the URL with http://")
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return lost(printable(err.Error()) + "; if its certificate is from an authority of your own, give that with --tls-ca")
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok && dial.Op == "dial" {
		return lost(fmt.Sprintf("no server answers (%s): check the address, or start one with dits node --center --http HOST:PORT", printable(dial.Err.Error())))
	}
	return lost(fmt.Sprintf("the connection failed (%s): check that this is the --http address of a data center", printable(err.Error())))
}
