package membership

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"slices"
	"sync"
)

func (c *Cluster) barred(name string) bool { return c.trust != nil && c.trust.Barred(name) }

// followKeys applies changes to the gossip keys and to the list of barred nodes while the node runs.
func (c *Cluster) followKeys() {
	if c.trust == nil {
		return
	}
	if err := c.installKeys(c.trust.GossipKeys()); err != nil {
		c.log.WithError(err).Error("cannot install the gossip keys")
	}
	news, list := c.barListChanged.Swap(false), c.trust.BarList()
	if !news && bytes.Equal(list, c.barListApplied) {
		return
	}
	c.barListApplied = list
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, e := range c.roster.names {
		if name != c.name && c.barred(name) && e.member.Status != Left {
			c.log.WithField("member", name).Warn("member is barred")
			clear(e.runs)
			e.current = nil
			c.roster.drop(e)
			news = true
		}
	}
	// The list travels when two nodes compare their state. Doing that now with
	// a few others spreads it in seconds.
	others := 0
	for name, e := range c.roster.names {
		if news && others < 3 && name != c.name && e.member.Status == Alive && e.member.Gossip != "" {
			others++
			go func(gossip string) { _, _ = c.list.Join([]string{gossip}) }(e.member.Gossip)
		}
	}
}

func (c *Cluster) installKeys(keys [][]byte) (err error) {
	if slices.EqualFunc(keys, c.keyring.GetKeys(), bytes.Equal) {
		return nil
	}
	for _, key := range keys {
		err = errors.Join(err, c.keyring.AddKey(key))
	}
	err = errors.Join(err, c.keyring.UseKey(keys[0]))
	// From the end, because removing any other key moves those that memberlist is reading.
	for _, old := range slices.Backward(slices.Clone(c.keyring.GetKeys())) {
		if !slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, old) }) {
			err = errors.Join(err, c.keyring.RemoveKey(old))
		}
	}
	c.log.WithField("keys", len(keys)).Info("gossip keys changed")
	return err
}

// verifiedCards spares checking the signatures of all members again each time that two nodes compare their state.
type verifiedCards struct {
	mu      sync.Mutex
	digests map[[2][sha256.Size]byte]bool
}

func (c *Cluster) verify(name string, data, proof []byte) error {
	v, key := &c.verified, [2][sha256.Size]byte{sha256.Sum256(data), sha256.Sum256(proof)}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.digests[key] && !c.barred(name) {
		return nil
	}
	if err := c.trust.Verify(name, data, proof); err != nil {
		return err
	}
	if v.digests == nil || len(v.digests) > 2*MaxMembers {
		v.digests = map[[2][sha256.Size]byte]bool{}
	}
	v.digests[key] = true
	return nil
}
