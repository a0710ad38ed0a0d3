package nodetest

import (
	"bytes"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/network"
)

// Relay passes TCP connections on from an address that stays the same, as NAT does. It stops when the test ends.
type Relay struct {
	listener net.Listener

	mu     sync.Mutex
	target string
	delay  time.Duration
	mute   bool
	open   map[net.Conn]bool
}

// NewRelay returns a relay on loopback that leads nowhere yet.
func NewRelay(tb testing.TB) *Relay {
	listener, err := net.Listen("tcp", network.AnyLoopbackPort)
	if err != nil {
		tb.Fatal(err)
	}
	r := &Relay{listener: listener, open: map[net.Conn]bool{}}
	tb.Cleanup(func() {
		_ = listener.Close()
		r.LeadTo("")
	})
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go r.serve(conn)
		}
	}()
	return r
}

// Address returns where the relay listens.
func (r *Relay) Address() string { return r.listener.Addr().String() }

// LeadTo breaks all connections, and has new ones go to that address, or fail if it is empty.
func (r *Relay) LeadTo(target string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.target, r.mute = target, false
	for conn := range r.open {
		_ = conn.Close()
	}
	clear(r.open)
}

// Mute loses all that is sent, until the next [Relay.LeadTo], and closes nothing.
func (r *Relay) Mute() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.mute = true
}

// Delay holds up all that is sent, in each direction.
func (r *Relay) Delay(delay time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.delay = delay
}

func (r *Relay) serve(from net.Conn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	to, err := net.Dial("tcp", r.target)
	if err != nil {
		_ = from.Close()
		return
	}
	r.open[from], r.open[to] = true, true
	go r.carry(from, to)
	go r.carry(to, from)
}

func (r *Relay) carry(from, to net.Conn) {
	type parcel struct {
		data []byte
		due  time.Time
	}
	underWay := make(chan parcel, 16)
	defer close(underWay)
	go func() {
		for next := range underWay {
			time.Sleep(time.Until(next.due))
			_, _ = to.Write(next.data) // the other direction notices a closed connection
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		if !r.mute {
			delete(r.open, to)
			_ = to.Close()
		}
	}()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		r.mu.Lock()
		mute, delay := r.mute, r.delay
		r.mu.Unlock()
		if err != nil {
			return
		} else if !mute {
			underWay <- parcel{bytes.Clone(buffer[:n]), time.Now().Add(delay)}
		}
	}
}
