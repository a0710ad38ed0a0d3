// Package protocol is both ends of a federated search, with no actors, clocks
// or sockets. A [Coordinator] decides what a data center asks and what the replies add
// up to; a [Snapshot] and a [Session] answer at a source.
package protocol

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

// Limits on one search. A data center checks them, and so does each source.
const (
	MaxK = 1000
	// MaxOffset bounds how far paging goes, since every source sends the pages before too.
	MaxOffset = 100_000
	// MaxDelta is in cells. That is across the globe at the default resolution.
	MaxDelta = 1 << 16
	// MaxQueryTiles counts tiles and runs.
	MaxQueryTiles = cells.DefaultMaxTiles
	MaxMatchBytes = 1024
	MaxTimeout    = 10 * time.Minute
)

// ErrInvalid marks a request that is wrong in itself.
var ErrInvalid = errors.New("invalid search")

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{ErrInvalid}, args...)...)
}

// Ask is a request for one source.
type Ask struct {
	Source  string
	Request *messages.Envelope
}

// Coordinator is a data center's side of a conversation with sources. Its driver
// calls Next, settles each ask with one call of Accept or Fail, and repeats.
type Coordinator interface {
	// Next returns requests for different sources, or none once it is done.
	// If final is set, nothing will be asked after them.
	Next() (asks []Ask, final bool)
	// Accept takes a reply. If that makes no sense it returns an error, and the driver calls Fail.
	Accept(source string, reply *messages.Envelope) error
	// Fail says that a source did not answer. It is not asked again.
	Fail(source, reason string)
	// Holding returns the sources that hold state for it, and are due a Release.
	Holding() []string
}

// Searcher is the coordinator of an overlap or coverage search.
type Searcher interface {
	Coordinator
	// Outcome returns the answer, once it is done.
	Outcome() Outcome
}

// Outcome is what a search has found.
type Outcome struct {
	Found []Found
	// Sources has every source of the search, by name.
	Sources []Status
	// Rounds counts the greedy iterations of a coverage search.
	Rounds int
	// Totals is set by an overlap search that was asked to count.
	Totals *Totals
	// Routes is set by the search for a plan.
	Routes *Routes
	// EmptiedBy is, if nothing was found, the option that left out the last datasets.
	EmptiedBy string
	// Slack is how many metres beyond a δ in metres linked shapes can be.
	Slack float64
}

// Found is one result.
type Found struct {
	Source  string
	Dataset *messages.Dataset
	// Score is the overlap or the gain, in cells, and ScoreKm2 their area.
	Score    int64
	ScoreKm2 float64
	LinksTo  int
	// Copies has, in a folded search, the other datasets with the same cells.
	Copies []Found
	digest []byte
}

// Status says what became of a source in a search.
type Status struct {
	Name   string
	State  State
	Reason string
}

// State is the part that a source had in an answer.
type State string

// The states. The last two make an answer partial.
const (
	Answered  State = "answered"
	Pruned    State = "pruned"
	Failed    State = "failed"
	TooCoarse State = "too_coarse"
)

// Strategy makes the coordinators of searches.
type Strategy interface {
	Overlap(*Search) Searcher
	Coverage(*Search) Searcher
}

// DITS is the product's strategy.
var DITS Strategy = dits{}

type dits struct{}

type strategyKey struct{}

// WithStrategy makes searches under the returned context use another strategy,
// so that the simulator can run its baselines through the same actors.
func WithStrategy(ctx context.Context, strategy Strategy) context.Context {
	return context.WithValue(ctx, strategyKey{}, strategy)
}

// StrategyOf returns the strategy that a search under ctx should use.
func StrategyOf(ctx context.Context) Strategy {
	if strategy, ok := ctx.Value(strategyKey{}).(Strategy); ok {
		return strategy
	}
	return DITS
}

var errUnexpected = errors.New("its reply does not fit the request")

// Single is a coordinator of one request.
type Single struct {
	Ask
	// Reply is nil if the source failed, and Reason then says why.
	Reply  *messages.Envelope
	Reason string
	asked  bool
}

// Next returns the request, the first time.
func (s *Single) Next() ([]Ask, bool) {
	if s.asked {
		return nil, true
	}
	s.asked = true
	return []Ask{s.Ask}, true
}

// Accept keeps the reply.
func (s *Single) Accept(_ string, reply *messages.Envelope) error {
	s.Reply = reply
	return nil
}

// Fail keeps the reason.
func (s *Single) Fail(_, reason string) { s.Reason = reason }

// Holding returns no sources.
func (s *Single) Holding() []string { return nil }
