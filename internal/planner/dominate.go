package planner

import "slices"

// undominated drops each route for which another costs no more, reaches all its
// atoms, and is linked to all that it is linked to. In any plan the other can
// take its place; or if the plan has both, it can go, since the other holds its
// neighbours together. Comparing atoms alone would drop bridges.
func (s *search) undominated() []int {
	kept := s.setOf(s.routes)
	reachedBy := make([]int, len(s.cover.weights))
	for _, strong := range s.routes {
		if !kept.has(strong) || !s.spend(len(s.reached[strong])+4*len(s.routes)) {
			continue
		}
		for _, atom := range s.reached[strong] {
			reachedBy[atom] = strong + 1
		}
		for _, weak := range s.routes {
			if weak == strong || !kept.has(weak) || s.costs[weak] < s.costs[strong] || len(s.reached[weak]) > len(s.reached[strong]) ||
				s.first.has(weak) && !s.first.has(strong) || !s.linksAsWell(strong, weak, kept) {
				continue
			}
			if !slices.ContainsFunc(s.reached[weak], func(atom int32) bool { return reachedBy[atom] != strong+1 }) {
				kept.remove(weak)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(s.routes), func(route int) bool { return !kept.has(route) })
}

func (g *graph) linksAsWell(strong, weak int, among routeSet) bool {
	for i, word := range g.links[weak] {
		if i == weak/64 {
			word &^= 1 << (weak % 64)
		}
		if word&among[i]&^g.links[strong][i] != 0 {
			return false
		}
	}
	return true
}
