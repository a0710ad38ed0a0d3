package planner_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/planner"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

const (
	resolution = 10
	side       = 48
	enough     = 100_000
)

// town is a question, with all that brute force needs worked out cell by cell.
type town struct {
	planner.Question
	weights *cells.Weights
	// Stops are numbered with the query first.
	weightOf map[cells.ID]float64
	reach    [][]cells.ID
	linked   [][]bool
}

func wander(random *rand.Rand) *cells.Set {
	x, y, angle := random.Float64()*side, random.Float64()*side, random.Float64()*2*math.Pi
	var stops []cells.ID
	for range 2 + random.IntN(7) {
		stops = append(stops, cells.At(500+int(x), 500+int(y)))
		angle += random.NormFloat64() / 2
		x, y = x+4*math.Cos(angle), y+4*math.Sin(angle)
	}
	return cellstest.Of(resolution, stops...)
}

func newTown(seed uint64, routes, k int) *town {
	random := rand.New(rand.NewPCG(seed, 12))
	walk := cells.Reach{Cells: float64(random.IntN(5))}
	t := &town{Question: planner.Question{
		Query: wander(random), K: k, Link: cells.Reach{Cells: float64(2 + random.IntN(6))},
		Walk: func(stops *cells.Set) (*cells.Set, error) { return stops.Buffer(walk) },
	}}
	for i := range routes {
		route := planner.Route{Stops: wander(random), Cost: float64(random.IntN(9)) / 10}
		switch random.IntN(12) {
		case 0:
			route.Stops = cellstest.Rect(resolution, 496+random.IntN(side), 496+random.IntN(side), 17, 17)
		case 1, 2:
			if i > 0 {
				route.Stops = t.Routes[random.IntN(i)].Stops
			}
		}
		t.Routes = append(t.Routes, route)
	}
	if seed%2 == 1 {
		t.Budget = new(float64(random.IntN(16)) / 10)
	}
	if seed%7 == 6 {
		t.Within = cellstest.Rect(resolution, 505, 500, 30, 40)
	}
	if people := []int{0, 6, 40, 900}[seed/2%4]; people > 0 {
		// With few people, most routes add nothing, and are of use only as bridges.
		var stretches []cells.Stretch
		t.weightOf = map[cells.ID]float64{}
		for range people {
			id, weight := cells.At(500+random.IntN(side), 500+random.IntN(side)), float64(random.IntN(100))
			if seed%3 == 0 {
				weight = random.ExpFloat64()
			}
			stretches, t.weightOf[id] = append(stretches, cells.Stretch{Start: id, End: id + 1, Each: weight}), t.weightOf[id]+weight
		}
		t.weights = testkit.Must(cells.NewWeights(resolution, stretches, 0))
	}
	all := append([]planner.Route{{Stops: t.Query}}, t.Routes...)
	for _, a := range all {
		reach := testkit.Must(t.Walk(a.Stops))
		if t.Within != nil {
			reach = reach.Intersect(t.Within)
		}
		t.reach = append(t.reach, slices.DeleteFunc(slices.Collect(reach.All()), func(id cells.ID) bool { return t.weigh(id) == 0 }))
		var linked []bool
		for _, b := range all {
			linked = append(linked, a.Stops.Linked(b.Stops, t.Link))
		}
		t.linked = append(t.linked, linked)
	}
	return t
}

func (t *town) weigh(id cells.ID) float64 {
	if t.weightOf == nil {
		return 1
	}
	return t.weightOf[id]
}

func (t *town) affords(cost float64) bool { return t.Budget == nil || cost <= *t.Budget+1e-9 }

// bruteForce tries every linked set of routes once.
func (t *town) bruteForce() (best float64) {
	weights, reach, numbers := []float64{}, make([][]int, len(t.reach)), map[cells.ID]int{}
	for i, ids := range t.reach {
		for _, id := range ids {
			if _, known := numbers[id]; !known {
				numbers[id], weights = len(weights), append(weights, t.weigh(id))
			}
			reach[i] = append(reach[i], numbers[id])
		}
	}
	times := make([]int, len(weights))
	var add func(route, count int, value, cost float64, frontier []int, seen uint64)
	add = func(route, count int, value, cost float64, frontier []int, seen uint64) {
		for _, cell := range reach[route] {
			if times[cell]++; times[cell] == 1 {
				value += weights[cell]
			}
		}
		best, frontier = max(best, value), slices.Clone(frontier)
		for other, linked := range t.linked[route] {
			if linked && seen>>other&1 == 0 {
				frontier, seen = append(frontier, other), seen|1<<other
			}
		}
		for i, next := range frontier {
			if more := cost + t.Routes[next-1].Cost; count < t.K && t.affords(more) {
				add(next, count+1, value, more, frontier[i+1:], seen)
			}
		}
		for _, cell := range reach[route] {
			times[cell]--
		}
	}
	add(0, 0, 0, 0, nil, 1)
	return best
}

