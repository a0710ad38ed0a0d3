package actors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/membership"
)

// The roles of a member.
const (
	RoleSource = "source"
	RoleCenter = "center"
)

// Member is a node of the federation. Only a data center knows what a source holds.
type Member struct {
	Name  string   `json:"name"`
	Roles []string `json:"roles"`
	// Status is alive or failed. A source that cannot be searched is failed, whatever the Reason.
	Status membership.Status `json:"status"`
	Reason string            `json:"reason,omitempty"`
	// Datasets, Resolution and Skipped, the number of files that it could not read, are from a source's last summary.
	Datasets   int `json:"datasets"`
	Resolution int `json:"resolution,omitempty"`
	Skipped    int `json:"skipped"`
	// Gossip is where it takes gossip, or empty for a source that only dials out.
	Gossip string `json:"gossip"`
	// Release is that of dits which it runs. The first release does not say, and neither does a member that is only remembered.
	Release string `json:"release,omitempty"`
	// LastContact is when it was last heard from, or found to have failed.
	LastContact time.Time `json:"last_contact"`
}

// Members returns the federation as this node sees it, by name. A data center
// lists a new source once it can be searched, or has failed.
func (n *Node) Members() []Member {
	members := []Member{}
	v := n.view.Load()
	for _, heard := range n.withExpected(n.cluster.Members()) {
		m := Member{Name: heard.Name, Roles: []string{}, Status: heard.Status, Gossip: heard.Gossip, Release: heard.Release, LastContact: heard.LastContact}
		if heard.Name == n.config.Name {
			m.LastContact = time.Now()
		}
		m.LastContact = m.LastContact.UTC().Truncate(time.Second)
		if heard.Source {
			m.Roles = append(m.Roles, RoleSource)
		}
		if heard.Center {
			m.Roles = append(m.Roles, RoleCenter)
		}
		if heard.Source && n.center != nil {
			source := v.Source(heard.Name)
			if source == nil || source.Summary.Occupied == nil && (source.Awaited || source.Failure == errIndexing.Error()) {
				continue
			}
			m.Datasets, m.Resolution, m.Skipped = source.Summary.Datasets, source.Summary.Resolution, source.Skipped
			// The status is that of the view, so that it agrees with what searches do.
			if m.Status, m.Reason = membership.Alive, source.Failure; m.Reason != "" {
				m.Status = membership.Failed
			}
		}
		members = append(members, m)
	}
	return members
}

// withExpected adds the sources that are expected, and of which gossip has nothing.
func (n *Node) withExpected(members []membership.Member) []membership.Member {
	for _, name := range n.config.Expect {
		at, known := slices.BinarySearchFunc(members, name, func(m membership.Member, name string) int { return cmp.Compare(m.Name, name) })
		if !known {
			members = slices.Insert(members, at, membership.Member{Name: name, Source: true, Status: membership.Failed})
		}
	}
	return members
}

// CommonResolution returns the finest resolution that the named sources all hold, or all
// sources if none is named. A query drawn at it loses nothing in a search of them.
func CommonResolution(members []Member, sources []string) int {
	common := 0
	for _, m := range members {
		if m.Resolution != 0 && (len(sources) == 0 || slices.Contains(sources, m.Name)) {
			common = min(cmp.Or(common, m.Resolution), m.Resolution)
		}
	}
	return cmp.Or(common, cells.DefaultResolution)
}

// AwaitSources waits until a data center can search all the named sources.
func (n *Node) AwaitSources(ctx context.Context, names ...string) error {
	if n.center == nil {
		return errNotCenter
	}
	var missing string
	v := n.await(ctx, func(v *view) bool {
		at := slices.IndexFunc(names, func(name string) bool { return v.Source(name) == nil || v.Source(name).Failure != "" })
		if missing = ""; at >= 0 {
			missing = names[at]
		}
		return at < 0
	})
	if missing == "" {
		return nil
	}
	reason := "it has not been heard of"
	if source := v.Source(missing); source != nil {
		reason = source.Failure
	}
	return fmt.Errorf("source %q is %w: %s", missing, ErrUnavailable, reason)
}

// Forget stops this node waiting for a member that has vanished, or listing one that has left, so that answers no longer name it.
func (n *Node) Forget(ctx context.Context, name string) error {
	if slices.Contains(n.config.Expect, name) {
		return fmt.Errorf("%w: %q is expected; take it out of --expect first", ErrInvalid, name)
	}
	if _, left := n.view.Load().left[name]; left {
		n.root.Send(n.center, departureOver{name: name})
	} else if !n.cluster.Forget(name) {
		return fmt.Errorf("%w: no member %.80q has vanished", ErrUnknownSource, name)
	}
	n.awaitBriefly(ctx, deadline(ctx, DefaultTimeout), func(v *view) bool { return v.Source(name) == nil && v.left[name].Name == "" })
	return nil
}

// Ready returns nil if the node can do the work of its roles, and otherwise why not.
func (n *Node) Ready() error {
	state := n.state.Load()
	switch {
	case n.draining.Load() || n.life.Err() != nil:
		return ErrClosed
	case n.source != nil && state == nil:
		return errors.New("the source is still indexing")
	case n.source != nil && state.fault != nil:
		return fmt.Errorf("the source cannot read its data: %w", state.fault)
	case n.dialler != nil:
		return n.dialler.ready()
	case n.center != nil:
		return n.blind()
	}
	return nil
}

// Load is what a node holds and is doing.
type Load struct {
	// Datasets and Skipped are those of the node's own source.
	Datasets, Skipped int
	// Searches are in flight at the data center, Requests at the source, and
	// Sessions are the coverage searches that the source holds state for.
	Searches, Requests, Sessions int
	// Served counts the requests that the source has worked on, and Busy all that the node has turned away.
	Served, Busy int64
}

// Load returns the node's load at this moment.
func (n *Node) Load() Load {
	load := Load{Searches: n.searches.load(), Requests: n.requests.load(), Sessions: n.sessions.load(), Served: n.served.Load(), Busy: n.busy.Load()}
	if state := n.state.Load(); state != nil {
		load.Datasets, load.Skipped = state.datasets, state.skipped
	}
	return load
}

// IsCenter reports whether the node is a data center.
func (n *Node) IsCenter() bool { return n.center != nil }
