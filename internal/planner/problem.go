package planner

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// weightBits is the size of all weights together, as whole numbers. A thousand times that is still exact in a float64.
const weightBits = 40

// Problem is a network with weights: choose at most K linked routes, within the budget, whose atoms weigh the most.
type Problem struct {
	*Network
	cover
	scale
	// routes lists those that a plan may use.
	routes []int
	// unit is the weight that 1 stands for, and every sum of weights is a multiple of grain.
	unit  float64
	grain int64
	// With no budget, all costs are zero.
	costs  []int64
	budget int64
	// beyond is a gain that no plan exceeds if it has a route which was cut here.
	beyond float64
}

// Weigh returns the problem for some weights on the network's grid. Nil makes every cell weigh 1.
func (n *Network) Weigh(ctx context.Context, weights *cells.Weights) (*Problem, error) {
	p := &Problem{Network: n, scale: scale{weights}, routes: slices.Clone(n.usable)}
	p.countCosts()
	fresh, gains := p.freshCells()
	for {
		found, err := atomsOf(ctx, fresh, p.scale)
		if err != nil {
			return nil, err
		}
		if found != nil {
			p.adopt(found)
			return p, nil
		}
		p.cutWeakerHalf(fresh, gains)
	}
}

// freshCells returns the cells of some weight that each route adds to the query, and their weight.
func (p *Problem) freshCells() (fresh []*cells.Set, gains []float64) {
	counted := p.Area().Difference(p.queryReach)
	if p.scale.weights != nil {
		counted = counted.Intersect(p.scale.weights.Cells())
	}
	fresh, gains = slices.Repeat([]*cells.Set{cells.Union(counted.Resolution())}, len(p.Routes)), make([]float64, len(p.Routes))
	for _, route := range p.routes {
		fresh[route] = p.reach[route].Intersect(counted)
		gains[route] = p.scale.sum(fresh[route])
	}
	return fresh, gains
}

// cutWeakerHalf makes room. A plan with one of those routes gains no more than the best of them and the K-1 best of all, each by itself.
func (p *Problem) cutWeakerHalf(fresh []*cells.Set, gains []float64) {
	slices.SortStableFunc(p.routes, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	keep := len(p.routes) / 2
	p.beyond = gains[p.routes[keep]]
	for _, gain := range slices.Sorted(slices.Values(gains))[max(len(gains)-p.K+1, 0):] {
		p.beyond += gain
	}
	for _, route := range p.routes[keep:] {
		fresh[route] = cells.Union(p.Query.Resolution())
	}
	p.routes = p.routes[:keep]
	slices.Sort(p.routes)
}

// adopt rounds weights up to whole units, so that a bound on them also bounds the true ones.
func (p *Problem) adopt(found *atoms) {
	total := 0.0
	for _, weight := range found.weights {
		total += weight
	}
	_, exponent := math.Frexp(total)
	p.unit = math.Ldexp(1, max(exponent-weightBits, -1022))
	whole := make([]int64, len(found.weights))
	for atom, weight := range found.weights {
		whole[atom] = int64(math.Ceil(weight / p.unit))
	}
	p.cover = (&cover{found.of, whole, whole}).merged(p.routes)
	for _, weight := range p.cover.weights {
		for weight != 0 {
			p.grain, weight = weight, p.grain%weight
		}
	}
	p.grain = max(p.grain, 1)
}

// countCosts uses decimal units, so that costs of 0.1 and 0.2 fit a budget of 0.3.
func (p *Problem) countCosts() {
	p.costs = make([]int64, len(p.Routes))
	if p.Budget == nil || *p.Budget == 0 {
		return
	}
	const digits = 12
	unit := math.Pow10(max(int(math.Ceil(math.Log10(*p.Budget)))-digits, -300))
	p.budget = int64(math.Round(*p.Budget / unit))
	for _, route := range p.routes {
		p.costs[route] = int64(math.Round(p.Routes[route].Cost / unit))
	}
}

func (p *Problem) costOf(routes []int) (cost int64) {
	for _, route := range routes {
		cost += p.costs[route]
	}
	return cost
}

// without returns the weights of the atoms, with zero for those that the routes reach, and what those weigh.
func (p *Problem) without(routes []int) (left []int64, gain int64) {
	left = slices.Clone(p.cover.weights)
	for _, route := range routes {
		gain += p.take(route, left)
	}
	return left, gain
}

// take zeroes the weights of a route's atoms, and returns their sum.
func (c *cover) take(route int, left []int64) (gain int64) {
	for _, atom := range c.reached[route] {
		gain, left[atom] = gain+left[atom], 0
	}
	return gain
}
