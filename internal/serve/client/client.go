// Package client asks data centers over HTTP. It sends cells, never a file, and
// fails over between servers. Its errors work with [errors.Is] as those of
// package actors do, and are safe to print on a terminal.
package client

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dits-federation/dits/internal/network"
)

// Config says how to reach servers.
type Config struct {
	// Token, if not empty, is sent as a bearer token.
	Token string
	// CACert, if not empty, names a PEM file of the only authorities to trust for HTTPS.
	CACert string
}

// Client asks one of several data centers of a federation. It is safe for concurrent use.
type Client struct {
	servers []string
	token   string
	http    *http.Client
	// preferred is the server that answered last.
	preferred atomic.Int32
}

// New returns a client of the given servers, each a URL or HOST:PORT. It contacts none yet.
func New(urls []string, config Config) (*Client, error) {
	if len(urls) == 0 {
		return nil, errors.New("no server: give --server URL")
	}
	if strings.ContainsFunc(config.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, errors.New("the token (--token-file or DITS_TOKEN) must be one line of ASCII letters, digits and punctuation, with no spaces")
	}
	c := &Client{token: config.Token}
	for _, given := range urls {
		server, err := baseURL(given)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(c.servers, server) {
			c.servers = append(c.servers, server)
		}
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, OnProxyConnectResponse: network.CheckProxy, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 16}
	var err error
	if transport.TLSClientConfig, err = network.Trusting(config.CACert); err != nil {
		return nil, err
	}
	// A redirect would turn a search into a GET, and could take the token elsewhere.
	c.http = &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return c, nil
}

// baseURL keeps the path, for a server behind a proxy.
func baseURL(given string) (string, error) {
	full := strings.TrimSpace(given)
	if !strings.Contains(full, "://") {
		full = "http://" + full
	}
	u, err := url.Parse(full)
	switch {
	case err == nil && u.User != nil:
		return "", fmt.Errorf("--server %s: a URL cannot hold a password; give a token with --token-file or DITS_TOKEN", u.Redacted())
	case err != nil || u.Host == "" || u.RawQuery != "" || u.Scheme != "http" && u.Scheme != "https":
		return "", fmt.Errorf("--server %q is not a URL such as http://127.0.0.1:8080", given)
	}
	return u.Scheme + "://" + u.Host + strings.TrimRight(u.EscapedPath(), "/"), nil
}

// Close drops the connections that are kept open.
func (c *Client) Close() { c.http.CloseIdleConnections() }
