package planner

import "slices"

// branch stands for the plans that have some chosen routes, and others only from a list.
type branch struct {
	// In its cover, the atoms that the chosen routes reach weigh nothing.
	cover
	chosen   []int
	gain     int64
	funds    int64
	touching routeSet
	// open lists the routes that may be added, and depths says how many must be for each to be linked.
	open, depths []int
	// mergedAt is how many pairs there were when the cover was last merged, and owned how many of them are this branch's own.
	mergedAt, owned int
}

func (s *search) slots(b *branch) int { return s.K - len(b.chosen) }

func (s *search) branchAndBound() {
	root := &branch{cover: s.cover, funds: s.budget, touching: s.first, open: s.undominated(), mergedAt: s.pairs(s.routes)}
	root.prices = slices.Clone(root.prices)
	s.explore(root)
	if !s.stopped {
		s.bound = s.bestGain
	}
}

// explore finds the best plan of a branch, if that beats the best so far. Any
// plan with more routes than those chosen has one that is touching. So it takes
// a touching route, explores the plans with it, and goes on with those without.
func (s *search) explore(b *branch) {
	defer func() { s.held -= b.owned }()
	s.offer(b.chosen, b.gain)
	for first := true; s.dropUnreachable(b); first = false {
		if s.slots(b) == 1 {
			s.addBest(b)
			return
		}
		next, hopeful := s.relax(b, first)
		if !hopeful {
			return
		}
		b.open = slices.DeleteFunc(b.open, func(route int) bool { return route == next })
		s.explore(s.with(b, next))
	}
}

func (s *search) with(b *branch, route int) *branch {
	s.spend(len(b.weights) + len(b.open))
	child := &branch{
		cover:  cover{b.reached, slices.Clone(b.weights), slices.Clone(b.prices)},
		chosen: append(slices.Clip(b.chosen), route), funds: b.funds - s.costs[route],
		touching: b.touching.with(s.links[route]), open: slices.Clone(b.open), mergedAt: b.mergedAt,
	}
	child.gain = b.gain + child.take(route, child.weights)
	child.take(route, child.prices)
	// The two lists of the child take as much memory as four pairs an atom.
	s.hold(child, 4*len(b.weights))
	return child
}

// hold counts a branch's memory. Past the limit the search ends, as it does when its effort is spent.
func (s *search) hold(b *branch, pairs int) {
	s.held += pairs - b.owned
	b.owned, s.stopped = pairs, s.stopped || s.held > 2*maxPairs
}

// dropUnreachable keeps the open routes that the branch can pay for and link to in time, and reports whether to go on.
func (s *search) dropUnreachable(b *branch) bool {
	layers := s.layers(b.touching, slices.DeleteFunc(b.open, func(route int) bool { return s.costs[route] > b.funds }), s.slots(b))
	b.open, b.depths = b.open[:0], b.depths[:0]
	for i, layer := range layers {
		for _, route := range layer {
			b.open, b.depths = append(b.open, route), append(b.depths, i+1)
		}
	}
	return s.spend(100+len(b.open)*(4+len(b.touching))) && len(b.open) > 0
}

func (s *search) addBest(b *branch) {
	s.spend(b.pairs(b.open))
	for _, route := range b.open {
		s.offer(append(b.chosen, route), b.gain+b.sum(route, b.weights))
	}
}

// shrink merges the cover once so many routes are gone that it pays.
func (s *search) shrink(b *branch) bool {
	pairs := b.pairs(b.open)
	if 3*pairs >= 2*b.mergedAt {
		return false
	}
	s.spend(5*pairs + 3*len(b.weights) + len(b.reached))
	b.cover = b.merged(b.open)
	b.mergedAt = b.pairs(b.open)
	s.hold(b, b.mergedAt+4*len(b.weights))
	return true
}
