package planner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// Limits that keep one plan within about a gigabyte. Routes past them are cut, and the bound still covers those.
const (
	// MaxRoutes bounds the table of links at 13 MB.
	MaxRoutes = 10_000
	// maxTiles bounds what all routes reach at 130 MB.
	maxTiles = 1 << 23
)

// maxPairs bounds the lists of the atoms that each route reaches at 130 MB. The search may hold twice that.
var maxPairs = 1 << 25

// Route is a dataset that a plan may use.
type Route struct {
	Stops *cells.Set
	// Cost counts only against a budget.
	Cost float64
}

// Question is what a plan is asked for. All its cells are on one grid.
type Question struct {
	// Query has the stops that a plan starts from.
	Query *cells.Set
	// Routes is in order of preference: of two that do equally well, the earlier is chosen.
	Routes []Route
	K      int
	// Link is how near the stops of linked routes are.
	Link cells.Reach
	// Walk returns the cells that stops reach.
	Walk func(stops *cells.Set) (*cells.Set, error)
	// Budget, if not nil, is the most that a plan may cost.
	Budget *float64
	// Within, if not nil, has the only cells that weigh anything.
	Within *cells.Set
	// Cut is how many routes that might belong in Routes are not there.
	Cut int
}

// Network is the routes of a question that some plan could use, with what they reach and link to.
type Network struct {
	Question
	graph
	queryReach *cells.Set
	// usable lists the routes within K links of the query, and reach has what each of those reaches.
	usable []int
	reach  []*cells.Set
}

// Survey works out the network of a question.
func Survey(ctx context.Context, q Question) (*Network, error) {
	if extra := len(q.Routes) - MaxRoutes; extra > 0 {
		q.Routes, q.Cut = q.Routes[:MaxRoutes], q.Cut+extra
	}
	n := &Network{Question: q, reach: make([]*cells.Set, len(q.Routes))}
	var err error
	if n.queryReach, err = n.reachOf(q.Query); err != nil {
		return nil, fmt.Errorf("the query: %w", err)
	}
	affordable, err := n.link(ctx)
	if err != nil {
		return nil, err
	}
	// The nearest come first, so that a limit cuts the farthest.
	tiles := 0
	for _, route := range slices.Concat(n.layers(n.first, affordable, q.K)...) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if reach, err := n.reachOf(q.Routes[route].Stops); err != nil || tiles+tilesOf(reach) > maxTiles {
			n.Cut++
		} else {
			n.usable, n.reach[route], tiles = append(n.usable, route), reach, tiles+tilesOf(reach)
		}
	}
	slices.Sort(n.usable)
	return n, nil
}

func tilesOf(set *cells.Set) int { return len(set.Tiles()) + len(set.Runs()) }

func (n *Network) reachOf(stops *cells.Set) (*cells.Set, error) {
	reach, err := n.Walk(stops)
	if err == nil && n.Within != nil {
		reach = reach.Intersect(n.Within)
	}
	return reach, err
}

// link fills the graph, and returns the routes that are within the budget by themselves.
// An index of their stops finds each route's links at once, where testing every pair would take seconds.
func (n *Network) link(ctx context.Context) (affordable []int, err error) {
	var datasets []*index.Dataset
	numbers := map[*index.Dataset]int{}
	for i, route := range n.Routes {
		if route.Stops.Len() > 0 && (n.Budget == nil || route.Cost <= *n.Budget) {
			d := &index.Dataset{Name: strconv.Itoa(i), Cells: route.Stops}
			affordable, datasets, numbers[d] = append(affordable, i), append(datasets, d), i
		}
	}
	stops, err := index.NewLocal(index.Config{Resolution: n.Query.Resolution()}, datasets...)
	if err != nil {
		return nil, err
	}
	linkedTo := func(from *cells.Set) (routeSet, error) {
		linked := newRouteSet(len(n.Routes))
		near, err := from.Buffer(n.Link)
		if errors.Is(err, cells.ErrTooLarge) {
			for i := 0; i < len(affordable) && ctx.Err() == nil; i++ {
				if from.Linked(n.Routes[affordable[i]].Stops, n.Link) {
					linked.add(affordable[i])
				}
			}
			return linked, ctx.Err()
		}
		matches, err := stops.Snapshot().Matches(ctx, near, nil)
		for _, m := range matches {
			linked.add(numbers[m.Dataset])
		}
		return linked, err
	}
	n.links = make([]routeSet, len(n.Routes))
	if n.first, err = linkedTo(n.Query); err != nil {
		return nil, err
	}
	for _, route := range affordable {
		if n.links[route], err = linkedTo(n.Routes[route].Stops); err != nil {
			return nil, err
		}
	}
	return affordable, nil
}

// Area returns the cells that the query or any route reaches. No other cell's weight matters.
func (n *Network) Area() *cells.Set {
	sets := []*cells.Set{n.queryReach}
	for _, route := range n.usable {
		sets = append(sets, n.reach[route])
	}
	return cells.Union(n.Query.Resolution(), sets...)
}
