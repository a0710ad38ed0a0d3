package membership

import (
	"cmp"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/hashicorp/memberlist"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/text"
)

// DefaultForgetAfter is how long a failed member is waited for.
const DefaultForgetAfter = 24 * time.Hour

// DefaultFederation is the name of a federation that was given none.
const DefaultFederation = "dits"

// Config says how a node gossips. With the zero value, the nodes on one machine find each other.
type Config struct {
	// Federation keeps unrelated nodes apart: only those with the same one can meet.
	Federation string
	// Bind is the HOST:PORT to gossip on, where port 0 means any. If empty, it is on loopback.
	Bind string
	// Advertise is the HOST or HOST:PORT at which others reach Bind, if that differs.
	Advertise string
	// Join has the gossip addresses of other nodes. One that answers is
	// enough, and they are tried until one does.
	Join []string
	// WAN waits longer before taking a member for failed, to suit links between sites.
	WAN bool
	// ForgetAfter is how long a failed member is kept. Zero means [DefaultForgetAfter].
	ForgetAfter time.Duration
}

// Self is the node that joins.
type Self struct {
	// Member gives its name, roles and address. An address with no host, such
	// as 0.0.0.0:7700, gets the host at which the node gossips.
	Member
	// Remembered has the members known from an earlier run. They count as failed until heard from.
	Remembered []Member
	// Trust is nil in a federation without keys.
	Trust Trust
	// Log, if not nil, gets the logs of gossip.
	Log *logrus.Entry
	// Notify, if not nil, is told of each change to a member, this one included, in order.
	// It must return quickly, and must not call the Cluster.
	Notify func(Member)
}

// Trust holds a node's keys.
type Trust interface {
	// GossipKeys returns the keys that gossip may be encrypted with; this node uses the first.
	GossipKeys() [][]byte
	// Sign returns proof that this node wrote data.
	Sign(data []byte) []byte
	// Verify checks the proof that the named node wrote data.
	Verify(name string, data, proof []byte) error
	// Barred reports whether the named node has been shut out.
	Barred(name string) bool
	// BarList returns the latest signed list of barred nodes.
	BarList() []byte
	// AdoptBarList reports whether list was genuine and newer, and so replaced the last.
	AdoptBarList(list []byte) bool
}

func (c Config) memberlist(logger *logrus.Entry) (*memberlist.Config, error) {
	if len(c.Federation) > memberlist.LabelMaxSize {
		return nil, fmt.Errorf("the federation's name is longer than %d bytes", memberlist.LabelMaxSize)
	}
	if c.ForgetAfter < 0 {
		return nil, fmt.Errorf("the time to forget a failed member is negative: %v", c.ForgetAfter)
	}
	config := memberlist.DefaultLANConfig()
	if c.WAN {
		config = memberlist.DefaultWANConfig()
	}
	config.Label = cmp.Or(c.Federation, DefaultFederation)
	config.EnableCompression = false // cards are small, and mostly signatures
	config.Logger = log.New(libraryLog{logger.WithField("library", "memberlist")}, "", 0)
	return config, nil
}

// libraryLog passes memberlist's lines on at debug level. Whatever matters to
// an operator is logged by this package, once and in the federation's terms.
type libraryLog struct{ to *logrus.Entry }

func (l libraryLog) Write(line []byte) (int, error) {
	l.to.Debug(text.Terminal(strings.TrimSpace(string(line))))
	return len(line), nil
}
