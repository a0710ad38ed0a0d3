package planner

import (
	"cmp"
	"math"
	"slices"
)

func (s *search) offerGreedy(perCost bool) {
	s.greedy(func(_ int, gain int64) float64 { return float64(gain) })
	if perCost && s.budget > 0 {
		s.greedy(func(route int, gain int64) float64 { return float64(gain) / float64(s.costs[route]+1) })
	}
}

// greedy adds the linked route of the highest merit, until none adds anything. It runs whatever the effort.
func (s *search) greedy(merit func(route int, gain int64) float64) {
	left, gain := s.without(nil)
	// Gains only fall, so one is counted again only if its last count could still win.
	gains := slices.Repeat([]int64{math.MaxInt64}, len(s.Routes))
	var chosen []int
	for len(chosen) < s.K && s.ctx.Err() == nil {
		touching, funds, best, highest := s.touching(chosen), s.budget-s.costOf(chosen), -1, 0.0
		for _, route := range s.routes {
			if touching.has(route) && s.costs[route] <= funds && merit(route, gains[route]) > highest {
				gains[route] = s.cover.sum(route, left)
				s.work += int64(len(s.reached[route]))
				if m := merit(route, gains[route]); m > highest {
					best, highest = route, m
				}
			}
		}
		if best < 0 {
			break
		}
		chosen, gain = append(chosen, best), gain+s.take(best, left)
	}
	s.offer(chosen, gain)
}

// path is a chain of routes that a plan could add. Its gain counts each by itself, and so is only a guess.
type path struct {
	routes     []int
	gain, cost int64
}

// lookAhead is greedy over paths, and so finds the weight beyond a route that adds nothing.
func (s *search) lookAhead() {
	left, gain := s.without(nil)
	var chosen []int
	for len(chosen) < s.K && s.spend(s.pairs(s.routes)+len(s.routes)*len(s.first)) {
		next := s.bestPath(chosen, left)
		if next == nil {
			break
		}
		for _, route := range next {
			chosen, gain = append(chosen, route), gain+s.take(route, left)
		}
	}
	if !s.stopped {
		s.offer(chosen, gain)
	}
}

// bestPath returns the path with the most gain for its share of the routes or of the budget that is left.
func (s *search) bestPath(chosen []int, left []int64) (best []int) {
	slots, funds, highest := s.K-len(chosen), s.budget-s.costOf(chosen), 0.0
	rest := s.setOf(s.routes)
	rest.takeFrom(s.setOf(chosen), nil)
	for paths := []path{{}}; len(paths) > 0 && len(paths[0].routes) < slots; {
		var longer []path
		for _, from := range paths {
			linked := s.touching(chosen)
			if n := len(from.routes); n > 0 {
				linked = s.links[from.routes[n-1]]
			}
			for _, route := range rest.takeFrom(linked, nil) {
				next := path{append(slices.Clip(from.routes), route), from.gain + s.cover.sum(route, left), from.cost + s.costs[route]}
				if next.cost > funds {
					continue
				}
				share := max(float64(len(next.routes))/float64(slots), float64(next.cost)/float64(funds+1))
				if longer = append(longer, next); float64(next.gain)/share > highest {
					best, highest = next.routes, float64(next.gain)/share
				}
			}
		}
		// Each route is reached by the best of the shortest paths to it.
		slices.SortStableFunc(longer, func(a, b path) int { return cmp.Compare(b.gain, a.gain) })
		paths = longer
	}
	return best
}

// swap replaces one route of the best plan by another, or adds one, for as long as that gains.
func (s *search) swap() {
	for out, unchanged := 0, 0; unchanged <= len(s.best) && s.spend(s.pairs(s.routes)+len(s.cover.weights)); out++ {
		rest, before := slices.Clone(s.best), s.bestGain
		if at := out % (len(rest) + 1); at < len(rest) {
			rest = slices.Delete(rest, at, at+1)
		}
		left, gain := s.without(rest)
		funds := s.budget - s.costOf(rest)
		for _, route := range s.routes {
			if len(rest) < s.K && s.costs[route] <= funds {
				if with := gain + s.cover.sum(route, left); with > s.bestGain && s.connects(s.first, append(rest, route)) {
					s.offer(append(rest, route), with)
				}
			}
		}
		if unchanged++; s.bestGain > before {
			unchanged = 0
		}
	}
}
