package membership

import (
	"context"
	"net"
	"strings"
	"sync"
	"time"
)

// memberlist stops calling on a dead node after half a minute, so a longer
// partition would never heal. These say how often a node calls on its own.
const (
	shortestRetry = 250 * time.Millisecond
	longestRetry  = 3 * time.Second
	// Seeds that answer are still called on, ever more rarely: when many nodes
	// join at once, gossip alone leaves gaps.
	longestRefresh = 5 * time.Minute
	// firstWait bounds how long a silent seed can hold up a start.
	firstWait = 2 * time.Second
)

// contacts is the schedule for calling on seeds and failed members. The Cluster's lock guards it.
type contacts struct {
	self  string
	seeds []*contact
	lost  map[string]*contact // by member name
	met   bool                // some seed has answered
}

type contact struct {
	address  string
	given    bool // named in the settings, so that silence is worth a warning
	due      time.Time
	wait     time.Duration
	calling  bool
	answered bool
	warned   bool
}

func newContacts(config Config, self string) contacts {
	c := contacts{self: self, lost: map[string]*contact{}}
	addresses := config.Join
	if config.discovers() {
		addresses = localAddresses()
	}
	for _, address := range addresses {
		if address == self {
			c.met = true // a seed may list itself
			continue
		}
		c.seeds = append(c.seeds, &contact{address: address, given: !config.discovers()})
	}
	return c
}

// follow keeps the schedule in step with a member.
func (c *contacts) follow(m Member) {
	delete(c.lost, m.Name)
	if m.Status == Alive {
		return
	}
	if m.Status == Failed && m.Gossip != c.self {
		c.lost[m.Name] = &contact{address: m.Gossip}
	}
	// A seed that comes back knows no one, so it must be called on. Seeds may
	// be given by host name, which leaves the port to recognise them by.
	_, port, _ := net.SplitHostPort(m.Gossip)
	for _, seed := range c.seeds {
		if strings.HasSuffix(seed.address, ":"+port) {
			seed.due, seed.wait = time.Time{}, 0
		}
	}
}

func (c *contacts) takeDue(now time.Time) (due []*contact) {
	take := func(next *contact) {
		if !next.calling && !now.Before(next.due) {
			next.calling = true
			due = append(due, next)
		}
	}
	for _, seed := range c.seeds {
		take(seed)
	}
	for _, lost := range c.lost {
		take(lost)
	}
	return due
}

func (c *contact) reschedule(answered, seed bool, now time.Time) {
	if answered != c.answered {
		c.wait = 0
	}
	longest := longestRetry
	if answered && seed {
		longest = longestRefresh
	}
	c.wait = min(max(2*c.wait, shortestRetry), longest)
	c.calling, c.answered, c.due = false, answered, now.Add(c.wait)
}

// contactDue calls on each contact whose time has come, without waiting for the calls.
func (c *Cluster) contactDue() *sync.WaitGroup {
	c.mu.Lock()
	defer c.mu.Unlock()
	calls := new(sync.WaitGroup)
	for _, next := range c.contacts.takeDue(time.Now()) {
		calls.Go(func() { c.call(next) })
	}
	return calls
}

func (c *Cluster) call(to *contact) {
	_, err := c.list.Join([]string{to.address})
	c.mu.Lock()
	defer c.mu.Unlock()
	isSeed := false
	for _, seed := range c.contacts.seeds {
		isSeed = isSeed || seed == to
	}
	to.reschedule(err == nil, isSeed, time.Now())
	c.contacts.met = c.contacts.met || err == nil
	if to.given && err != nil && !to.warned {
		c.log.WithField("address", to.address).WithField("cause", joinCause(err)).Warn("cannot join yet; will keep trying")
	}
	to.warned = err != nil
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

func (c *Cluster) firstContact(ctx context.Context) {
	waitAtMost(c.contactDue(), firstWait, ctx.Done())
}
