package planner

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// Plan is routes in an order in which each is linked to the query or to an earlier one.
type Plan struct {
	Steps []Step
	// QueryReach has the cells that the query reaches, and QueryValue is their weight.
	QueryReach *cells.Set
	QueryValue float64
	// Value is the weight that the query and the steps reach. No plan reaches more than Bound.
	Value, Bound float64
	// Total is the weight of everything, in reach or not.
	Total float64
	// Candidates is how many routes were weighed, and Cut how many were left out for want of memory.
	Candidates, Cut int
	// Effort is the number of steps that were spent.
	Effort int64
}

// Step is one route of a plan.
type Step struct {
	// Route is its position in the question.
	Route int
	// Added has the cells that it is the first to reach, and Gain is their weight.
	Added *cells.Set
	Gain  float64
	// LinksTo is the earliest step that it is linked to, counted from 1, or 0 for the query.
	LinksTo int
	// Transfer is the middle of its stop that is nearest to a stop of that one.
	Transfer cells.Point
}

func (s *search) plan() (*Plan, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	plan := &Plan{
		QueryReach: s.queryReach, QueryValue: s.scale.sum(s.queryReach), Total: s.total(),
		Candidates: len(s.routes), Cut: s.Cut + len(s.usable) - len(s.routes), Effort: s.work / stepSize,
	}
	plan.Value = plan.QueryValue
	routes, reached := s.ordered(s.needed(s.best)), s.queryReach
	for i, route := range routes {
		step, other := Step{Route: route, Added: s.reach[route].Difference(reached)}, s.Query
		if !s.first.has(route) {
			step.LinksTo = 1 + slices.IndexFunc(routes[:i], func(earlier int) bool { return s.links[earlier].has(route) })
			other = s.Routes[routes[step.LinksTo-1]].Stops
		}
		step.Gain, step.Transfer = s.scale.sum(step.Added), transfer(s.Routes[route].Stops, other, s.Link)
		plan.Steps, plan.Value, reached = append(plan.Steps, step), plan.Value+step.Gain, reached.Union(step.Added)
	}
	plan.Bound = plan.Value
	if s.bound > s.bestGain {
		plan.Bound = plan.QueryValue + float64(float64(s.bound)*s.unit)
	}
	if plan.Bound = max(plan.Bound, plan.QueryValue+s.beyond); s.Cut > 0 {
		// Nothing is known of what those routes reach.
		plan.Bound = plan.Total
	}
	plan.Bound = max(min(plan.Bound, plan.Total), plan.Value)
	return plan, nil
}

func (p *Problem) total() float64 {
	switch weights := p.scale.weights; {
	case p.Within != nil && weights != nil:
		return weights.Sum(p.Within) + weights.Elsewhere()
	case p.Within != nil:
		return float64(p.Within.Len())
	case weights != nil:
		return weights.Total()
	}
	return math.Ldexp(1, 2*p.Query.Resolution())
}

// needed drops the routes that neither add anything nor are the bridge to one that does.
func (p *Problem) needed(routes []int) []int {
	times := make([]int32, len(p.cover.weights))
	count := func(route int, by int32) {
		for _, atom := range p.reached[route] {
			times[atom] += by
		}
	}
	for _, route := range routes {
		count(route, 1)
	}
	for i := len(routes) - 1; i >= 0; i-- {
		if slices.ContainsFunc(p.reached[routes[i]], func(atom int32) bool { return times[atom] == 1 }) {
			continue
		}
		if rest := slices.Delete(slices.Clone(routes), i, i+1); p.connects(p.first, rest) {
			// A bridge to this one may no longer be needed, so all are looked at again.
			count(routes[i], -1)
			routes, i = rest, len(rest)
		}
	}
	return routes
}

// ordered puts first, each time, the linked route that adds the most.
func (p *Problem) ordered(routes []int) (order []int) {
	left, _ := p.without(nil)
	for rest := slices.Sorted(slices.Values(routes)); len(rest) > 0; {
		touching, best, highest := p.touching(order), 0, int64(-1)
		for i, route := range rest {
			if gain := p.cover.sum(route, left); touching.has(route) && gain > highest {
				best, highest = i, gain
			}
		}
		p.take(rest[best], left)
		order, rest = append(order, rest[best]), slices.Delete(rest, best, best+1)
	}
	return order
}
