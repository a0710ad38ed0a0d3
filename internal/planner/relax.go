package planner

import (
	"math"
	"slices"
)

// The bound of a branch is a Lagrangian relaxation.
//
// Give each atom a price between zero and its weight, and call a route's income
// the sum of the prices of its atoms. An atom that a plan reaches is worth its
// weight less its price, plus its price; and the price is in the income of at
// least one of the plan's routes. No term is negative, so
//
//	gain ≤ Σ over all atoms (weight − price) + Σ over the plan's routes (income).
//
// The plan costs no more than the funds, so for any rate ≥ 0 the right side is at most
//
//	Σ (weight − price) + rate·funds + Σ over its routes (income − rate·cost).
//
// The plan's i-th route has a depth of at most i. The sets of routes that can be
// ordered like that form a matroid, so picking greedily finds the one with the
// largest last sum. That makes a bound on every plan of the branch, whatever the
// prices and the rate are. They are chosen to make it low: prices rise on atoms
// that the picks miss, and fall on those that they reach twice.

// How many times prices are adjusted: at the root, on entering a branch, and after leaving one of its routes out.
const (
	rootRounds  = 120
	firstRounds = 12
	laterRounds = 3
)

// picks is a set of open routes that obeys the limits on number and depth, but need not be linked.
type picks struct {
	routes       []int
	income, cost float64
	// least is the smallest profit among them, or zero if there is room for more.
	least float64
}

func (p *picks) profit(rate float64) float64 { return p.income - float64(rate*p.cost) }

// relaxation is the bound of one branch, as its prices change.
type relaxation struct {
	*search
	b *branch
	// incomes and profits go by position among the open routes.
	incomes, profits []float64
	// Just below the rate the picks are over the funds, and just above they are
	// under. A share of each would spend the funds exactly.
	over, under picks
	share       float64
	// excess is, for each atom, how often recent picks reached it, less one.
	excess []float32
}

// relax bounds a branch, and drops the routes that are in no better plan than
// the best. If there may be such a plan, it returns the touching route to try next.
func (s *search) relax(b *branch, first bool) (next int, hopeful bool) {
	rounds := laterRounds
	if first && len(b.chosen) == 0 {
		rounds = rootRounds
	} else if first {
		rounds = firstRounds
	}
	r := &relaxation{search: s, b: b}
	lowest, pace, idle := int64(math.MaxInt64), 1.0, 0
	for round := 0; ; round++ {
		if s.shrink(b) || r.excess == nil {
			r.excess = make([]float32, len(b.weights))
		}
		bound, least := r.evaluate()
		if !s.spend(b.pairs(b.open) + 3*len(b.weights)) {
			return 0, false
		}
		if len(b.chosen) == 0 {
			// All other plans have been explored, or could not beat the best.
			s.bound = min(s.bound, max(s.roundDown(bound), s.bestGain))
		}
		if s.roundDown(bound) <= s.bestGain {
			return 0, false
		}
		next = r.dropHopeless(bound, least)
		if !s.dropUnreachable(b) {
			return 0, false
		}
		if round == rounds {
			return next, true
		}
		if idle++; bound < lowest {
			lowest, idle = bound, 0
		} else if idle == 3 {
			pace, idle = pace*0.7, 0
		}
		r.adjustPrices(pace*float64(bound-s.bestGain), round)
	}
}

// evaluate returns the bound at the present prices, and the least profit among the picks behind it.
func (r *relaxation) evaluate() (bound int64, least float64) {
	b := r.b
	r.incomes = r.incomes[:0]
	for _, route := range b.open {
		r.incomes = append(r.incomes, float64(b.sum(route, b.prices)))
	}
	bound = b.gain
	for atom, weight := range b.weights {
		bound += weight - b.prices[atom]
	}
	funds, rate, best := float64(b.funds), 0.0, r.pick(0)
	r.over, r.under, r.share = best, picks{}, 1
	if best.cost <= funds {
		return bound + int64(best.income), best.least
	}
	// As the rate rises, each set of picks is a line. The lowest point of their upper edge is where one over the funds crosses one under.
	for range 8 {
		rate = max((r.over.income-r.under.income)/(r.over.cost-r.under.cost), 0)
		if best = r.pick(rate); best.profit(rate) <= r.over.profit(rate)+1 {
			break
		}
		if best.cost > funds {
			r.over = best
		} else {
			r.under = best
		}
	}
	r.share = (funds - r.under.cost) / (r.over.cost - r.under.cost)
	rounding := 2 + float64(1e-12*(best.income+float64(rate*(funds+best.cost))))
	return bound + int64(best.profit(rate)+float64(rate*funds)+rounding), best.least
}

