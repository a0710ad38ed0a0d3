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
	"github.com/dits-federation/dits/internal/peer/tunnel"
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
	// Connect, if it has URLs, replaces gossip and Listen at a source.
	Connect Connect
	// Expect names sources that a data center counts as failed, in every search, while they are not there.
	Expect []string
	// FixedURL says that a data center serves [Node.ServeTunnel] where an earlier run may have. Then, as with a
	// fixed gossip port, one that remembers no source gives them four seconds to call before it answers a search.
	FixedURL bool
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

// Connect describes a source that listens on nothing, and only dials out. It uses the proxy that HTTPS_PROXY names.
type Connect struct {
	// URLs are the HTTP addresses of data centers. Only these can search the source.
	URLs []string
	// Token is that of a data center without keys, if it has one.
	Token string
	// CACert, if not empty, names a PEM file of the only authorities to trust for HTTPS.
	CACert string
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
	if err := errors.Join(c.checkExpect(), c.checkConnect()); err != nil {
		return c, nil, err
	}
	var exposed []string
	if len(c.Connect.URLs) == 0 {
		gossip := cmp.Or(c.Gossip.Bind, network.AnyLoopbackPort)
		host, _, err := network.Split(gossip)
		if err != nil {
			return c, nil, fmt.Errorf("gossip address: %w", err)
		}
		c.Listen = cmp.Or(c.Listen, net.JoinHostPort(host, "0"))
		exposed = []string{gossip, c.Listen}
	}
	if c.Keys == "" {
		return c, nil, errors.Join(membership.CheckName(c.Name), c.checkExposure(exposed...))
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

// Check returns what is wrong with the config or its keys, and opens no port.
func (c Config) Check() error {
	_, _, err := c.settled()
	return err
}

func (c Config) checkExpect() error {
	if len(c.Expect) > 0 && !c.Center {
		return errors.New("only a data center can expect sources")
	}
	for _, name := range c.Expect {
		if err := membership.CheckName(name); err != nil {
			return fmt.Errorf("expect: %w", err)
		}
	}
	return nil
}

func (c Config) checkConnect() error {
	switch g := c.Gossip; {
	case len(c.Connect.URLs) == 0:
		return nil
	case c.Center:
		return errors.New("a data center cannot have --connect, which is for a source that only dials out")
	case len(g.Join) > 0 || cmp.Or(g.Bind, g.Advertise, c.Listen, c.Advertise) != "":
		return errors.New("a source with --connect listens on nothing and does not gossip: leave out join, gossip, listen and the addresses to advertise")
	}
	for _, center := range c.Connect.URLs {
		u, err := tunnel.ParseURL(center)
		if err != nil {
			return err
		}
		if host := u.Hostname(); c.Keys == "" && !c.Insecure && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return fmt.Errorf("%s is beyond loopback, and nothing would prove who is there: give the node --keys (see dits keys --help), or say --insecure", center)
		}
	}
	_, err := network.Trusting(c.Connect.CACert)
	return err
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
