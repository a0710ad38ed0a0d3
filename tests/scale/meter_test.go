package scale

import (
	"context"
	"errors"
	"net"
	"os"
	"runtime"
	"runtime/pprof"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/membership"
)

// meter starts the nodes of a process, and counts for them all.
type meter struct {
	packets, bytes, failures atomic.Int64
	profile                  *os.File
}

// Counts is what the nodes of a process have sent by gossip, less the headers of IP, UDP and TCP.
type Counts struct {
	Packets, Bytes int64
	// Failures counts the times that one of them has taken a member for failed. No member of a run does fail.
	Failures int64
}

// Seed says how to join a run's federation.
type Seed struct {
	Federation string
	Join       []string
	// Sparing has each node pass news on a quarter as often, and at a quarter of the pace.
	Sparing bool
}

// start gives a node the timing of --wan, as members in many organisations would have.
func (m *meter) start(config actors.Config, seed Seed) (*actors.Node, error) {
	config.Gossip = membership.Config{Federation: seed.Federation, Bind: network.AnyLoopbackPort, Join: seed.Join, WAN: true}
	config.Log = &logrus.Logger{Out: m, Formatter: m, Level: logrus.WarnLevel}
	return actors.Start(network.WithHooks(context.Background(), network.Hooks{Gossip: func(gossip *memberlist.Config) {
		gossip.Transport = newMetered(gossip.Transport.(memberlist.NodeAwareTransport), m)
		if seed.Sparing {
			gossip.RetransmitMult, gossip.GossipInterval = gossip.RetransmitMult/4, gossip.GossipInterval*4
		}
	}}), config)
}

// Format and Write make the meter the nodes' log.
func (m *meter) Format(entry *logrus.Entry) ([]byte, error) {
	if entry.Message == "member "+string(membership.Failed) {
		m.failures.Add(1)
	}
	return nil, nil
}

func (m *meter) Write(line []byte) (int, error) { return len(line), nil }

func (m *meter) Count(_ none, counts *Counts) error {
	*counts = Counts{m.packets.Load(), m.bytes.Load(), m.failures.Load()}
	return nil
}

// Heap returns the bytes that are in use after a collection, stacks included.
func (m *meter) Heap(_ none, bytes *uint64) error {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // which empties the pools
	runtime.ReadMemStats(&stats)
	*bytes = stats.HeapAlloc + stats.StackInuse
	return nil
}

// Profile ends the profile that is running, and begins one at that path unless it is empty.
func (m *meter) Profile(path string, _ *none) (err error) {
	if m.profile != nil {
		pprof.StopCPUProfile()
		heap, err := os.Create(m.profile.Name() + ".heap")
		if err = errors.Join(err, pprof.WriteHeapProfile(heap), heap.Close(), m.profile.Close()); err != nil || path == "" {
			return err
		}
	}
	if m.profile, err = os.Create(path); err != nil {
		return err
	}
	return pprof.StartCPUProfile(m.profile)
}

// metered is a node's own transport for gossip, with a meter on what it sends.
type metered struct {
	memberlist.NodeAwareTransport
	meter   *meter
	streams chan net.Conn
}

func newMetered(transport memberlist.NodeAwareTransport, m *meter) metered {
	t := metered{transport, m, make(chan net.Conn)}
	go func() {
		for conn := range transport.StreamCh() {
			t.streams <- meteredConn{conn, m}
		}
	}()
	return t
}

func (t metered) StreamCh() <-chan net.Conn { return t.streams }

func (t metered) WriteToAddress(packet []byte, to memberlist.Address) (time.Time, error) {
	t.meter.packets.Add(1)
	t.meter.bytes.Add(int64(len(packet)))
	return t.NodeAwareTransport.WriteToAddress(packet, to)
}

func (t metered) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	conn, err := t.NodeAwareTransport.DialAddressTimeout(to, timeout)
	if err != nil {
		return nil, err
	}
	return meteredConn{conn, t.meter}, nil
}

type meteredConn struct {
	net.Conn
	meter *meter
}

func (c meteredConn) Write(data []byte) (int, error) {
	n, err := c.Conn.Write(data)
	c.meter.bytes.Add(int64(n))
	return n, err
}
