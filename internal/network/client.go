package network

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/url"
	"os"
)

// Trusting returns the settings of an HTTPS client that trusts only the authorities in a PEM file, or nil if none is named.
func Trusting(file string) (*tls.Config, error) {
	if file == "" {
		return nil, nil
	}
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("read the certificate authority: %w", err)
	}
	config := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", file)
	}
	return config, nil
}

// ProxyRefusal is a proxy's own answer that it will not connect to a server.
type ProxyRefusal string

func (r ProxyRefusal) Error() string { return string(r) }

// CheckProxy is an [http.Transport.OnProxyConnectResponse] whose errors say what to change.
func CheckProxy(_ context.Context, proxy *url.URL, _ *http.Request, response *http.Response) error {
	switch status := response.StatusCode; status {
	case http.StatusOK:
		return nil
	case http.StatusProxyAuthRequired:
		return ProxyRefusal(fmt.Sprintf("the proxy wants a password (HTTP status 407): set HTTPS_PROXY to http://USER:PASSWORD@%s", proxy.Host))
	default:
		return ProxyRefusal(fmt.Sprintf("the proxy %s does not connect to it (HTTP status %d): have it allow that host and port, or name the host in NO_PROXY", proxy.Host, status))
	}
}
