package planner

import (
	"math/bits"
	"slices"
)

// routeSet has a bit for each route of a problem.
type routeSet []uint64

func newRouteSet(routes int) routeSet { return make(routeSet, (routes+63)/64) }

func (s routeSet) has(route int) bool { return s[route/64]>>(route%64)&1 != 0 }
func (s routeSet) add(route int)      { s[route/64] |= 1 << (route % 64) }
func (s routeSet) remove(route int)   { s[route/64] &^= 1 << (route % 64) }

func (s routeSet) addAll(o routeSet) {
	for i, word := range o {
		s[i] |= word
	}
}

func (s routeSet) with(o routeSet) routeSet {
	both := slices.Clone(s)
	both.addAll(o)
	return both
}

// takeFrom moves the routes that are in o out of s, and appends them to a list.
func (s routeSet) takeFrom(o routeSet, list []int) []int {
	for i, word := range o {
		for word &= s[i]; word != 0; word &= word - 1 {
			list = append(list, 64*i+bits.TrailingZeros64(word))
		}
		s[i] &^= o[i]
	}
	return list
}

// graph says which routes are linked.
type graph struct {
	// links has the routes that each is linked to, itself included, and first those linked to the query.
	links []routeSet
	first routeSet
}

func (g *graph) setOf(routes []int) routeSet {
	set := newRouteSet(len(g.links))
	for _, route := range routes {
		set.add(route)
	}
	return set
}

// touching returns the routes that are linked to the query or to one of these.
func (g *graph) touching(routes []int) routeSet {
	set := slices.Clone(g.first)
	for _, route := range routes {
		set.addAll(g.links[route])
	}
	return set
}

// layers sorts the allowed routes by the fewest of them that a plan must add to
// include each: one for those that are touching. It leaves out those that need more than most.
func (g *graph) layers(touching routeSet, allowed []int, most int) (layers [][]int) {
	rest := g.setOf(allowed)
	for layer := rest.takeFrom(touching, nil); len(layer) > 0 && len(layers) < most; {
		layers = append(layers, layer)
		var next []int
		for i := 0; i < len(layer) && len(layers) < most; i++ {
			next = rest.takeFrom(g.links[layer[i]], next)
		}
		layer = next
	}
	return layers
}

// connects reports whether the routes can be ordered so that each is touching, or linked to an earlier one.
func (g *graph) connects(touching routeSet, routes []int) bool {
	reached := 0
	for _, layer := range g.layers(touching, routes, len(routes)) {
		reached += len(layer)
	}
	return reached == len(routes)
}
