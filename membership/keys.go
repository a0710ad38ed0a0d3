package membership

import (
	"bytes"
	"errors"
	"slices"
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
	c.mu.Lock()
	defer c.mu.Unlock()
	spread := c.barListChanged.Swap(false)
	for name, e := range c.roster.names {
		if name != c.name && c.barred(name) && e.member.Status != Left {
			c.log.WithField("member", name).Warn("member is barred")
			clear(e.runs)
			e.current = nil
			c.roster.drop(e)
			spread = true
		}
	}
	// The list travels when two nodes compare their state. Doing that now with
	// a few others spreads it in seconds.
	others := 0
	for name, e := range c.roster.names {
		if spread && others < 3 && name != c.name && e.member.Status == Alive {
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
