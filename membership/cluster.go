package membership

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// runSuffixBytes is the length of the "#" and random letters that follow the name in a run.
const runSuffixBytes = 11

func randomLetters() string { return rand.Text()[:runSuffixBytes-1] }

// Cluster is a node's place in the gossip. It is safe for concurrent use.
type Cluster struct {
	name, run  string
	gossip     string
	bound      netip.AddrPort
	born       time.Time
	clockError time.Duration // only tests set it
	config     Config
	trust      Trust
	log        *logrus.Entry
	list       *memberlist.Memberlist
	keyring    *memberlist.Keyring

	// mu is taken inside memberlist's callbacks, so its holder must never call memberlist.
	mu       sync.Mutex
	roster   roster
	contacts contacts

	// cardMu orders changes to the card, and the calls to memberlist that spread them.
	cardMu sync.Mutex
	card   *messages.Card
	closed bool
	meta   atomic.Pointer[[]byte]

	verified       verifiedCards
	barListChanged atomic.Bool
	barListApplied []byte // only maintain uses it
	wakeups        chan struct{}
	stop, stopped  chan struct{}
	failure        chan error
}

// Join starts gossiping. It returns once the node has tried each address in
// config.Join, and goes on trying those that did not answer. The context only
// bounds that first wait.
func Join(ctx context.Context, config Config, self Self) (*Cluster, error) {
	if err := CheckName(self.Name); err != nil {
		return nil, err
	}
	for _, seed := range config.Join {
		if _, _, err := network.Split(seed); err != nil {
			return nil, fmt.Errorf("address to join: %w", err)
		}
	}
	if self.Log == nil {
		self.Log = logrus.NewEntry(&logrus.Logger{Level: logrus.PanicLevel})
	}
	c := &Cluster{
		name: self.Name, run: NewRun(self.Name), born: time.Now(), clockError: network.HooksOf(ctx).ClockError,
		config: config, trust: self.Trust, log: self.Log,
		wakeups: make(chan struct{}, 1), stop: make(chan struct{}), stopped: make(chan struct{}), failure: make(chan error, 1),
	}
	c.roster = roster{names: map[string]*entry{}, notify: func(m Member) {
		if c.contacts.follow(m); m.Center {
			c.wake()
		}
		if self.Notify != nil {
			self.Notify(m)
		}
	}}
	if err := c.create(ctx, self); err != nil {
		return nil, err
	}
	c.firstContact(ctx)
	if err := c.defendName(0); err != nil {
		close(c.stopped)
		return nil, errors.Join(err, c.Close())
	}
	go c.maintain()
	return c, nil
}

func (c *Cluster) create(ctx context.Context, self Self) error {
	config, err := c.config.memberlist(c.log)
	if err != nil {
		return err
	}
	if c.trust != nil {
		keys := c.trust.GossipKeys()
		if c.keyring, err = memberlist.NewKeyring(keys, keys[0]); err != nil {
			return fmt.Errorf("gossip key: %w", err)
		}
	}
	bound, advertised, err := c.config.listen(config, c.log)
	if err != nil {
		return err
	}
	c.bound, c.gossip = bound, advertised.String()
	c.card = &messages.Card{
		Protocol: messages.Protocol, Started: c.born.Add(c.clockError).UnixNano(), Source: self.Source, Center: self.Center,
		Gossip: c.gossip, Address: network.WithHostOf(self.Address, c.gossip), Version: self.Version,
		Release: text.Clip(self.Release, maxReleaseBytes),
	}
	if _, err := c.writeCard(); err != nil {
		return errors.Join(err, config.Transport.Shutdown())
	}
	c.contacts = newContacts(c.config, Member{Name: c.name, Center: self.Center, Gossip: c.gossip})
	for _, m := range self.Remembered {
		if m.Name != c.name && !c.barred(m.Name) {
			c.roster.remember(m)
		}
	}
	d := delegate{c}
	config.Name, config.Keyring = c.run, c.keyring
	config.Delegate, config.Events, config.Alive, config.Ping = d, d, d, d
	if hook := network.HooksOf(ctx).Gossip; hook != nil {
		hook(config)
	}
	c.list, err = memberlist.Create(config)
	return err
}

// Run returns what tells this start of the node from its others.
func (c *Cluster) Run() string { return c.run }

// Address returns where other nodes can join this one.
func (c *Cluster) Address() string { return c.gossip }

// Failure yields an error, such as [ErrNameTaken], if the node has had to withdraw and should be closed.
func (c *Cluster) Failure() <-chan error { return c.failure }

// Members returns those that are alive or failed, this node included, by name.
func (c *Cluster) Members() []Member {
	c.mu.Lock()
	defer c.mu.Unlock()
	var members []Member
	for _, e := range c.roster.names {
		if e.member.Status == Alive && e.member.Gossip == "" {
			e.member.LastContact = time.Now() // a guest's link would have broken otherwise
		}
		if e.member.Status != Left {
			members = append(members, e.member)
		}
	}
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	return members
}

// Isolated reports whether the node was given others to join, and has yet to meet any.
func (c *Cluster) Isolated() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.contacts.isolated() && len(c.roster.names) <= 1
}

// Forget gives up on a failed member at once, and reports whether there was one of that name.
func (c *Cluster) Forget(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.roster.names[name]
	if e == nil || e.member.Status != Failed {
		return false
	}
	c.roster.drop(e)
	return true
}

// Announce spreads the version of this source's summary.
func (c *Cluster) Announce(version uint64) {
	c.changeCard(false, func(card *messages.Card) { card.Version = version })
}

// Leave says goodbye, so that others do not take the node for failed, and closes.
func (c *Cluster) Leave() error {
	c.sayFarewell(messages.Farewell_FAREWELL_GOODBYE)
	return c.Close()
}

// Close stops gossiping without a goodbye, which others take for a crash.
func (c *Cluster) Close() error {
	c.cardMu.Lock()
	closed := c.closed
	c.closed = true
	c.cardMu.Unlock()
	if closed {
		return nil
	}
	close(c.stop)
	<-c.stopped
	return c.list.Shutdown()
}

// sweepPerMember has a larger roster swept less often, so that a node's work at rest does not grow with it.
const sweepPerMember = 20 * time.Millisecond

// maintain does all that memberlist's callbacks may not.
func (c *Cluster) maintain() {
	defer close(c.stopped)
	tick := time.NewTicker(shortestRetry)
	defer tick.Stop()
	var swept time.Time
	for {
		select {
		case <-c.stop:
			return
		case <-tick.C:
		case <-c.wakeups:
		}
		if err := c.defendName(rivalGrace); err != nil {
			c.failure <- err
			return
		}
		c.followKeys()
		c.mu.Lock()
		if now := time.Now(); now.Sub(swept) >= time.Duration(len(c.roster.names))*sweepPerMember {
			c.roster.expire(cmp.Or(c.config.ForgetAfter, DefaultForgetAfter), now)
			swept = now
		}
		c.mu.Unlock()
		c.contactDue()
	}
}

func (c *Cluster) wake() {
	select {
	case c.wakeups <- struct{}{}:
	default:
	}
}
