// Package network reads the HOST:PORT settings of a node, and lets tests get
// between a node and its sockets. Any package may import it.
package network

import (
	"fmt"
	"net"
	"strconv"
	"strings"
)

// Every address is on loopback unless a setting says otherwise.
const (
	Loopback        = "127.0.0.1"
	AnyLoopbackPort = Loopback + ":0"
)

// Split returns the host and port of HOST:PORT.
func Split(address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, numberErr := strconv.ParseUint(digits, 10, 16)
	if err != nil || numberErr != nil {
		return "", 0, fmt.Errorf("%q is not HOST:PORT, such as 127.0.0.1:7600", address)
	}
	return host, int(number), nil
}

// Resolve returns the IP address and port of HOST:PORT. No host means every interface.
func Resolve(address string) (ip string, port int, err error) {
	host, port, err := Split(address)
	if err != nil || host == "" {
		return "0.0.0.0", port, err
	}
	resolved, err := net.ResolveIPAddr("ip", host)
	if err != nil {
		return "", 0, err
	}
	return resolved.IP.String(), port, nil
}

// IsLoopback reports whether only this machine can reach HOST:PORT.
func IsLoopback(address string) (bool, error) {
	ip, _, err := Resolve(address)
	return net.ParseIP(ip).IsLoopback(), err
}

// WithPort adds the port to an address that is only a host.
func WithPort(address string, port int) string {
	if _, _, err := net.SplitHostPort(address); err == nil {
		return address
	}
	return net.JoinHostPort(strings.Trim(address, "[]"), strconv.Itoa(port))
}

// WithHostOf gives an address on every interface the host of another address.
func WithHostOf(address, other string) string {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host != "" && !net.ParseIP(host).IsUnspecified() {
		return address
	}
	host, _, _ = net.SplitHostPort(other)
	return net.JoinHostPort(host, port)
}
