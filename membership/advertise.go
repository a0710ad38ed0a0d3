package membership

import (
	"errors"
	"net/netip"
	"strings"

	"github.com/hashicorp/memberlist"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/network"
)

// advertised returns where others are told to reach a node that is bound so.
func (c Config) advertised(sockets *memberlist.NetTransport, bound netip.AddrPort, log *logrus.Entry) (netip.AddrPort, error) {
	at := bound
	if c.Advertise != "" {
		given := network.WithPort(c.Advertise, int(bound.Port()))
		addresses, err := network.Lookup(given)
		if err != nil {
			return at, err
		}
		at = addresses[0]
		if at.Addr().IsUnspecified() || at.Port() == 0 {
			return at, errors.New("it has no host or no port")
		}
		if !at.Addr().IsLoopback() || bound.Addr().IsLoopback() || meansLoopback(given) {
			return at, nil
		}
		// Debian's hosts file gives a machine's own name the address 127.0.1.1.
		log.WithFields(logrus.Fields{"advertise-gossip": c.Advertise, "address": at.Addr()}).
			Warn("the name to advertise is a loopback address here, so another is used; give the IP address that others reach")
		at = netip.AddrPortFrom(bound.Addr(), at.Port())
	}
	if !at.Addr().IsUnspecified() {
		return at, nil
	}
	ip, found := network.Towards(c.Join)
	if !found {
		// memberlist takes any private address, even a container bridge's.
		guess, _, _ := sockets.FinalAdvertiseAddr("", 0)
		ip, _ = netip.AddrFromSlice(guess)
		if ip, found = network.Outward(network.Interfaces(), ip.Unmap()); !found {
			return at, errors.New("this machine has no address that others could reach")
		}
	}
	log.WithField("address", ip).Info("advertising an address of this machine; if others reach it at another, set advertise-gossip")
	return netip.AddrPortFrom(ip, at.Port()), nil
}

func meansLoopback(address string) bool {
	_, err := netip.ParseAddrPort(address)
	return err == nil || strings.HasPrefix(address, "localhost:")
}
