package network

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/hashicorp/go-sockaddr"
)

// Advertised is where others are told to reach a socket.
type Advertised struct {
	netip.AddrPort
	// Guessed is set if no setting gave the host. Ignored, if not nil, says why the one that did is of no use.
	Guessed bool
	Ignored error
}

// Advertise returns where to advertise a socket that is bound so, given a HOST or HOST:PORT or nothing, and the addresses of others.
func Advertise(given string, bound netip.AddrPort, others []string) (Advertised, error) {
	at := Advertised{AddrPort: bound}
	if given != "" {
		given = WithPort(given, int(bound.Port()))
		addresses, err := Lookup(given)
		if err != nil {
			return at, err
		}
		if at.AddrPort = addresses[0]; at.Addr().IsUnspecified() || at.Port() == 0 {
			return at, errors.New("it has no host or no port")
		}
		if !at.Addr().IsLoopback() || bound.Addr().IsLoopback() || meansLoopback(given) {
			return at, nil
		}
		// Debian's hosts file gives a machine's own name the address 127.0.1.1.
		at.Ignored = fmt.Errorf("%s is %s on this machine, which no other can reach", given, at.Addr())
		at.AddrPort = netip.AddrPortFrom(bound.Addr(), at.Port())
	}
	if !at.Addr().IsUnspecified() {
		return at, nil
	}
	ip, found := towards(others)
	if !found {
		// This is memberlist's choice, which may be a container bridge's address.
		private, _ := sockaddr.GetPrivateIP()
		ip, _ = netip.ParseAddr(private)
		if ip, found = outward(Interfaces(), ip); !found {
			return at, errors.New("this machine has no address that others could reach")
		}
	}
	at.AddrPort, at.Guessed = netip.AddrPortFrom(ip, at.Port()), true
	return at, nil
}

func meansLoopback(address string) bool {
	_, err := netip.ParseAddrPort(address)
	return err == nil || strings.HasPrefix(address, "localhost:")
}
