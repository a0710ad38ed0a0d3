package membership

import (
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/messages"
)

// A guest is a source that does not gossip, and that a data center lists for as
// long as it has a link of its own to it. Data centers tell each other of their
// guests, so that one which a guest does not dial can name it as missing.

// goodbyeLag is how long after a guest's goodbye another data center may still report it.
const goodbyeLag = 5 * time.Second

// NewRun returns a value for [Member.Run].
func NewRun(name string) string { return name + "#" + randomLetters() }

// Host lists a source that does not gossip, or changes its Status or Version.
// It returns [ErrNameTaken] while another run with that name is alive.
func (c *Cluster) Host(guest Member) error {
	if err := CheckName(guest.Name); err != nil {
		return err
	}
	if nameOf(guest.Run) != guest.Name || len(guest.Run) != len(guest.Name)+runSuffixBytes || c.barred(guest.Name) {
		return fmt.Errorf("%q is barred, or %.300q is no run of it", guest.Name, guest.Run)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	changed, err := c.roster.host(guest, time.Now())
	if changed {
		c.contacts.hurry()
		c.wake()
	}
	return err
}

// host reports whether the guest's status has changed.
func (r *roster) host(guest Member, now time.Time) (bool, error) {
	// This node's clock orders the runs, so the guest's may be off.
	card, before := &messages.Card{Started: now.UnixNano(), Source: true, Version: guest.Version, Release: guest.Release}, Left
	if e := r.names[guest.Name]; e != nil {
		if before = e.member.Status; before == Alive && guest.Status == Alive && (e.member.Run != guest.Run || e.member.Gossip != "") {
			return false, ErrNameTaken
		}
		if known := e.runs[guest.Run]; known != nil {
			card.Started, card.Sequence = known.card.GetStarted(), known.card.GetSequence()+1
		}
	}
	if err := r.admits(guest.Run); err != nil {
		return false, err
	}
	if guest.Status == Left {
		card.Farewell = messages.Farewell_FAREWELL_GOODBYE
	}
	if guest.Status != Failed {
		r.hear(guest.Run, card, true, now)
	}
	if guest.Status != Alive {
		r.lose(guest.Run, now)
	}
	return before != guest.Status, nil
}

func (c *Cluster) reportGuests(center Member) {
	var report messages.SignedCard
	c.mu.Lock()
	for name, e := range c.roster.names {
		switch m := e.member; {
		case m.Gossip != "" || m.Via != "":
		case m.Status == Alive:
			report.Guests = append(report.Guests, name)
		case m.Goodbye:
			report.Departed = append(report.Departed, name)
		}
	}
	c.mu.Unlock()
	if report.Run = c.run; len(report.Guests)+len(report.Departed) == 0 {
		return
	}
	// Two encoded messages in a row read as one.
	if data, err := proto.Marshal(&report); err == nil {
		_ = c.list.SendReliable(nodeAt(center.Run, center.Gossip), append(data, *c.meta.Load()...)) // the next call reports again
	}
}

func (c *Cluster) hearOfGuests(report *messages.SignedCard) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, name := range report.GetGuests() {
		if CheckName(name) == nil && !c.barred(name) {
			c.roster.hearOf(name, nameOf(report.GetRun()), time.Now())
		}
	}
	for _, name := range report.GetDeparted() {
		if e := c.roster.names[name]; e != nil && e.member.Status == Failed && e.member.Via != "" {
			e.member.Goodbye = true
			c.roster.drop(e)
		}
	}
}

// hearOf takes another data center's word that it has a live guest.
func (r *roster) hearOf(name, via string, now time.Time) {
	e := r.names[name]
	switch {
	case e == nil && len(r.names) < MaxMembers:
		r.remember(Member{Name: name, Source: true, Via: via, LastContact: now})
	case e == nil, e.member.Status == Alive, e.member.Goodbye && now.Sub(e.member.LastContact) < goodbyeLag:
	case e.member.Status == Failed && e.member.Via != "":
		e.member.LastContact = now
	default:
		e.current, e.member = nil, Member{Name: name, Status: Failed, Source: true, Via: via, LastContact: now}
		r.notify(e.member)
	}
}
