package actors

import (
	"fmt"
	"sync"
	"time"

	"github.com/sirupsen/logrus"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// knownMembers is what a node remembers of other members. It writes to the store in
// the background, so that a slow disk holds up neither gossip nor searches.
type knownMembers struct {
	store Store // may be nil
	log   *logrus.Entry

	mu      sync.Mutex
	records map[string]*messages.Remembered
	unsaved map[string]bool
	failing bool
	held    bool // nothing is saved meanwhile

	wake, stop chan struct{}
	writer     sync.WaitGroup
}

func loadKnownMembers(store Store, log *logrus.Entry) (*knownMembers, error) {
	m := &knownMembers{
		store: store, log: log, records: map[string]*messages.Remembered{}, unsaved: map[string]bool{},
		wake: make(chan struct{}, 1), stop: make(chan struct{}),
	}
	if store == nil {
		return m, nil
	}
	stored, err := store.LoadMembers()
	if err != nil {
		return nil, fmt.Errorf("read the known members: %w", err)
	}
	for name, data := range stored {
		m.records[name] = new(messages.Remembered)
		if err := proto.Unmarshal(data, m.records[name]); err != nil {
			return nil, fmt.Errorf("read the known member %q: %w", name, err)
		}
	}
	m.writer.Go(m.write)
	return m, nil
}

func (m *knownMembers) members() (members []membership.Member) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, record := range m.records {
		if record.GetLeftAt() != 0 {
			continue
		}
		member := membership.Member{Name: name, Source: record.GetSource(), Center: record.GetCenter(), Gossip: record.GetGossip(), LastContact: time.Now()}
		if record.GetFailedAt() != 0 {
			member.LastContact = time.Unix(record.GetFailedAt(), 0)
		}
		members = append(members, member)
	}
	return members
}

// departures returns the sources that have said goodbye, and when.
func (m *knownMembers) departures() map[string]time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	left := map[string]time.Time{}
	for name, record := range m.records {
		if record.GetLeftAt() != 0 {
			left[name] = time.Unix(record.GetLeftAt(), 0)
		}
	}
	return left
}

func (m *knownMembers) forgetDeparture(name string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.records[name].GetLeftAt() != 0 {
		delete(m.records, name)
		m.changed(name)
	}
}

func (m *knownMembers) summary(name string) *messages.Summary {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.records[name].GetSummary()
}

// noteMember reports whether there was news: more than a new version, or a failure remembered from before.
func (m *knownMembers) noteMember(member membership.Member, keepDeparture bool) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	old := m.records[member.Name]
	if member.Status == membership.Left && (!keepDeparture || !member.Goodbye || !member.Source) {
		delete(m.records, member.Name)
		m.changed(member.Name)
		return true
	}
	record := &messages.Remembered{Gossip: member.Gossip, Source: member.Source, Center: member.Center, Summary: old.GetSummary()}
	switch member.Status {
	case membership.Failed:
		record.FailedAt = member.LastContact.Unix()
	case membership.Left:
		record.LeftAt = time.Now().Unix()
	}
	if old != nil && proto.Equal(old, record) {
		return false
	}
	m.records[member.Name] = record
	m.changed(member.Name)
	return member.Run != "" || member.Via != ""
}

// noteSummary takes nil for a source whose last summary is known to be out of date.
func (m *knownMembers) noteSummary(name string, summary *messages.Summary) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if record := m.records[name]; record != nil && record.GetSummary() != summary {
		record.Summary = summary
		m.changed(name)
	}
}

func (m *knownMembers) changed(name string) {
	if m.store == nil {
		return
	}
	m.unsaved[name] = true
	m.prompt()
}

func (m *knownMembers) hold(held bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.held = held
	m.prompt()
}

func (m *knownMembers) prompt() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *knownMembers) write() {
	var retry <-chan time.Time
	for {
		select {
		case <-m.stop:
			return
		case <-m.wake:
		case <-retry:
		}
		err := m.save()
		if retry = nil; err != nil {
			retry = time.After(10 * time.Second)
			if !m.failing {
				m.log.WithError(err).Warn("cannot save the known members; will keep trying")
			}
		}
		m.failing = err != nil
	}
}

func (m *knownMembers) save() (err error) {
	m.mu.Lock()
	if m.held {
		m.mu.Unlock()
		return nil
	}
	changes := map[string][]byte{}
	for name := range m.unsaved {
		if changes[name] = nil; m.records[name] != nil && err == nil {
			changes[name], err = proto.Marshal(m.records[name])
		}
	}
	clear(m.unsaved)
	m.mu.Unlock()
	if err == nil && len(changes) > 0 {
		err = m.store.SaveMembers(changes)
	}
	if err != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		for name := range changes {
			m.unsaved[name] = true
		}
	}
	return err
}

func (m *knownMembers) close() error {
	close(m.stop)
	m.writer.Wait()
	return m.save()
}
