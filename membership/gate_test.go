package membership

import (
	"errors"
	"io"
	"net"
	"testing"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/testkit"
)

// idleGate returns a gate that no memberlist takes streams from, and what opens one to it.
func idleGate(t *testing.T) (*gate, func() net.Conn) {
	g, at, err := bindTo(network.AnyLoopbackPort)
	testkit.Must(0, err)
	t.Cleanup(func() { _ = g.Shutdown() })
	return g, func() net.Conn {
		conn := testkit.Must(net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(at)))
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
}

func TestStreamsBeyondTheCapAreClosed(t *testing.T) {
	g, dial := idleGate(t)
	var last net.Conn
	for range maxStreams {
		dial()
		stream := <-g.StreamCh()
		t.Cleanup(func() { _ = stream.Close() })
		last = stream
	}
	excess, ended := dial(), make(chan error, 1)
	go func() {
		_, err := excess.Read(make([]byte, 1))
		ended <- err
	}()
	select {
	case <-g.StreamCh():
		t.Fatal("one stream too many was let in")
	case err := <-ended:
		if err == nil {
			t.Fatal("one stream too many was answered")
		}
	}
	testkit.Must(0, errors.Join(last.Close(), last.Close()))
	if len(g.slots) != maxStreams-1 {
		t.Errorf("closing one stream twice leaves %d places taken", len(g.slots))
	}
	dial()
	testkit.Must(0, (<-g.StreamCh()).Close())
}

func TestAStreamIsCutOffAtTheCapOnItsSize(t *testing.T) {
	g, dial := idleGate(t)
	sender := dial()
	stream := <-g.StreamCh()
	defer stream.Close()
	go func() { _, _ = sender.Write(make([]byte, 2*maxStreamBytes)); _ = sender.Close() }()
	if size, err := io.Copy(io.Discard, stream); size != maxStreamBytes {
		t.Errorf("%d bytes came through, with %v", size, err)
	}
}

func TestAPacketHoldsNoMoreMemoryThanItsSize(t *testing.T) {
	g, _ := idleGate(t)
	for _, text := range []string{"first", "", "second"} {
		testkit.Must(g.WriteTo([]byte(text), g.udp.LocalAddr().String()))
	}
	first, second := <-g.PacketCh(), <-g.PacketCh()
	if string(first.Buf) != "first" || string(second.Buf) != "second" || cap(first.Buf) > 16 || first.From.String() != g.udp.LocalAddr().String() {
		t.Errorf("got %q in %d bytes from %v, and then %q", first.Buf, cap(first.Buf), first.From, second.Buf)
	}
}
