package network

import (
	"net/netip"
	"testing"
)

func TestABridgesAddressIsTheLastChoice(t *testing.T) {
	ip := netip.MustParseAddr
	loopback, bridge := Interface{"lo", ip("127.0.0.1")}, Interface{"docker0", ip("172.17.0.1")}
	public, private, six := Interface{"eth0", ip("192.0.2.7")}, Interface{"eth1", ip("10.0.0.7")}, Interface{"eth0", ip("2001:db8::7")}
	for _, c := range []struct {
		all             []Interface
		preferred, want netip.Addr
	}{
		{[]Interface{loopback, bridge, six, public}, bridge.IP, public.IP},
		{[]Interface{loopback, public, private}, private.IP, private.IP},
		{[]Interface{loopback, public}, netip.Addr{}, public.IP},
		{[]Interface{loopback, bridge}, bridge.IP, bridge.IP},
		{[]Interface{loopback}, netip.Addr{}, netip.Addr{}},
	} {
		if got, found := outward(c.all, c.preferred); got != c.want || found != c.want.IsValid() {
			t.Errorf("of %v it takes %v, want %v", c.all, got, c.want)
		}
	}
}