func (t *town) value(routes []int) (value float64) {
	seen := map[cells.ID]bool{}
	for _, route := range routes {
		for _, id := range t.reach[route] {
			if !seen[id] {
				seen[id], value = true, value+t.weigh(id)
			}
		}
	}
	return value
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+b) }

func (t *town) mustBeSound(test *testing.T, plan *planner.Plan) {
	test.Helper()
	routes, cost := []int{0}, 0.0
	for i, step := range plan.Steps {
		route := step.Route + 1
		if earliest := slices.IndexFunc(routes, func(r int) bool { return t.linked[r][route] }); earliest < 0 || earliest != step.LinksTo {
			test.Fatalf("step %d says that it links to %d, not %d", i+1, step.LinksTo, earliest)
		}
		builder := testkit.Must(cells.NewBuilder(resolution, cells.Area))
		testkit.Must(0, builder.AddPoint(step.Transfer))
		other := append([]planner.Route{{Stops: t.Query}}, t.Routes...)[routes[step.LinksTo]].Stops
		if stop := testkit.Must(builder.Set()); stop.Overlap(t.Routes[step.Route].Stops) != 1 || !stop.Linked(other, t.Link) {
			test.Fatalf("one cannot change to step %d at %v", i+1, step.Transfer)
		}
		before := t.value(routes)
		routes, cost = append(routes, route), cost+t.Routes[step.Route].Cost
		isBridge := slices.ContainsFunc(plan.Steps, func(later planner.Step) bool { return later.LinksTo == i+1 })
		if !near(before+step.Gain, t.value(routes)) || step.Gain == 0 && !isBridge {
			test.Fatalf("step %d says that it adds %v, and adds %v", i+1, step.Gain, t.value(routes)-before)
		}
	}
	if len(plan.Steps) > t.K || !t.affords(cost) || !near(plan.Value, t.value(routes)) || !near(plan.QueryValue, t.value(routes[:1])) {
		test.Fatalf("%d steps cost %v and are worth %v, not %v", len(plan.Steps), cost, t.value(routes), plan.Value)
	}
}

func (t *town) problem(ctx context.Context) *planner.Problem {
	return testkit.Must(testkit.Must(planner.Survey(ctx, t.Question)).Weigh(ctx, t.weights))
}

func TestPlansEqualBruteForce(t *testing.T) {
	bridges, beaten := 0, 0
	for seed := range uint64(400) {
		town := newTown(seed, 24+int(seed%9), 1+int(seed%5))
		problem, best := town.problem(t.Context()), town.bruteForce()
		last := testkit.Must(problem.Greedy(t.Context(), true))
		town.mustBeSound(t, last)
		if !near(last.Value, best) {
			beaten++
		}
		for _, effort := range []int64{0, 1, 2, 4, 16, enough} {
			plan := testkit.Must(problem.Solve(t.Context(), effort))
			town.mustBeSound(t, plan)
			if plan.Bound < best-1e-6 || plan.Value < last.Value-1e-6 || plan.Bound > last.Bound+1e-6 {
				t.Fatalf("seed %d, effort %d: %v with a bound of %v, after %v with %v; the best is %v", seed, effort, plan.Value, plan.Bound, last.Value, last.Bound, best)
			}
			last = plan
		}
		if !near(last.Value, best) || last.Bound != last.Value {
			t.Fatalf("seed %d: %v with a bound of %v; the best is %v", seed, last.Value, last.Bound, best)
		}
		if slices.ContainsFunc(last.Steps, func(s planner.Step) bool { return s.Gain == 0 }) {
			bridges++
		}
	}
	if bridges < 10 || beaten < 50 {
		t.Errorf("the towns are too easy: %d plans need a bridge, and %d beat greedy", bridges, beaten)
	}
}

func TestTheBoundCoversRoutesThatWereCut(t *testing.T) {
	for seed := range uint64(60) {
		town := newTown(seed, 30, 3)
		best := town.bruteForce()
		for _, cut := range []func(){
			func() { t.Cleanup(planner.SetMaxPairs(40)) },
			func() { town.Routes, town.Cut = town.Routes[:10], 20 },
		} {
			cut()
			plan := testkit.Must(town.problem(t.Context()).Solve(t.Context(), enough))
			if town.mustBeSound(t, plan); plan.Bound < best-1e-6 {
				t.Fatalf("seed %d: with %d routes cut the bound is %v, and the best is %v", seed, plan.Cut, plan.Bound, best)
			}
		}
	}
}

func TestSolvingStopsWhenCancelled(t *testing.T) {
	problem := newTown(0, 30, 5).problem(t.Context())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := problem.Solve(ctx, enough); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
