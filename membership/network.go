package membership

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"

	"github.com/hashicorp/memberlist"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/network"
)

// A node with no addresses takes the first free one of these ports on
// loopback, and looks for others on the rest.
const (
	firstLocalPort = 7600
	localPorts     = 8
)

func localAddresses() []string {
	addresses := make([]string, localPorts)
	for i := range addresses {
		addresses[i] = net.JoinHostPort(network.Loopback, strconv.Itoa(firstLocalPort+i))
	}
	return addresses
}

func (c Config) discovers() bool { return c.Bind == "" && len(c.Join) == 0 }

// listen opens the gossip ports and puts them into config. It returns their address, and the one that others use.
func (c Config) listen(config *memberlist.Config, log *logrus.Entry) (bound, advertised netip.AddrPort, err error) {
	binds := []string{cmp.Or(c.Bind, network.AnyLoopbackPort)}
	if c.discovers() {
		binds = append(localAddresses(), network.AnyLoopbackPort)
	}
	var sockets *gate
	for _, bind := range binds {
		if sockets, bound, err = bindTo(bind); err == nil {
			break
		}
	}
	if err != nil {
		return bound, advertised, err
	}
	at, err := network.Advertise(c.Advertise, bound, c.Join)
	if advertised = at.AddrPort; err != nil {
		return bound, advertised, errors.Join(fmt.Errorf("set an address to advertise for gossip: %w", err), sockets.Shutdown())
	}
	if log = log.WithField("address", advertised.Addr()); at.Ignored != nil {
		log.WithError(at.Ignored).Warn("advertising another address than advertise-gossip names; give the IP address that others reach")
	} else if at.Guessed {
		log.Info("advertising an address of this machine; if others reach it at another, set advertise-gossip")
	}
	config.BindPort, config.AdvertiseAddr, config.AdvertisePort = int(bound.Port()), advertised.Addr().String(), int(advertised.Port())
	config.Transport = sockets
	return bound, advertised, nil
}

func bindTo(bind string) (*gate, netip.AddrPort, error) {
	ip, port, err := network.Resolve(bind)
	if err != nil {
		return nil, netip.AddrPort{}, fmt.Errorf("gossip address: %w", err)
	}
	// A free TCP port may be taken for UDP, so "any port" can need a few tries.
	for tries := 10; ; tries-- {
		sockets, err := openGate(netip.AddrPortFrom(netip.MustParseAddr(ip), uint16(port)))
		if err == nil {
			return sockets, netip.AddrPortFrom(netip.MustParseAddr(ip), sockets.port()), nil
		}
		if port != 0 || tries == 0 {
			return nil, netip.AddrPort{}, fmt.Errorf("cannot gossip on %s; choose another address, or port 0 for any: %w", bind, err)
		}
	}
}
