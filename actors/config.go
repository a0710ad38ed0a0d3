// Package actors runs a node of a federation inside a Go program.
//
// A [Node] may be a source, a data center, or both. As a source it has a
// [SourceActor], which owns DITS-L; [Node.Update] gives it datasets. As a data
// center it has a [DataCenterActor], which holds DITS-G and finds sources by
// gossip; [Node.Overlap] and [Node.Coverage] search them all.
//
// An answer is either exactly that of a plain scan over all sources, or is
// marked partial and names the sources that are missing from it.
package actors

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/membership"
)

// DefaultMaxSearches is how many searches a node works on at once.
const DefaultMaxSearches = 256

// Config describes a node.
type Config struct {
	// Name is unique in the federation. With Keys it may be left empty, for that of the certificate.
	Name string
	// Source, if not nil, makes the node a source with such an index.
	Source *index.Config
	// Files, if not nil, lets people download the files behind a source's datasets.
	Files Files
	// Center makes the node a data center.
	Center bool
	// Gossip says how it finds other nodes.
	Gossip membership.Config
	// Listen is the HOST:PORT for actor messages. If empty, it is any free port on the host of Gossip.Bind.
	Listen string
	// Advertise is the HOST or HOST:PORT at which others reach Listen, if that differs.
	Advertise string
	// Keys is the folder of the node's bundle, from "dits keys issue". With it,
	// gossip is encrypted and actor messages use mutual TLS.
	Keys string
	// Insecure allows a node without Keys to listen beyond loopback.
	Insecure bool
	// MaxSearches limits the searches in flight in each role. Zero means [DefaultMaxSearches].
	MaxSearches int
	// Store, if not nil, keeps what the node knows of others across restarts.
	Store Store
	// Release is shown in lists of members, so that operators can see who has still to upgrade.
	Release string
	// Log, if not nil, gets the node's logs and those of its libraries.
	Log *logrus.Logger
}

// Store keeps a small record for each member. A restarted node uses it to find
// its peers again, and to name the sources that went missing meanwhile.
type Store interface {
	// LoadMembers returns all records, by name.
	LoadMembers() (map[string][]byte, error)
	// SaveMembers replaces the given records, and deletes those that are nil.
	SaveMembers(map[string][]byte) error
}

// settled returns the config with its defaults filled in, and the node's keys if it has any.
func (c Config) settled() (Config, *trust.Bundle, error) {
	if c.Source == nil && !c.Center {
		return c, nil, errors.New("a node must be a source, a data center, or both")
	}
	if c.MaxSearches < 0 {
		return c, nil, fmt.Errorf("max-searches is %d, but must not be negative", c.MaxSearches)
	}
	c.MaxSearches = cmp.Or(c.MaxSearches, DefaultMaxSearches)
	if c.Log == nil {
		c.Log = &logrus.Logger{Out: io.Discard, Formatter: new(logrus.TextFormatter), Level: logrus.PanicLevel}
	}
	gossip := cmp.Or(c.Gossip.Bind, network.AnyLoopbackPort)
	host, _, err := network.Split(gossip)
	if err != nil {
		return c, nil, fmt.Errorf("gossip address: %w", err)
	}
	c.Listen = cmp.Or(c.Listen, net.JoinHostPort(host, "0"))
	if c.Keys == "" {
		return c, nil, errors.Join(membership.CheckName(c.Name), c.checkExposure(gossip, c.Listen))
	}
	keys, err := trust.Load(c.Keys)
	if err != nil {
		return c, nil, err
	}
	if c.Name = cmp.Or(c.Name, keys.Name()); c.Name != keys.Name() {
		return c, nil, fmt.Errorf("this node is named %q, but its certificate is for %q", c.Name, keys.Name())
	}
	return c, keys, nil
}

func (c Config) checkExposure(addresses ...string) error {
	for _, at := range addresses {
		local, err := network.IsLoopback(at)
		if err != nil {
			return err
		}
		if !local && !c.Insecure {
			return fmt.Errorf("%s is beyond loopback, where anyone could join: give the node --keys (see dits keys --help), or say --insecure", at)
		}
	}
	return nil
}
