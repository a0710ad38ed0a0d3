package doctor

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"syscall"

	"github.com/dits-federation/dits/internal/network"
)

// checkAddresses checks where the node would tell others to reach it.
func (e *exam) checkAddresses(ctx context.Context) {
	gossip := e.Node.Gossip
	bind := cmp.Or(gossip.Bind, network.AnyLoopbackPort)
	advertised, ok := e.checkAddress(ctx, "gossip", bind, gossip.Advertise)
	if !ok {
		return
	}
	host, _, _ := network.Split(bind)
	listen := cmp.Or(e.Node.Listen, net.JoinHostPort(host, "0"))
	if _, port, _ := network.Split(listen); port == 0 && !advertised.IsLoopback() {
		e.say("listen", Warning, "its port changes with each start, so no firewall can allow it: set listen, such as to 0.0.0.0:7700")
	}
	given := e.Node.Advertise
	if given == "" && network.WithHostOf(listen, network.AnyLoopbackPort) != listen {
		given = advertised.String() // an address on every interface takes the host of gossip
	}
	e.checkAddress(ctx, "listen", listen, given)
}

// checkAddress listens as the node would, unless that runs already, and calls the address to be advertised.
func (e *exam) checkAddress(ctx context.Context, setting, bind, given string) (netip.Addr, bool) {
	ip, port, err := network.Resolve(bind)
	var listener net.Listener
	if err == nil {
		listener, err = net.Listen("tcp", network.WithPort(ip, port))
	}
	if err == nil {
		defer listener.Close()
		port = listener.Addr().(*net.TCPAddr).Port
	} else if !errors.Is(err, syscall.EADDRINUSE) {
		e.say(setting, Failed, "%v: set %s to an address of this machine, or to 0.0.0.0:PORT", err, setting)
		return netip.Addr{}, false
	}
	at, err := network.Advertise(given, netip.AddrPortFrom(netip.MustParseAddr(ip), uint16(port)), e.Node.Gossip.Join)
	remedy := "set advertise-" + setting + " to the IP address at which others reach this machine"
	switch {
	case err != nil:
		e.say(setting, Failed, "there is no address to advertise (%v): %s", err, remedy)
		return netip.Addr{}, false
	case at.Addr().IsLoopback() && slices.ContainsFunc(e.Node.Gossip.Join, isRemote):
		e.say(setting, Failed, "it advertises %s, which no other machine can reach: set %s to 0.0.0.0:PORT, and %s", at, setting, remedy)
	case at.Ignored != nil:
		e.say(setting, Warning, "%v, so it advertises %s: %s", at.Ignored, at, remedy)
	case slices.ContainsFunc(network.Interfaces(), func(i network.Interface) bool { return i.IP == at.Addr() && i.IsBridge() }):
		e.say(setting, Warning, "it advertises %s, which is on a bridge to containers: %s", at, remedy)
	case call(ctx, at.String()) != nil:
		e.say(setting, Warning, "it advertises %s, which does not answer from here. Some NAT lets only outsiders in; otherwise forward that port, or %s", at, remedy)
	case listener == nil:
		e.say(setting, OK, "it advertises %s, where something listens already, as the node does if it runs", at)
	default:
		e.say(setting, OK, "it advertises %s, which answers from here", at)
	}
	return at.Addr(), true
}

func isRemote(address string) bool {
	local, err := network.IsLoopback(address)
	return err == nil && !local
}

func call(ctx context.Context, address string) error {
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", address)
	if err == nil {
		_ = conn.Close() // nothing was sent
	}
	return err
}
