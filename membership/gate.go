package membership

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/dits-federation/dits/internal/network"
)

// memberlist buffers a whole stream before it can tell whether the sender has
// the key, so strangers must be held to a few small ones.
const (
	maxStreams     = 128
	maxStreamBytes = 4 << 20
	// streamLifetime frees the slot of a stream that memberlist drops without closing.
	streamLifetime = time.Minute
)

const (
	maxPacketBytes = 64 << 10
	// receiveBufferBytes lets a burst of news wait in the kernel.
	receiveBufferBytes = 2 << 20
	// faultPause keeps a lasting fault, such as too many open files, from taking a core.
	faultPause = 20 * time.Millisecond
)

// gate is a node's gossip ports, as a transport for memberlist. memberlist's own has no
// limit on streams, and allocates 64 kB for every packet, which each queued message then keeps alive.
type gate struct {
	tcp *net.TCPListener
	udp *net.UDPConn

	packets chan *memberlist.Packet
	streams chan net.Conn
	slots   chan struct{}
	closing chan struct{} // memberlist may have stopped taking what arrives
	readers sync.WaitGroup
}

// openGate listens for TCP and UDP on one port.
func openGate(at netip.AddrPort) (*gate, error) {
	tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(at))
	if err != nil {
		return nil, err
	}
	g := &gate{
		tcp: tcp, packets: make(chan *memberlist.Packet), streams: make(chan net.Conn),
		slots: make(chan struct{}, maxStreams), closing: make(chan struct{}),
	}
	if g.udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(at.Addr(), g.port()))); err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	for size := receiveBufferBytes; size > maxPacketBytes && g.udp.SetReadBuffer(size) != nil; {
		size /= 2 // some systems refuse a size, where Linux lowers it
	}
	g.readers.Go(g.admit)
	g.readers.Go(g.receive)
	return g, nil
}

func (g *gate) port() uint16 { return g.tcp.Addr().(*net.TCPAddr).AddrPort().Port() }

// survives waits a moment after a fault, and reports whether the gate is still open.
func (g *gate) survives() bool {
	select {
	case <-g.closing:
		return false
	case <-time.After(faultPause):
		return true
	}
}

func (g *gate) receive() {
	for buffer := make([]byte, maxPacketBytes); ; {
		n, from, err := g.udp.ReadFrom(buffer)
		if err != nil && !g.survives() {
			return
		}
		if err != nil || n == 0 {
			continue
		}
		select {
		case g.packets <- &memberlist.Packet{Buf: bytes.Clone(buffer[:n]), From: from, Timestamp: time.Now()}:
		case <-g.closing:
		}
	}
}

func (g *gate) admit() {
	for {
		conn, err := g.tcp.Accept()
		if err != nil {
			if g.survives() {
				continue
			}
			return
		}
		select {
		case g.slots <- struct{}{}:
			g.pass(conn)
		default:
			_ = conn.Close()
		}
	}
}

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

// FinalAdvertiseAddr is given the address that listen has settled on.
func (g *gate) FinalAdvertiseAddr(ip string, port int) (net.IP, int, error) {
	address, err := netip.ParseAddr(ip)
	return address.Unmap().AsSlice(), port, err
}

func (g *gate) PacketCh() <-chan *memberlist.Packet { return g.packets }

func (g *gate) StreamCh() <-chan net.Conn { return g.streams }

func (g *gate) WriteTo(packet []byte, address string) (time.Time, error) {
	to, err := net.ResolveUDPAddr("udp", address)
	if err == nil {
		_, err = g.udp.WriteTo(packet, to)
	}
	return time.Now(), err
}

func (g *gate) WriteToAddress(packet []byte, to memberlist.Address) (time.Time, error) {
	return g.WriteTo(packet, to.Addr)
}

func (g *gate) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	return net.DialTimeout("tcp", address, min(timeout, network.DialTimeout))
}

func (g *gate) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	return g.DialTimeout(to.Addr, timeout)
}

func (g *gate) Shutdown() error {
	close(g.closing)
	defer g.readers.Wait()
	return errors.Join(g.tcp.Close(), g.udp.Close())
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
