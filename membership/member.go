// Package membership tells a node, by gossip, who else is in its federation,
// with which role and at which address. Most programs use it through package actors.
//
// Gossip carries only a small card for each node. Each start of a node is a
// separate run with its own memberlist name, so a node can come back on other
// ports at once, and two live nodes with one name can be told from a restart.
package membership

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Status says whether a member is there.
type Status string

// The statuses of a member.
const (
	// Alive members answer gossip.
	Alive Status = "alive"
	// Failed members vanished without a goodbye, and may return.
	Failed Status = "failed"
	// Left members said goodbye, were barred, or have been forgotten.
	Left Status = "left"
)

// Member is a node as gossip describes it.
type Member struct {
	Name   string
	Status Status
	// Goodbye is set for a member that has left of its own accord.
	Goodbye bool
	// Run differs with each start of the node.
	Run string
	// Source and Center are its roles.
	Source, Center bool
	// Gossip is where it takes gossip, and Address where it takes actor messages. A source that only dials out has neither.
	Gossip, Address string
	// Via is the data center that such a source dials, if it has no link to this node. It then counts as failed here.
	Via string
	// Version is that of a source's summary, or zero while it has none.
	Version uint64
	// Release is that of the program that it runs, or empty if it does not say.
	Release string
	// LastContact is when it was last heard from, or found to have failed.
	LastContact time.Time
}

// ErrNameTaken reports that another live node has this node's name.
var ErrNameTaken = errors.New("another live node has this name")

// These keep a card within one gossip packet.
const (
	maxNameBytes    = 255
	maxReleaseBytes = 48
)

// CheckName returns an error unless name can be that of a node.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "" || name == "." || name == "..":
		return errors.New("a node needs a name")
	case len(name) > maxNameBytes:
		return fmt.Errorf("the node name %.40q… is longer than %d bytes", name, maxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the node name %q has control codes or is not UTF-8", name)
	}
	return nil
}

// nameOf returns the name of the node that a run belongs to.
func nameOf(run string) string { return run[:max(strings.LastIndexByte(run, '#'), 0)] }
