package membership

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/testkit"
)

// ether is a network in memory, so that memberlist's real timing can run on a simulated clock.
type ether struct {
	delay time.Duration
	ports sync.Map // by address
}

// port is a node's memberlist.Transport on an ether.
type port struct {
	*ether
	at      *net.UDPAddr
	packets chan *memberlist.Packet
	streams chan net.Conn
	cut     atomic.Bool
}

func (p *port) FinalAdvertiseAddr(string, int) (net.IP, int, error) { return p.at.IP, p.at.Port, nil }
func (p *port) PacketCh() <-chan *memberlist.Packet                 { return p.packets }
func (p *port) StreamCh() <-chan net.Conn                           { return p.streams }

func (p *port) Shutdown() error {
	p.cut.Store(true)
	return nil
}

func (p *port) reach(address string) *port {
	if to, ok := p.ports.Load(address); ok && !p.cut.Load() && !to.(*port).cut.Load() {
		return to.(*port)
	}
	return nil
}

func (p *port) WriteTo(packet []byte, address string) (time.Time, error) {
	packet = bytes.Clone(packet)
	time.AfterFunc(p.delay, func() {
		if to := p.reach(address); to != nil {
			to.packets <- &memberlist.Packet{Buf: packet, From: p.at, Timestamp: time.Now()}
		}
	})
	return time.Now(), nil
}

func (p *port) DialTimeout(address string, _ time.Duration) (net.Conn, error) {
	time.Sleep(2 * p.delay)
	to := p.reach(address)
	if to == nil {
		return nil, errors.New("no route")
	}
	near, far := net.Pipe()
	to.streams <- far
	return near, nil
}

// join starts a node, which counts the failures that it hears of.
func (e *ether) join(t *testing.T, number int, config Config, failures *atomic.Int32) (*Cluster, *port) {
	p := &port{ether: e, at: &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1).To4(), Port: number}, packets: make(chan *memberlist.Packet, 1024), streams: make(chan net.Conn, 1024)}
	e.ports.Store(p.at.String(), p)
	ctx := network.WithHooks(t.Context(), network.Hooks{Gossip: func(c *memberlist.Config) {
		_ = c.Transport.Shutdown() // a real socket would keep the clock from advancing
		c.Transport = p
	}})
	config.Bind, config.Advertise = network.AnyLoopbackPort, p.at.String()
	return testkit.Must(Join(ctx, config, Self{
		Member: Member{Name: fmt.Sprint("node-", number), Center: number == 1, Source: number > 1, Address: p.at.String()},
		Notify: func(m Member) {
			if number == 1 && m.Status == Failed {
				failures.Add(1)
			}
		},
	})), p
}

func TestFailuresAreFoundInTheTimeThatTheSettingPromises(t *testing.T) {
	for name, c := range map[string]struct {
		wan                           bool
		delay, outage, least, longest time.Duration
	}{
		"LAN": {false, time.Millisecond, time.Second, 4 * time.Second, 30 * time.Second},
		"WAN": {true, 300 * time.Millisecond, 15 * time.Second, 30 * time.Second, 2 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				defer time.Sleep(time.Hour) // for memberlist's timers to run out
				e, failures := &ether{delay: c.delay}, new(atomic.Int32)
				var last *port
				for number := 1; number <= 3; number++ {
					var node *Cluster
					node, last = e.join(t, number, Config{WAN: c.wan, Join: []string{"127.0.0.1:1"}}, failures)
					defer node.Close()
				}
				time.Sleep(time.Minute)
				last.cut.Store(true)
				time.Sleep(c.outage)
				last.cut.Store(false)
				if time.Sleep(2 * time.Minute); failures.Load() > 0 {
					t.Fatalf("a delay of %v and an outage of %v were taken for a failure", c.delay, c.outage)
				}
				last.cut.Store(true)
				began := time.Now()
				for failures.Load() == 0 && time.Since(began) <= c.longest {
					time.Sleep(100 * time.Millisecond)
				}
				if took := time.Since(began); took < c.least || took > c.longest {
					t.Errorf("a crash was found after %v, not between %v and %v", took, c.least, c.longest)
				}
			})
		})
	}
}
