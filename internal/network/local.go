package network

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const (
	// lookupTimeout lets the system give up on a name server or two, which takes five seconds each.
	lookupTimeout = 12 * time.Second
	// DialTimeout has a call to a machine that is down start over, since TCP would wait ever longer between its tries.
	DialTimeout = 3 * time.Second
)

// Dial connects to the first of a name's addresses that answers. Unlike that of a [net.Dialer], its short timeout does not count the lookup.
func Dial(ctx context.Context, kind, address string) (net.Conn, error) {
	addresses, err := Lookup(address)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: kind, Err: err}
	}
	for _, at := range addresses {
		conn, cause := (&net.Dialer{Timeout: DialTimeout}).DialContext(ctx, kind, at.String())
		if cause == nil {
			return conn, nil
		}
		err = cmp.Or(err, cause)
	}
	return nil, err
}

// Lookup returns the addresses of HOST:PORT as the system resolves it, IPv4 first.
func Lookup(address string) ([]netip.AddrPort, error) {
	host, port, err := Split(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	addresses := make([]netip.AddrPort, len(ips))
	for i, ip := range ips {
		addresses[i] = netip.AddrPortFrom(ip.Unmap(), uint16(port))
	}
	slices.SortStableFunc(addresses, func(a, b netip.AddrPort) int { return a.Addr().BitLen() - b.Addr().BitLen() })
	return addresses, err
}

// Interface is an address of this machine.
type Interface struct {
	Name string
	IP   netip.Addr
}

// Interfaces returns the addresses of the interfaces that are up.
func Interfaces() (all []Interface) {
	links, _ := net.Interfaces() // a machine that does not say has none to choose from
	for _, link := range links {
		addresses, _ := link.Addrs()
		for _, address := range addresses {
			if prefix, err := netip.ParsePrefix(address.String()); err == nil && link.Flags&net.FlagUp != 0 {
				all = append(all, Interface{link.Name, prefix.Addr()})
			}
		}
	}
	return all
}

// IsBridge reports whether the name is that of a bridge to containers or virtual machines, which other machines do not reach.
func (i Interface) IsBridge() bool {
	prefixes := strings.Fields("docker br- virbr podman cni lxcbr lxdbr vmnet vboxnet")
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(i.Name, prefix) })
}

// Reaches reports whether a connection to an address comes to a socket of this machine that is bound so.
func Reaches(at, bound netip.AddrPort) bool {
	if at.Port() != bound.Port() || !bound.Addr().IsUnspecified() {
		return at == bound
	}
	return at.Addr().IsLoopback() || slices.ContainsFunc(Interfaces(), func(i Interface) bool { return i.IP == at.Addr() })
}

// towards returns the address from which this machine would reach the first of the others that is not itself. It sends nothing.
func towards(others []string) (netip.Addr, bool) {
	for _, other := range others {
		addresses, _ := Lookup(other) // one that does not resolve shows no way
		for _, to := range addresses {
			conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
			if err != nil {
				continue
			}
			from := conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
			if _ = conn.Close(); from.IsGlobalUnicast() && from != to.Addr() {
				return from, true
			}
		}
	}
	return netip.Addr{}, false
}

// outward returns an address that other machines may reach: the preferred one, unless it is a bridge's and there is another.
func outward(all []Interface, preferred netip.Addr) (netip.Addr, bool) {
	usable := slices.DeleteFunc(slices.Clone(all), func(i Interface) bool { return i.IsBridge() || !i.IP.IsGlobalUnicast() })
	if len(usable) == 0 || slices.ContainsFunc(usable, func(i Interface) bool { return i.IP == preferred }) {
		return preferred, preferred.IsValid()
	}
	return slices.MinFunc(usable, func(a, b Interface) int { return a.IP.BitLen() - b.IP.BitLen() }).IP, true
}
