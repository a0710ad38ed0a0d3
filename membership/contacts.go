package membership

import (
	"cmp"
	"math/rand/v2"
	"net"
	"strings"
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
	// Each node calls on each data center at least shortestRound apart, and at
	// most roundPerMember times the number of members. So a data center gets a
	// few calls a second whatever that number, and any one tells it of them all.
	shortestRound  = time.Second
	roundPerMember = 500 * time.Millisecond
	// All nodes call on the same seeds and lost members, and each call carries the whole roster.
	// Each member beyond fewMembers spreads those calls over spreadPerMember more, so that their rate does not grow.
	fewMembers      = 16
	spreadPerMember = 250 * time.Millisecond
)

// contacts is the schedule for calling on others, which is by TCP. The Cluster's lock guards it.
type contacts struct {
	self        Member
	forgetAfter time.Duration
	seeds       []*contact
	lost        map[string]*contact // by member name
	// regular has the data centers, and at a data center the live sources too.
	// These calls find a data center that has lost its state, and carry what UDP or one direction of a link does not.
	regular map[string]*contact
	met     bool // some other member has been alive
	members int  // as of the last look at the roster
}

type contact struct {
	address string
	member  Member // only of a regular contact
	seed    bool
	given   bool // named in the settings, so that silence is worth a warning
	isSelf  bool

	due                                time.Time
	wait                               time.Duration
	calling, hurried, answered, warned bool
}

func newContacts(config Config, self Member) contacts {
	c := contacts{self: self, forgetAfter: cmp.Or(config.ForgetAfter, DefaultForgetAfter), lost: map[string]*contact{}, regular: map[string]*contact{}}
	addresses := config.Join
	if config.discovers() {
		addresses = localAddresses()
	}
	for _, address := range addresses {
		c.seeds = append(c.seeds, &contact{address: address, seed: true, given: !config.discovers()})
	}
	return c
}

// follow keeps the schedule in step with a member.
func (c *contacts) follow(m Member) {
	if m.Name == c.self.Name {
		return
	}
	c.met = c.met || m.Status == Alive
	delete(c.lost, m.Name)
	if m.Gossip == "" || m.Gossip == c.self.Gossip {
		delete(c.regular, m.Name)
		return
	}
	c.followRegular(m)
	if m.Status == Alive {
		return
	}
	if m.Status == Failed {
		c.lost[m.Name] = &contact{address: m.Gossip, due: time.Now().Add(spread(c.members))}
	}
	// A seed that comes back knows no one, so it must be called on. Seeds may
	// be given by host name, which leaves the port to recognise them by.
	_, port, _ := net.SplitHostPort(m.Gossip)
	for _, seed := range c.seeds {
		if strings.HasSuffix(seed.address, ":"+port) {
			if soon := time.Now().Add(spread(c.members)); soon.Before(seed.due) {
				seed.due = soon
			}
			seed.wait = 0
		}
	}
}

func (c *contacts) followRegular(m Member) {
	switch old := c.regular[m.Name]; {
	case m.Status == Left && !m.Goodbye, !m.Center && (!c.self.Center || m.Status != Alive):
		delete(c.regular, m.Name)
	case old != nil && old.member.Run == m.Run:
		old.member = m
	case m.Center: // at once, since it may not have heard of this node
		c.regular[m.Name] = &contact{address: m.Gossip, member: m}
	default:
		c.regular[m.Name] = &contact{address: m.Gossip, member: m, due: time.Now().Add(round(len(c.regular)))}
	}
}

// hurry has the live data centers called on at once.
func (c *contacts) hurry() {
	for _, next := range c.regular {
		next.hurried = next.member.Center && next.member.Status == Alive
	}
}

func (c *contacts) takeDue(now time.Time) (due []*contact) {
	take := func(next *contact) {
		if !next.calling && !next.isSelf && (next.hurried || !now.Before(next.due)) {
			next.calling, next.hurried = true, false
			due = append(due, next)
		}
	}
	for _, seed := range c.seeds {
		take(seed)
	}
	for _, lost := range c.lost {
		take(lost)
	}
	for name, next := range c.regular {
		if next.member.Status == Left && now.Sub(next.member.LastContact) > c.forgetAfter {
			delete(c.regular, name)
		} else {
			take(next)
		}
	}
	return due
}

// isolated reports whether there are seeds other than the node itself, and no other member has been met.
func (c *contacts) isolated() bool {
	for _, seed := range c.seeds {
		if seed.given && !seed.isSelf {
			return !c.met
		}
	}
	return false
}

func round(members int) time.Duration {
	return shortestRound + rand.N(max(time.Duration(members)*roundPerMember-shortestRound, 1))
}

func spread(members int) time.Duration {
	return rand.N(max(time.Duration(members-fewMembers)*spreadPerMember, 1))
}

func (c *contact) reschedule(answered bool, members int, now time.Time) {
	if answered != c.answered {
		c.wait = 0
	}
	switch {
	case c.member.Center && c.member.Status == Alive && !answered:
		c.wait = shortestRound + spread(members) // it may be too busy to answer
	case c.member.Name != "":
		c.wait = round(members)
	case c.seed && answered:
		c.wait = min(max(2*c.wait, shortestRetry), longestRefresh)
	default:
		c.wait = min(max(2*c.wait, shortestRetry), longestRetry)
	}
	c.calling, c.answered, c.due = false, answered, now.Add(c.wait)
	if c.member.Name == "" {
		c.due = c.due.Add(spread(members))
	}
}
