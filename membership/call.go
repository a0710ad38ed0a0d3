package membership

import (
	"context"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dits-federation/dits/internal/network"
)

// firstWait bounds how long a silent seed can hold up a start.
const firstWait = 2 * time.Second

func (c *Cluster) firstContact(ctx context.Context) {
	waitAtMost(c.contactDue(), firstWait, ctx.Done())
}

// contactDue calls on each contact whose time has come, without waiting for the calls.
func (c *Cluster) contactDue() *sync.WaitGroup {
	c.mu.Lock()
	defer c.mu.Unlock()
	calls := new(sync.WaitGroup)
	c.contacts.members = len(c.roster.names)
	for _, next := range c.contacts.takeDue(time.Now()) {
		member := next.member
		calls.Go(func() { c.call(next, member) })
	}
	return calls
}

// call has two nodes compare all that they know of the federation.
func (c *Cluster) call(to *contact, member Member) {
	// memberlist would ask DNS before the hosts file, and counts joining itself as a success.
	addresses, err := network.Lookup(to.address)
	addresses = slices.DeleteFunc(addresses, c.isSelf)
	for i, address := range addresses {
		_, cause := c.list.Join([]string{address.String()})
		if i == 0 || err != nil {
			err = cause // one of a name's addresses is enough
		}
	}
	if err == nil && member.Center {
		c.reportGuests(member)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	to.isSelf = err == nil && len(addresses) == 0
	if to.reschedule(err == nil, len(c.roster.names), time.Now()); to.hurried {
		c.wake()
	}
	if to.given && err != nil && !to.warned {
		c.log.WithField("address", to.address).WithField("cause", joinCause(err)).Warn("cannot join yet; will keep trying")
	}
	to.warned = err != nil
}

func (c *Cluster) isSelf(at netip.AddrPort) bool {
	return at.String() == c.gossip || network.Reaches(at, c.bound)
}

func joinCause(err error) string {
	// memberlist wraps the cause in a list of one, as text.
	cause := strings.TrimSpace(err.Error())
	cause = cause[strings.LastIndex(cause, "* ")+1:]
	for _, sign := range []string{"EOF", "reset", "decrypt", "ncrypt", "label"} {
		if strings.Contains(cause, sign) {
			return "it is not a gossip port of this federation, or the gossip keys differ:" + cause
		}
	}
	return strings.TrimSpace(cause)
}
