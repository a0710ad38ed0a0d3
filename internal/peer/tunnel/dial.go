package tunnel

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/coder/websocket"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/text"
)

// Refusal is a data center's own answer that it will not have a source, which trying again soon will not change.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Dialer opens tunnels, through the proxy that HTTPS_PROXY names if there is one.
type Dialer struct {
	// Keys is nil in a federation without them. Token is then sent instead, if it is not empty.
	Keys  *trust.Bundle
	Token string
	// CACert, if not empty, names a PEM file of the only authorities to trust for HTTPS. It is read for each tunnel.
	CACert string
}

// ParseURL checks the address of a data center, which may have a path behind a proxy.
func ParseURL(center string) (*url.URL, error) {
	u, err := url.Parse(center)
	switch {
	case err == nil && u.User != nil:
		return nil, fmt.Errorf("--connect %s: a URL cannot hold a password", u.Redacted())
	case err != nil || u.Hostname() == "" || u.RawQuery != "" || u.Fragment != "" || u.Scheme != "http" && u.Scheme != "https":
		return nil, fmt.Errorf("--connect %.200q is not a data center's URL, such as https://hub.example.org", center)
	}
	return u, nil
}

// Dial opens a tunnel, which closes when ctx ends. Its errors say what to change.
func (d Dialer) Dial(ctx context.Context, center string) (*Link, error) {
	base, err := ParseURL(center)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: network.Dial, OnProxyConnectResponse: network.CheckProxy}
	defer transport.CloseIdleConnections()
	if transport.TLSClientConfig, err = network.Trusting(d.CACert); err != nil {
		return nil, err
	}
	// The library would follow a redirect, and could take the token along.
	client := &http.Client{Transport: transport, Timeout: silence, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	options := &websocket.DialOptions{HTTPClient: client, Subprotocols: []string{subprotocol(d.Keys)}}
	if d.Keys == nil && d.Token != "" {
		options.HTTPHeader = http.Header{"Authorization": {"Bearer " + d.Token}}
	}
	socket, response, err := websocket.Dial(ctx, base.JoinPath(Path).String(), options)
	if err != nil {
		return nil, explain(response, err)
	}
	l := newLink(ctx, socket)
	if l.ServerTime, _ = http.ParseTime(response.Header.Get("Date")); response.TLS != nil {
		l.ServerCertificate = response.TLS.PeerCertificates[0]
	}
	if socket.Subprotocol() != subprotocol(d.Keys) { // the library also accepts none
		l.Close(errBroken)
		return nil, errors.New("it speaks WebSocket, but is no dits data center, or a proxy drops the header Sec-WebSocket-Protocol")
	}
	patience := time.AfterFunc(silence, func() { l.Close(errSilent) })
	defer patience.Stop()
	if err := l.open(d.Keys, tls.Client); err != nil {
		return nil, fmt.Errorf("it did not prove that it is of this federation; check the keys of both, and the clock: %w", err)
	}
	return l, nil
}

func explain(response *http.Response, err error) error {
	if response != nil && response.StatusCode != http.StatusSwitchingProtocols {
		return explainStatus(response)
	}
	if whole, ok := errors.AsType[*url.Error](err); ok {
		err = whole.Err // the rest repeats the URL
	}
	failed, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch cause := text.Clip(err.Error(), 400); {
	case untrusted:
		return fmt.Errorf("%s; check the clock, and if its certificate is from an authority of your own, give that with --tls-ca", cause)
	case errors.Is(err, http.ErrSchemeMismatch):
		return errors.New("it speaks plain HTTP: begin the URL with http://")
	case failed != nil && failed.Op == "proxyconnect":
		return fmt.Errorf("the proxy does not answer (%w): check HTTPS_PROXY", failed.Err)
	case failed != nil && failed.Op == "dial":
		return fmt.Errorf("no server answers (%w): check the URL, and set HTTPS_PROXY if this machine needs a proxy", failed.Err)
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("it takes the connection, but does not answer: check the URL, and any proxy or firewall on the way")
	default:
		return errors.New(cause)
	}
}

func explainStatus(response *http.Response) error {
	var problem struct{ Detail string }
	if response.Body != nil && strings.Contains(response.Header.Get("Content-Type"), "problem+json") {
		_ = json.NewDecoder(response.Body).Decode(&problem) // it only sharpens the message
	}
	switch status, detail := response.StatusCode, text.Clip(problem.Detail, 400); {
	case detail != "" && (status == http.StatusUnauthorized || status == http.StatusForbidden):
		return Refusal(detail)
	case detail != "" && status == http.StatusNotFound:
		return fmt.Errorf("it takes no tunnels: check the URL, and that it is a data center of a release that has --connect (%s)", detail)
	case detail != "":
		return errors.New(detail)
	case response.Header.Get("Location") != "":
		return fmt.Errorf("it redirects to %.200q; if that is the data center, give its URL", response.Header.Get("Location"))
	case status == http.StatusProxyAuthRequired:
		return errors.New("the proxy wants a password (HTTP status 407): set HTTP_PROXY to http://USER:PASSWORD@HOST:PORT")
	case status >= http.StatusInternalServerError:
		return fmt.Errorf("a proxy answers with HTTP status %d: check that the data center behind it runs", status)
	default:
		return fmt.Errorf("a proxy or some other server than dits answers with HTTP status %d: check the URL, and whether it begins with https://", status)
	}
}
