package actors

import (
	"fmt"
	"time"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// tracked is a source, with how far the data center has caught up with it.
type tracked struct {
	member   membership.Member
	expected bool
	known    protocol.Source // from its last summary
	summary  *messages.Summary
	caughtUp announcement // what gossip said when that summary was asked for
	stale    bool         // a search has found that summary out of date, or a newer one is overdue
	due      bool         // it had a tunnel to the last run of this data center, and has had no time yet to open another
	fetching bool
	trouble  string // why the last fetch failed
	retry    time.Duration
}

type announcement struct {
	run     string
	version uint64
}

func (t *tracked) announced() announcement { return announcement{t.member.Run, t.member.Version} }

// behind reports whether the source is known to have a newer summary.
func (t *tracked) behind() bool {
	return t.stale || t.member.Version != 0 && t.announced() != t.caughtUp
}

// entry says how searches must treat the source.
func (t *tracked) entry() protocol.Source {
	entry := t.known
	switch m := t.member; {
	case m.Via != "":
		entry.Failure, entry.Unsure = fmt.Sprintf("it has a tunnel to the data center %q, but none to this one; check its --connect", m.Via), true
	case t.due:
		entry.Failure, entry.Unsure, entry.Awaited = "it has not connected since this data center started", true, true
	case m.Status != membership.Alive:
		// A source that was last seen indexing may hold anything.
		entry.Failure, entry.Unsure = absence(m), t.behind() || m.Run != "" && m.Version == 0
	case m.Version == 0:
		// Its files may have changed while it was down, so its last summary proves nothing.
		entry.Failure, entry.Unsure = errIndexing.Error(), true
	case t.behind() && t.trouble != "":
		entry.Failure, entry.Unsure = "its summary cannot be fetched: "+t.trouble, true
		if m.Address != "" {
			entry.Failure += "; check the address that it advertises"
		}
	case t.stale || t.caughtUp.run != m.Run:
		entry.Failure, entry.Unsure, entry.Awaited = "its summary has not arrived", true, true
	default:
		// If a newer summary is on its way, the source still has the snapshot of this one.
		entry.Failure = protocol.Reason(t.summary.GetFault())
	}
	entry.Unsure = entry.Unsure || t.summary == nil || t.expected && entry.Failure != ""
	return entry
}

func absence(m membership.Member) string {
	switch {
	case m.Goodbye:
		return "it is expected, but has said goodbye"
	case m.Status == membership.Left:
		return "it is expected, but is not a source of the federation now"
	case m.Gossip == "":
		return "its tunnel to this data center is down"
	}
	return errVanished.Error()
}

func (t *tracked) adopt(summary *messages.Summary) error {
	known, err := t.known.Summarised(summary)
	if err == nil {
		_, err = protocol.Directory{}.With(known)
	}
	if err == nil {
		t.known, t.summary = known, summary
	}
	return err
}
