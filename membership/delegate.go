package membership

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/messages"
)

// delegate takes memberlist's callbacks. Most come with memberlist's lock
// held, so none of them may call it back.
type delegate struct{ *Cluster }

func (d delegate) NodeMeta(int) []byte { return *d.meta.Load() }

func (d delegate) GetBroadcasts(int, int) [][]byte { return nil }

// NotifyAlive keeps out every run whose card is not genuine.
func (d delegate) NotifyAlive(node *memberlist.Node) error {
	if d.hasChecked(node) {
		return nil
	}
	card, err := d.readMeta(node.Name, node.Meta)
	if err != nil {
		return err
	}
	if card.GetGossip() != node.Address() {
		return errors.New("the card was written for another address")
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.roster.admits(node.Name)
}

// hasChecked reports whether that very card has been let in before. Gossip repeats each many times.
func (d delegate) hasChecked(node *memberlist.Node) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	known := d.roster.run(node.Name)
	return known != nil && len(known.meta) > 0 && bytes.Equal(known.meta, node.Meta) && known.card.GetGossip() == node.Address() && !d.barred(nameOf(node.Name))
}

func (d delegate) NotifyJoin(node *memberlist.Node) { d.NotifyUpdate(node) }

func (d delegate) NotifyUpdate(node *memberlist.Node) {
	if card, err := d.readMeta(node.Name, node.Meta); err == nil {
		d.hear(node.Name, card, node.Meta)
	}
}

// NotifyLeave comes for a clean stop and a crash alike. The card tells them apart.
func (d delegate) NotifyLeave(node *memberlist.Node) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.roster.lose(node.Name, time.Now())
}

// NotifyMsg takes a card that was sent directly.
func (d delegate) NotifyMsg(data []byte) {
	var signed messages.SignedCard
	if proto.Unmarshal(data, &signed) != nil {
		return
	}
	if card, err := d.readCard(signed.GetRun(), &signed); err == nil {
		if d.hear(signed.GetRun(), card, nil); card.GetCenter() {
			d.hearOfGuests(&signed)
		}
	}
}

// hear takes a card that memberlist has as the metadata of a live run, or with no metadata one that came directly.
func (d delegate) hear(id string, card *messages.Card, meta []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.barred(nameOf(id)) {
		d.roster.hear(id, card, meta != nil, time.Now())
	}
	if heard := d.roster.run(id); heard != nil && meta != nil {
		heard.meta = meta
	}
	if id != d.run && nameOf(id) == d.name {
		d.wake()
	}
}

// LocalState spreads the list of barred nodes, so that it need be installed on one node only.
func (d delegate) LocalState(bool) []byte {
	if d.trust == nil {
		return nil
	}
	return d.trust.BarList()
}

func (d delegate) MergeRemoteState(list []byte, _ bool) {
	if d.trust != nil && d.trust.AdoptBarList(list) {
		d.barListChanged.Store(true)
		d.wake()
	}
}

// AckPayload tells the time, in milliseconds since 1970, for dits doctor to compare clocks by.
func (d delegate) AckPayload() []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(time.Now().Add(d.clockError).UnixMilli()))
}

func (d delegate) NotifyPingComplete(node *memberlist.Node, _ time.Duration, _ []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if e := d.roster.names[nameOf(node.Name)]; e != nil && e.member.Status == Alive {
		e.member.LastContact = time.Now()
	}
}

func (c *Cluster) readMeta(id string, meta []byte) (*messages.Card, error) {
	var signed messages.SignedCard
	if err := proto.Unmarshal(meta, &signed); err != nil {
		return nil, err
	}
	return c.readCard(id, &signed)
}

func (c *Cluster) readCard(id string, signed *messages.SignedCard) (*messages.Card, error) {
	if err := CheckName(nameOf(id)); err != nil {
		return nil, err
	}
	if size := len(signed.GetCard()) + len(signed.GetProof()); size > memberlist.MetaMaxSize || len(id) > maxNameBytes+runSuffixBytes {
		return nil, errors.New("the card is too large")
	}
	if c.trust != nil {
		if err := c.verify(nameOf(id), signedBytes(id, signed.GetCard()), signed.GetProof()); err != nil {
			return nil, err
		}
	}
	card := new(messages.Card)
	if err := proto.Unmarshal(signed.GetCard(), card); err != nil {
		return nil, err
	}
	_, _, err := network.Split(card.GetAddress())
	return card, err
}

func signedBytes(id string, card []byte) []byte { return append([]byte(id+"\x00"), card...) }

// writeCard makes the card, as it is now, the node's metadata. It returns the card for sending directly.
func (c *Cluster) writeCard() ([]byte, error) {
	c.card.Sequence++
	card, err := proto.Marshal(c.card)
	if err != nil {
		return nil, err
	}
	signed := &messages.SignedCard{Card: card}
	if c.trust != nil {
		signed.Proof = c.trust.Sign(signedBytes(c.run, card))
	}
	meta, err := proto.Marshal(signed)
	if err != nil {
		return nil, err
	}
	// memberlist panics on larger metadata. The margin is for fields that are set later.
	if c.card.GetSequence() == 1 && len(meta) > memberlist.MetaMaxSize-32 {
		return nil, fmt.Errorf("the address %q is too long to gossip", c.card.GetAddress())
	}
	c.meta.Store(&meta)
	signed.Run = c.run
	return proto.Marshal(signed)
}
