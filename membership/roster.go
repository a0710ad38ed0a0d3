package membership

import (
	"cmp"
	"errors"
	"time"

	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Limits on what gossip can make a node remember.
const (
	// MaxMembers counts names.
	MaxMembers     = 4096
	maxRunsPerName = 64
	// keepEndedRuns outlasts any gossip about a run that is still on its way.
	keepEndedRuns = 5 * time.Minute
)

// roster turns what gossip says about runs into one Member for each name. It
// does no I/O and reads no clock, and its owner locks it.
type roster struct {
	names  map[string]*entry
	notify func(Member)
}

type entry struct {
	member  Member
	runs    map[string]*run
	current *run // nil for a member that is only remembered
}

type run struct {
	id    string
	card  *messages.Card
	meta  []byte    // the signed card that memberlist has last taken
	alive bool      // according to memberlist
	ended bool      // it said farewell, or a later run said goodbye for it
	met   time.Time // when it was first heard of
	heard time.Time // when any of this last changed
}

func (r *run) live() bool { return r.alive && !r.ended }

func (r *run) startedBefore(o *run) bool {
	return cmp.Or(cmp.Compare(r.card.GetStarted(), o.card.GetStarted()), cmp.Compare(r.id, o.id)) < 0
}

// run returns nil if it is not known.
func (r *roster) run(id string) *run {
	if e := r.names[nameOf(id)]; e != nil {
		return e.runs[id]
	}
	return nil
}

func (r *roster) remember(m Member) {
	m.Status = Failed
	r.names[m.Name] = &entry{member: m, runs: map[string]*run{}}
	r.notify(m)
}

// admits returns an error if there is no room for the run.
func (r *roster) admits(id string) error {
	e := r.names[nameOf(id)]
	if e == nil && len(r.names) >= MaxMembers || e != nil && e.runs[id] == nil && len(e.runs) >= maxRunsPerName && !e.dropOneEnded() {
		return errors.New("the federation is full")
	}
	return nil
}

func (e *entry) dropOneEnded() bool {
	for id, old := range e.runs {
		if !old.alive && old != e.current {
			delete(e.runs, id)
			return true
		}
	}
	return false
}

// hear takes a card, which memberlist vouches is of a live run, or which came directly.
func (r *roster) hear(id string, card *messages.Card, alive bool, now time.Time) {
	if r.admits(id) != nil {
		return
	}
	e := r.names[nameOf(id)]
	if e == nil {
		e = &entry{member: Member{Name: nameOf(id), Status: Left}, runs: map[string]*run{}}
		r.names[e.member.Name] = e
	}
	heard := e.runs[id]
	if heard == nil {
		heard = &run{id: id, card: card, met: now}
		e.runs[id] = heard
	}
	if card.GetSequence() > heard.card.GetSequence() {
		heard.card = card
	}
	heard.alive, heard.heard = heard.alive || alive, now
	if farewell := heard.card.GetFarewell(); farewell != messages.Farewell_FAREWELL_NONE && !heard.ended {
		heard.ended = true
		if farewell == messages.Farewell_FAREWELL_GOODBYE {
			e.sayGoodbye(heard)
		}
	}
	r.settle(e, now)
}

func (e *entry) sayGoodbye(leaving *run) {
	if leaving.card.GetSupersedes() {
		for _, earlier := range e.runs {
			earlier.ended = earlier.ended || earlier.startedBefore(leaving)
		}
	}
	// A late goodbye from an earlier run says nothing about a later one that crashed.
	if e.current == nil || !e.current.live() && e.current.startedBefore(leaving) {
		e.current = leaving
	}
}

// lose takes memberlist's word that a run no longer answers.
func (r *roster) lose(id string, now time.Time) {
	if e := r.names[nameOf(id)]; e != nil && e.runs[id] != nil {
		e.runs[id].alive, e.runs[id].heard = false, now
		r.settle(e, now)
	}
}

// holder returns the live run that has the name. That is the earliest, so that
// a duplicate never answers in its place, unless a later one has found it dead.
func (e *entry) holder() (holder *run) {
	for _, candidate := range e.runs {
		switch supersedes := candidate.card.GetSupersedes(); {
		case !candidate.live():
		case holder == nil:
			holder = candidate
		case supersedes != holder.card.GetSupersedes():
			if supersedes {
				holder = candidate
			}
		case candidate.startedBefore(holder) != supersedes:
			holder = candidate
		}
	}
	return holder
}

func (r *roster) settle(e *entry, now time.Time) {
	status := Alive
	switch holder := e.holder(); {
	case holder != nil:
		e.current = holder
	case e.current == nil || e.member.Status == Left:
		return
	case e.current.card.GetFarewell() == messages.Farewell_FAREWELL_GOODBYE:
		status = Left
	default:
		status = Failed
	}
	card := e.current.card
	m := Member{
		Name: e.member.Name, Status: status, Goodbye: status == Left, Run: e.current.id, Source: card.GetSource(), Center: card.GetCenter(),
		Gossip: card.GetGossip(), Address: card.GetAddress(), Version: card.GetVersion(), LastContact: e.member.LastContact,
		Release: text.Clip(card.GetRelease(), maxReleaseBytes),
	}
	if m != e.member {
		m.LastContact = now
		e.member = m
		r.notify(m)
	}
}

// drop makes a member leave, whatever it says itself.
func (r *roster) drop(e *entry) {
	if e.member.Status != Left {
		e.member.Status = Left
		r.notify(e.member)
	}
}

// expire forgets members that have been failed for too long, and runs that ended a while ago.
func (r *roster) expire(forgetAfter time.Duration, now time.Time) {
	for name, e := range r.names {
		if e.member.Status == Failed && now.Sub(e.member.LastContact) >= forgetAfter {
			r.drop(e)
		}
		for id, old := range e.runs {
			if !old.alive && now.Sub(old.heard) > keepEndedRuns && (old != e.current || e.member.Status == Left) {
				delete(e.runs, id)
			}
		}
		if e.member.Status == Left && len(e.runs) == 0 {
			delete(r.names, name)
		}
	}
}

// rivals returns the live runs that have had the name of this run for longer.
func (r *roster) rivals(id string) (rivals []run) {
	e := r.names[nameOf(id)]
	if e == nil || e.runs[id] == nil {
		return nil
	}
	for _, other := range e.runs {
		if other.live() && other.startedBefore(e.runs[id]) {
			rivals = append(rivals, *other)
		}
	}
	return rivals
}
