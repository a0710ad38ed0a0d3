package actors

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/planner"
)

// The defaults and limits of a plan.
const (
	DefaultPlanK  = 5
	DefaultEffort = 100_000
	MaxEffort     = 10_000_000
)

// Weigher says what cells weigh. It is called once, at the data center, with
// the area that any plan could reach. It must return the weights of at least
// those cells, on the area's grid or a finer one. Within is nil or the search's
// area; weight outside it does not count as lying elsewhere.
type Weigher func(ctx context.Context, area, within *cells.Set) (*cells.Weights, error)

// planning has a place for each plan that a process works on at once. It leaves
// a core to other searches, and bounds memory at a gigabyte for each place.
var planning = make(chan struct{}, min(max(runtime.GOMAXPROCS(0)-1, 1), 4))

// gathering bounds the plans that hold routes, whether they are being solved or wait for that.
var gathering = make(chan struct{}, 16)

// Plan returns at most K linked datasets, within the budget, that bring the most
// weight within a walk of a stop, and a bound that no other plan exceeds. The
// query is stops. A partial answer is the best only among the sources that answered.
//
// The options mean what they say: for the defaults of "dits plan", set Walk and
// Delta to 400 metres, Local, and Kinds to that of the query.
func (n *Node) Plan(ctx context.Context, query *cells.Set, options Options) (*PlanAnswer, error) {
	began, request := time.Now(), options.planRequest(query)
	if err := cmp.Or(request.Check(), options.checkPlan()); err != nil {
		return nil, err
	}
	if err := n.enter(); err != nil {
		return nil, err
	}
	defer n.searches.leave(0)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(n.life, func() { cancel(ErrClosed) })()
	// A silent source holds up the gathering, which must not keep other plans from being solved.
	if err := n.awaitPlace(ctx, gathering, request.Timeout/2); err != nil {
		return nil, err
	}
	defer func() { <-gathering }()
	request.Timeout = max(request.Timeout-time.Since(began), request.Timeout/2)
	s, err := n.ask(ctx, "plan", request, protocol.Gather)
	if err != nil {
		return nil, err
	}
	if err := n.awaitPlace(ctx, planning, request.Timeout); err != nil {
		return nil, err
	}
	defer func() { <-planning }()
	plan, err := s.solve(ctx, options)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	s.stats.ElapsedMs = float64(time.Since(began).Microseconds()) / 1000
	return s.planAnswer(plan, options), nil
}

func (n *Node) awaitPlace(ctx context.Context, places chan struct{}, patience time.Duration) error {
	select {
	case places <- struct{}{}:
		return nil
	case <-time.After(patience):
		n.busy.Add(1)
		return ErrBusy
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (o Options) planRequest(query *cells.Set) protocol.Request {
	o.K = cmp.Or(o.K, DefaultPlanK)
	r := o.request(query)
	r.WithinOnlyWeighs, r.Budget, r.CatalogCost = true, o.Budget, o.Cost == ByCatalog
	return r
}

func (o Options) checkPlan() error {
	switch {
	case !(o.Walk.Value >= 0):
		return fmt.Errorf("%w: walk is %v, but must not be negative", ErrInvalid, o.Walk)
	case o.Effort < 0 || o.Effort > MaxEffort:
		return fmt.Errorf("%w: effort is %d, but must be between 1 and %d", ErrInvalid, o.Effort, MaxEffort)
	case o.Cost > ByCatalog:
		return fmt.Errorf("%w: unknown cost %d", ErrInvalid, o.Cost)
	}
	return nil
}

func (s *search) solve(ctx context.Context, o Options) (*planner.Plan, error) {
	question := s.settled.Question(s.outcome.Routes, o.Walk.Value, o.Walk.Metres)
	network, err := planner.Survey(ctx, question)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	var weights *cells.Weights
	if o.Weights != nil {
		if weights, err = o.Weights(ctx, network.Area(), question.Within); err != nil {
			return nil, err
		}
		if weights == nil || weights.Resolution() < s.settled.Resolution {
			return nil, fmt.Errorf("%w: there are no weights on the plan's grid, which has resolution %d", ErrInvalid, s.settled.Resolution)
		}
		weights = weights.Coarsen(s.settled.Resolution)
	}
	problem, err := network.Weigh(ctx, weights)
	if err != nil {
		return nil, err
	}
	return problem.Solve(ctx, cmp.Or(o.Effort, DefaultEffort))
}

// CostBasis says what a dataset costs.
type CostBasis uint8

// The bases of cost.
const (
	// ByLength takes a dataset's length in kilometres.
	ByLength CostBasis = iota
	// ByCatalog takes the cost that its catalogue gives.
	ByCatalog
)

// String returns the name that options use.
func (c CostBasis) String() string {
	if c == ByCatalog {
		return "catalog"
	}
	return "length"
}

// MarshalText returns the same as String.
func (c CostBasis) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText accepts length or catalog.
func (c *CostBasis) UnmarshalText(text []byte) error {
	for _, basis := range []CostBasis{ByLength, ByCatalog} {
		if string(text) == basis.String() {
			*c = basis
			return nil
		}
	}
	return fmt.Errorf("cost %.80q is not length or catalog", text)
}