// pick takes the most profitable routes, each into the earliest free place that its depth allows.
func (r *relaxation) pick(rate float64) (p picks) {
	b := r.b
	r.profits = r.profits[:0]
	for i, route := range b.open {
		r.profits = append(r.profits, r.incomes[i]-float64(rate*float64(r.costs[route])))
	}
	taken, picked := make([]bool, r.slots(b)+1), make([]bool, len(b.open))
	for lastFree := r.slots(b); lastFree > 0; {
		r.work += int64(len(b.open))
		best, highest := -1, 0.0
		for i, profit := range r.profits {
			if profit > highest && b.depths[i] <= lastFree && !picked[i] {
				best, highest = i, profit
			}
		}
		if best < 0 {
			p.least = 0
			break
		}
		picked[best], taken[b.depths[best]+slices.Index(taken[b.depths[best]:], false)] = true, true
		p = picks{append(p.routes, b.open[best]), p.income + r.incomes[best], p.cost + float64(r.costs[b.open[best]]), highest}
		for lastFree > 0 && taken[lastFree] {
			lastFree--
		}
	}
	return p
}

// dropHopeless uses that forcing a route into the picks pushes out one whose
// profit is at least the least. It returns the most profitable touching route that is left.
func (r *relaxation) dropHopeless(bound int64, least float64) (next int) {
	b, kept, highest := r.b, 0, math.Inf(-1)
	for i, route := range b.open {
		loss := math.Floor(min(max(least-r.profits[i], 0), float64(bound)))
		if r.roundDown(bound-int64(loss)) <= r.bestGain {
			continue
		}
		if b.depths[i] == 1 && r.profits[i] > highest {
			next, highest = route, r.profits[i]
		}
		b.open[kept], kept = route, kept+1
	}
	b.open = b.open[:kept]
	return next
}

// adjustPrices takes a subgradient step that aims to lower the bound by so much.
// Each price moves in proportion to its atom's weight.
func (r *relaxation) adjustPrices(aim float64, round int) {
	b, fresh := r.b, float32(max(1/float64(round+1), 0.3))
	for atom, excess := range r.excess {
		r.excess[atom] = float32(excess*(1-fresh)) - fresh
	}
	r.count(r.over.routes, fresh*float32(r.share))
	r.count(r.under.routes, fresh*float32(1-r.share))
	steepness := 0.0
	for atom, excess := range r.excess {
		if excess > 0 && b.prices[atom] > 0 || excess < 0 && b.prices[atom] < b.weights[atom] {
			steepness += float64(float64(b.weights[atom]) * float64(excess*excess))
		}
	}
	step := min(aim/(steepness+1), 0.5)
	for atom, weight := range b.weights {
		b.prices[atom] = min(max(b.prices[atom]-int64(step*float64(weight)*float64(r.excess[atom])), 0), weight)
	}
}

// count adds to the excess of the atoms that some picks reach. If the picks happen to make a plan, it is offered.
func (r *relaxation) count(routes []int, amount float32) {
	b := r.b
	for _, route := range routes {
		for _, atom := range b.reached[route] {
			r.excess[atom] += amount
		}
	}
	if r.spend(2 * b.pairs(routes)); len(routes) > 0 && r.costOf(routes) <= b.funds && r.connects(b.touching, routes) {
		left, gain := slices.Clone(b.weights), b.gain
		for _, route := range routes {
			gain += b.take(route, left)
		}
		r.offer(slices.Concat(b.chosen, routes), gain)
	}
}
