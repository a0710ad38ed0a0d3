package actors

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/peer/protocol"
)

// Errors that callers can recognise with [errors.Is].
var (
	// ErrInvalid marks a search that is wrong in itself, or past a limit.
	ErrInvalid = protocol.ErrInvalid
	// ErrUnknownSource reports a source that the data center has not heard of.
	ErrUnknownSource = protocol.ErrUnknownSource
	// ErrUnknownDataset reports a dataset that its source does not have.
	ErrUnknownDataset = protocol.ErrUnknownDataset
	// ErrNotOffered reports a file that its source does not let people download.
	ErrNotOffered = errors.New("the file is not offered")
	// ErrBusy reports that the node is at its limit of searches in flight.
	ErrBusy = errors.New("too many searches at once; try again shortly")
	// ErrUnavailable reports that the source asked for, or the federation as a whole, cannot be reached.
	ErrUnavailable = errors.New("unavailable")
	// ErrClosed reports that the node is stopping or has stopped.
	ErrClosed = errors.New("the node is stopping")
)

var (
	errNotCenter = errors.New("this node is not a data center")
	errNotSource = errors.New("this node is not a source")
	errVanished  = errors.New("it has stopped answering gossip")
	errIndexing  = errors.New("it is still indexing")
)

// logPanic records a fault in this program, and returns it as an error for the caller.
func (n *Node) logPanic(log *logrus.Entry, cause any) error {
	log.WithFields(logrus.Fields{"cause": fmt.Sprint(cause), "stack": string(debug.Stack())}).Error("internal error")
	return fmt.Errorf("internal error at %s: %v", n.config.Name, cause)
}
