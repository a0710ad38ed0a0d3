package membership

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"time"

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
	var sockets *memberlist.NetTransport
	for _, bind := range binds {
		if sockets, bound, err = bindTo(bind, config); err == nil {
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
	config.Transport = newGate(sockets)
	return bound, advertised, nil
}

func bindTo(bind string, config *memberlist.Config) (*memberlist.NetTransport, netip.AddrPort, error) {
	ip, port, err := network.Resolve(bind)
	if err != nil {
		return nil, netip.AddrPort{}, fmt.Errorf("gossip address: %w", err)
	}
	// A free TCP port may be taken for UDP, so "any port" can need a few tries.
	for tries := 10; ; tries-- {
		sockets, err := memberlist.NewNetTransport(&memberlist.NetTransportConfig{BindAddrs: []string{ip}, BindPort: port, Logger: config.Logger})
		if err == nil {
			return sockets, netip.AddrPortFrom(netip.MustParseAddr(ip), uint16(sockets.GetAutoBindPort())), nil
		}
		if port != 0 || tries == 0 {
			return nil, netip.AddrPort{}, fmt.Errorf("cannot gossip on %s; choose another address, or port 0 for any: %w", bind, err)
		}
	}
}

// memberlist buffers a whole stream before it can tell whether the sender has
// the key, so strangers must be held to a few small ones.
const (
	maxStreams     = 128
	maxStreamBytes = 4 << 20
)

// gate is memberlist's own transport, with limits on incoming streams.
type gate struct {
	*memberlist.NetTransport
	streams chan net.Conn
	slots   chan struct{}
	closing chan struct{} // memberlist may have stopped taking streams
	closed  chan struct{} // no more will be accepted
}

func newGate(sockets *memberlist.NetTransport) *gate {
	g := &gate{sockets, make(chan net.Conn), make(chan struct{}, maxStreams), make(chan struct{}), make(chan struct{})}
	go g.admit()
	return g
}

func (g *gate) admit() {
	for {
		select {
		case <-g.closed:
			return
		case conn := <-g.NetTransport.StreamCh():
			select {
			case g.slots <- struct{}{}:
				g.pass(conn)
			default:
				_ = conn.Close()
			}
		}
	}
}

// streamLifetime frees the slot of a stream that memberlist drops without closing.
const streamLifetime = time.Minute

func (g *gate) pass(conn net.Conn) {
	end := sync.OnceValue(func() error {
		<-g.slots
		return conn.Close()
	})
	limited := &limitedConn{conn, io.LimitReader(conn, maxStreamBytes), end, time.AfterFunc(streamLifetime, func() { _ = end() })}
	select {
	case g.streams <- limited:
	case <-g.closing:
		_ = limited.Close()
	}
}

func (g *gate) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	return g.DialAddressTimeout(memberlist.Address{Addr: address}, timeout)
}

func (g *gate) DialAddressTimeout(address memberlist.Address, timeout time.Duration) (net.Conn, error) {
	return g.NetTransport.DialAddressTimeout(address, min(timeout, network.DialTimeout))
}

func (g *gate) StreamCh() <-chan net.Conn { return g.streams }

func (g *gate) Shutdown() error {
	close(g.closing)
	defer close(g.closed)
	return g.NetTransport.Shutdown()
}

type limitedConn struct {
	net.Conn
	reader io.Reader
	end    func() error
	expiry *time.Timer
}

func (c *limitedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

func (c *limitedConn) Close() error {
	c.expiry.Stop()
	return c.end()
}
