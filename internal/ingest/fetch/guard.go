package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/http/httpproxy"
)

const dialTimeout = 15 * time.Second

// ErrPrivate is wrapped by the error for a link to an address that the public cannot reach.
var ErrPrivate = errors.New("a private address, which is not followed without --allow-private")

// Network resolves names and dials addresses. A nil field stands for the system's.
type Network struct {
	Resolve func(ctx context.Context, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, address netip.AddrPort) (net.Conn, error)
}

// guard is the transport that decides where connections may go. It dials the
// very addresses that it has checked, so a name cannot change in between.
type guard struct {
	Network
	ownHost         string
	allowPrivate    bool
	proxy           func(*url.URL) (*url.URL, error)
	direct, proxied *http.Transport

	// ownIsPrivate is settled by the first look-up, so that a public catalogue
	// cannot later point its own name at the network that its harvester is in.
	settle       sync.Once
	ownIsPrivate bool
}

func newGuard(config Config) *guard {
	g := &guard{Network: config.Network, ownHost: config.URL.Hostname(), allowPrivate: config.AllowPrivate}
	if g.Resolve == nil {
		g.Resolve = func(ctx context.Context, host string) ([]netip.Addr, error) {
			return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		}
	}
	if g.Dial == nil {
		g.Dial = func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", address.String())
		}
	}
	variable := func(name string) string { return cmp.Or(config.Getenv(name), config.Getenv(strings.ToLower(name))) }
	g.proxy = (&httpproxy.Config{HTTPProxy: variable("HTTP_PROXY"), HTTPSProxy: variable("HTTPS_PROXY"), NoProxy: variable("NO_PROXY")}).ProxyFunc()
	g.direct, g.proxied = g.transport(g.permitted), g.transport(g.lookUp)
	g.proxied.Proxy = func(r *http.Request) (*url.URL, error) { return g.proxy(r.URL) }
	return g
}

func (g *guard) transport(find func(context.Context, string) ([]netip.Addr, error)) *http.Transport {
	return &http.Transport{
		DialContext:     func(ctx context.Context, _, address string) (net.Conn, error) { return g.dial(ctx, address, find) },
		MaxConnsPerHost: PerHost, MaxIdleConnsPerHost: PerHost, MaxIdleConns: 64, IdleConnTimeout: 30 * time.Second,
		TLSHandshakeTimeout: dialTimeout, MaxResponseHeaderBytes: 1 << 20, ForceAttemptHTTP2: true,
	}
}

func (g *guard) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Scheme != "http" && r.URL.Scheme != "https" {
		return nil, finalError{fmt.Errorf("only http and https links are followed, not %.20q", r.URL.Scheme)}
	}
	proxy, err := g.proxy(r.URL)
	if err != nil {
		return nil, finalError{errors.New("the URL in HTTP_PROXY or HTTPS_PROXY is malformed")}
	}
	if proxy == nil {
		return g.direct.RoundTrip(r)
	}
	// The proxy chooses the address, so none that it could choose may be private.
	if host := r.URL.Hostname(); !g.allowPrivate && !strings.EqualFold(host, g.ownHost) {
		addresses, err := g.lookUp(r.Context(), host)
		if err != nil {
			return nil, fmt.Errorf("without --allow-private, a link must resolve here before a proxy is asked for it: %w", err)
		}
		if slices.ContainsFunc(addresses, isPrivate) {
			return nil, refusal(host)
		}
	}
	return g.proxied.RoundTrip(r)
}

func refusal(host string) error { return finalError{fmt.Errorf("%s has %w", host, ErrPrivate)} }

func (g *guard) lookUp(ctx context.Context, host string) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{address}, nil
	}
	addresses, err := g.Resolve(ctx, host)
	if dns, ok := errors.AsType[*net.DNSError](err); ok && dns.IsNotFound || err == nil && len(addresses) == 0 {
		return nil, finalError{fmt.Errorf("there is no host %s", host)}
	}
	return addresses, err
}

func (g *guard) permitted(ctx context.Context, host string) ([]netip.Addr, error) {
	addresses, err := g.lookUp(ctx, host)
	if err != nil || g.allowPrivate {
		return addresses, err
	}
	public := slices.DeleteFunc(slices.Clone(addresses), isPrivate)
	if strings.EqualFold(host, g.ownHost) {
		if g.settle.Do(func() { g.ownIsPrivate = len(public) == 0 }); g.ownIsPrivate {
			return addresses, nil
		}
	}
	if len(public) == 0 {
		return nil, refusal(host)
	}
	return public, nil
}

func (g *guard) dial(ctx context.Context, address string, find func(context.Context, string) ([]netip.Addr, error)) (conn net.Conn, err error) {
	host, portText, _ := net.SplitHostPort(address) // the transport has joined them
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, finalError{fmt.Errorf("%q is not a port", portText)}
	}
	addresses, err := find(ctx, host)
	for _, at := range addresses {
		attempt, cancel := context.WithTimeout(ctx, max(dialTimeout/time.Duration(len(addresses)), 3*time.Second))
		conn, err = g.Dial(attempt, netip.AddrPortFrom(at.Unmap(), uint16(port)))
		if cancel(); err == nil {
			break
		}
	}
	return conn, err
}
