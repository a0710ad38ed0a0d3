package doctor

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"log"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// mostPeers bounds how many other members' addresses are called.
const mostPeers = 32

func (e *exam) checkSeeds(ctx context.Context) {
	cards := map[string]*messages.Card{}
	for _, seed := range e.Node.Gossip.Join {
		addresses, err := network.Lookup(seed)
		if err != nil {
			e.say("seed", Failed, "%v: check the name in join", err)
			continue
		}
		at := addresses[0]
		if e.isSelf(at) {
			e.say("seed", OK, "%s is this node itself, which does not count as joining", seed)
			continue
		}
		if err := call(ctx, at.String()); err != nil {
			e.say("seed", Failed, "%s does not answer by TCP (%v): start it, or open that port; a source that cannot can use --connect", seed, err)
			continue
		}
		e.checkSeed(ctx, seed, at, cards)
	}
	e.checkPeers(ctx, cards)
}

func (e *exam) isSelf(at netip.AddrPort) bool {
	ip, port, err := network.Resolve(e.Node.Gossip.Bind)
	return err == nil && network.Reaches(at, netip.AddrPortFrom(netip.MustParseAddr(ip), uint16(port)))
}

func (e *exam) checkSeed(ctx context.Context, seed string, at netip.AddrPort, cards map[string]*messages.Card) {
	v := &visitor{seed: at.String(), cards: map[string]*messages.Card{}, clock: make(chan time.Time, 1)}
	list, err := e.visit(v, at)
	if err != nil {
		e.say("seed", Failed, "cannot open a port to check %s from: %v", seed, err)
		return
	}
	defer func() { _ = list.Shutdown() }() // it was never a member
	if _, err := list.Join([]string{at.String()}); err != nil {
		e.say("seed", Failed, "%s answers by TCP, but not as a member: check that it is a gossip port, and that both have the same federation and federation.pem", seed)
		return
	}
	e.say("seed", OK, "%s answers by TCP, as a member", seed)
	v.mu.Lock()
	maps.Copy(cards, v.cards)
	v.mu.Unlock()
	for range 3 {
		if _, err = list.Ping("", net.UDPAddrFromAddrPort(at)); err == nil {
			break
		}
	}
	if err != nil {
		e.say("seed", Failed, "%s does not answer by UDP: open that port for UDP too. Searches work without it, but failures are noticed late", seed)
		return
	}
	e.say("seed", OK, "%s answers by UDP", seed)
	select {
	case theirs := <-v.clock:
		e.checkClock(seed, theirs)
	case <-time.After(patience):
		e.say("clock", Warning, "%s does not tell its time, as it runs an older release or advertises another address: compare the clocks by hand", seed)
	case <-ctx.Done():
	}
}

// checkPeers calls the members that this node would exchange actor messages with, at the addresses that they advertise.
func (e *exam) checkPeers(ctx context.Context, cards map[string]*messages.Card) {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(cards)) {
		if card := cards[name]; len(names) < mostPeers && (card.GetCenter() && e.Node.Source != nil || card.GetSource() && e.Node.Center) {
			names = append(names, name)
		}
	}
	failures := make([]error, len(names))
	var calling sync.WaitGroup
	for i, name := range names {
		calling.Go(func() { failures[i] = call(ctx, cards[name].GetAddress()) })
	}
	calling.Wait()
	for i, name := range names {
		if address := cards[name].GetAddress(); failures[i] != nil {
			e.say("member", Failed, "%.80q advertises %.80s for actor messages, which does not answer: open that port, or correct its advertise-listen", name, address)
		} else {
			e.say("member", OK, "%.80q takes actor messages at %.80s", name, address)
		}
	}
}

// visitor gossips with one seed. It has no card, so no member lets it in.
type visitor struct {
	seed  string
	clock chan time.Time

	mu    sync.Mutex
	cards map[string]*messages.Card // by name
}

const visitorName = "doctor"

func (e *exam) visit(v *visitor, at netip.AddrPort) (*memberlist.Memberlist, error) {
	config := memberlist.DefaultWANConfig()
	config.Name, config.Label, config.Logger = visitorName, cmp.Or(e.Node.Gossip.Federation, membership.DefaultFederation), log.New(io.Discard, "", 0)
	config.Alive, config.Ping = v, v
	config.ProbeInterval, config.ProbeTimeout, config.TCPTimeout, config.GossipNodes, config.PushPullInterval = time.Second, 900*time.Millisecond, patience, 0, 0
	var err error
	if e.keys != nil {
		if config.Keyring, err = memberlist.NewKeyring(e.keys.GossipKeys(), e.keys.GossipKeys()[0]); err != nil {
			return nil, err
		}
	}
	bind := "0.0.0.0"
	if at.Addr().IsLoopback() {
		bind = at.Addr().String()
	}
	// A free TCP port may be taken for UDP.
	for range 10 {
		var sockets *memberlist.NetTransport
		if sockets, err = memberlist.NewNetTransport(&memberlist.NetTransportConfig{BindAddrs: []string{bind}, Logger: config.Logger}); err == nil {
			config.Transport = addressless{sockets}
			return memberlist.Create(config)
		}
	}
	return nil, err
}

// addressless advertises no port, so that a ping is answered to where it came from, even through NAT.
type addressless struct{ *memberlist.NetTransport }

func (addressless) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	return net.IPv4zero.To4(), 0, nil
}

// NotifyAlive notes each member's card, and keeps only the seed, so that no other is probed.
func (v *visitor) NotifyAlive(node *memberlist.Node) error {
	var signed messages.SignedCard
	card := new(messages.Card)
	if end := strings.LastIndexByte(node.Name, '#'); end > 0 && proto.Unmarshal(node.Meta, &signed) == nil && proto.Unmarshal(signed.GetCard(), card) == nil {
		v.mu.Lock()
		defer v.mu.Unlock()
		if name := node.Name[:end]; card.GetStarted() > v.cards[name].GetStarted() {
			v.cards[name] = card
		}
	}
	if node.Name == visitorName || node.Address() == v.seed {
		return nil
	}
	return errors.New("it is not the seed")
}

func (*visitor) AckPayload() []byte { return nil }

func (v *visitor) NotifyPingComplete(_ *memberlist.Node, _ time.Duration, payload []byte) {
	if len(payload) >= 8 {
		select {
		case v.clock <- time.UnixMilli(int64(binary.BigEndian.Uint64(payload))):
		default:
		}
	}
}
