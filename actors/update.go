package actors

import (
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/protocol"
)

// MaxNameBytes is the longest name of a dataset that a source takes.
const MaxNameBytes = protocol.MaxNameBytes

// Change is an update to a source. Searches see all of it or none of it.
type Change struct {
	// Put has the datasets to add, or to replace by name.
	Put []*index.Dataset
	// Delete has the names of datasets to remove, after Put.
	Delete []string
	// Skipped is how many files the source now holds that it cannot read.
	Skipped int
	// Fault, if not nil, takes the source out of searches until a change
	// without one. Answers that it could have mattered to name it, with this reason.
	Fault error
	// Notice, if not empty, stands beside the source's name in answers until the next change.
	Notice string
	// Unfinished says that the source has datasets still to come. It is
	// searched, but answers are partial, with the notice as the reason.
	Unfinished bool
}

// sourceState is what the node knows of its own source without asking the actor.
type sourceState struct {
	datasets, skipped int
	fault             error
}

// Update changes a source's datasets. It returns once the source holds the
// change, which data centers hear of moments later. On an error nothing has changed.
func (n *Node) Update(change Change) error {
	if n.source == nil {
		return errNotSource
	}
	for _, d := range change.Put {
		// Protobuf would drop a whole reply for one name that is not UTF-8.
		if d != nil && (len(d.Name) > MaxNameBytes || !utf8.ValidString(d.Name)) {
			return fmt.Errorf("the name %.80q is not UTF-8, or is longer than %d bytes", d.Name, MaxNameBytes)
		}
	}
	u := &update{change, make(chan error, 1)}
	n.root.Send(n.source, u)
	select {
	case err := <-u.done:
		return err
	case <-n.life.Done():
		return ErrClosed
	}
}

type update struct {
	Change
	done chan error
}

type updated struct {
	snapshot *protocol.Snapshot
	err      error
}

func (s *SourceActor) queue(u *update) {
	if s.updates = append(s.updates, u); len(s.updates) == 1 {
		go s.apply(u)
	}
}

// apply runs off the mailbox, since a large change can take seconds.
func (s *SourceActor) apply(u *update) {
	if err := s.local.Put(u.Put...); err != nil {
		s.node.root.Send(s.self, updated{err: err})
		return
	}
	for _, name := range u.Delete {
		s.local.Delete(name)
	}
	fault := ""
	if u.Fault != nil {
		fault = "it cannot read its data: " + u.Fault.Error()
	}
	snapshot := protocol.NewSnapshot(s.local.Snapshot(), max(u.Skipped, 0), fault)
	snapshot.Summary.Notice, snapshot.Summary.Unfinished = protocol.Reason(u.Notice), u.Unfinished
	s.node.root.Send(s.self, updated{snapshot: snapshot})
}

func (s *SourceActor) publish(m updated) {
	u := s.updates[0]
	if m.err == nil {
		if len(s.snapshots) > 0 {
			replaced := retired{s.snapshots[len(s.snapshots)-1].Summary.GetVersion()}
			time.AfterFunc(keepSnapshots, func() { s.node.root.Send(s.self, replaced) })
		}
		s.snapshots = append(s.snapshots, m.snapshot)
		s.retire(len(s.snapshots) - maxSnapshots)
		s.node.state.Store(&sourceState{int(m.snapshot.Summary.GetDatasets()), u.Skipped, u.Fault})
		s.node.cluster.Announce(m.snapshot.Summary.GetVersion())
	}
	u.done <- m.err
	if s.updates[0], s.updates = nil, s.updates[1:]; len(s.updates) > 0 {
		go s.apply(s.updates[0])
	}
}

// retire drops that many of the oldest snapshots. A session keeps its own regardless.
func (s *SourceActor) retire(count int) {
	if count > 0 {
		clear(s.snapshots[:count])
		s.snapshots = s.snapshots[count:]
	}
}
