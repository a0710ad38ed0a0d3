package testbed

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

var errCut = errors.New("the network is partitioned")

func (t *Testbed) wire(name string, config *memberlist.Config) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.names[net.JoinHostPort(config.AdvertiseAddr, strconv.Itoa(config.AdvertisePort))] = name
	config.Transport = gossipLink{config.Transport, t, name}
	if t.Probe != 0 {
		config.ProbeInterval, config.ProbeTimeout, config.GossipInterval = t.Probe, min(t.Probe/2, time.Second), t.Probe/4
		config.GossipToTheDeadTime = 5 * t.Probe
	}
}

// gossipLink drops the gossip that would cross a partition.
type gossipLink struct {
	memberlist.Transport
	testbed *Testbed
	from    string
}

func (g gossipLink) cut(address string, udp bool) bool {
	t := g.testbed
	t.mu.Lock()
	defer t.mu.Unlock()
	to := t.names[address]
	return t.sides[g.from] != t.sides[to] || t.muted[g.from] || udp && (t.noUDP[g.from] || t.noUDP[to])
}

func (g gossipLink) WriteTo(packet []byte, address string) (time.Time, error) {
	if g.cut(address, true) {
		return time.Now(), nil
	}
	return g.Transport.WriteTo(packet, address)
}

func (g gossipLink) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	if g.cut(address, false) {
		return nil, errCut
	}
	return g.Transport.DialTimeout(address, timeout)
}

// awaitPath waits until actor messages can pass, as TCP would, and reports whether they can.
func (t *Testbed) awaitPath(from, to string, giveUp <-chan struct{}) bool {
	for {
		t.mu.Lock()
		open, changed := t.sides[from] == t.sides[to] && !t.frozen[from] && !t.frozen[to] && !t.muted[from], t.changed
		t.mu.Unlock()
		if open {
			return true
		}
		select {
		case <-changed:
		case <-giveUp:
			return false
		}
	}
}

func (t *Testbed) dial(ctx context.Context, from, to, address string) (net.Conn, error) {
	if !t.awaitPath(from, to, ctx.Done()) {
		return nil, errCut
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	l := &link{Conn: conn, testbed: t, from: from, to: to, closed: make(chan struct{})}
	if t.Delay > 0 {
		l.underWay = make(chan parcel, 256)
		go l.carry()
	}
	return l, nil
}

// link is a connection for actor messages. They only ever go from the end that dialled.
type link struct {
	net.Conn
	testbed  *Testbed
	from, to string
	underWay chan parcel // nil without a delay
	closed   chan struct{}
	closing  sync.Once
}

type parcel struct {
	data []byte
	due  time.Time
}

func (l *link) Write(data []byte) (int, error) {
	if !l.testbed.awaitPath(l.from, l.to, l.closed) {
		return 0, net.ErrClosed
	}
	if l.underWay == nil {
		return l.Conn.Write(data)
	}
	select {
	case l.underWay <- parcel{bytes.Clone(data), time.Now().Add(l.testbed.Delay)}:
		return len(data), nil
	case <-l.closed:
		return 0, net.ErrClosed
	}
}

// carry delivers each parcel when it is due, so that a delay does not also limit throughput.
func (l *link) carry() {
	for {
		select {
		case <-l.closed:
			return
		case next := <-l.underWay:
			time.Sleep(time.Until(next.due))
			if _, err := l.Conn.Write(next.data); err != nil {
				_ = l.Close()
			}
		}
	}
}

func (l *link) Close() error {
	l.closing.Do(func() { close(l.closed) })
	return l.Conn.Close()
}
