package planner

import (
	"context"
	"runtime"
	"slices"
)

// stepSize is the work in one step of effort: looking that many times at an atom, or at a route.
const stepSize = 10_000

// search is the state of one solving. Nothing in it depends on the effort but
// where it stops, so more effort never gives a worse plan or a looser bound.
type search struct {
	*Problem
	ctx         context.Context
	work, limit int64
	nextPause   int64
	stopped     bool
	held        int // pairs in the covers of the branches being explored

	best []int
	// No plan gains more than bound, and best gains bestGain.
	bestGain, bound int64
}

func (p *Problem) newSearch(ctx context.Context, effort int64) *search {
	s := &search{Problem: p, ctx: ctx, limit: effort * stepSize}
	for _, weight := range p.cover.weights {
		s.bound += weight
	}
	return s
}

// Solve returns the best plan that it finds in so many steps. With none, that is the better of the two greedy plans.
func (p *Problem) Solve(ctx context.Context, effort int64) (*Plan, error) {
	s := p.newSearch(ctx, effort)
	s.offerGreedy(true)
	s.limit += s.work
	s.lookAhead()
	s.swap()
	s.branchAndBound()
	return s.plan()
}

// Greedy returns the plan that always adds the linked route with the most gain. With
// perCost it returns the better of that, and the one that goes by gain for its cost.
func (p *Problem) Greedy(ctx context.Context, perCost bool) (*Plan, error) {
	s := p.newSearch(ctx, 0)
	s.offerGreedy(perCost)
	return s.plan()
}

// spend counts work, and reports whether the search may go on.
func (s *search) spend(work int) bool {
	s.work += int64(work)
	if s.work >= s.nextPause {
		// About every millisecond, so that small searches on the same core need not wait.
		runtime.Gosched()
		s.nextPause, s.stopped = s.work+100*stepSize, s.stopped || s.ctx.Err() != nil
	}
	s.stopped = s.stopped || s.work > s.limit
	return !s.stopped
}

// offer keeps a plan if it is the best so far.
func (s *search) offer(routes []int, gain int64) {
	if gain > s.bestGain {
		s.best, s.bestGain = slices.Clone(routes), gain
	}
}

// roundDown tightens a bound to a gain that a plan can have.
func (s *search) roundDown(bound int64) int64 { return bound - bound%s.grain }
