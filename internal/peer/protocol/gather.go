package protocol

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/planner"
	"github.com/dits-federation/dits/messages"
)

// A plan needs the datasets within k links of the query. A source follows the
// links among its own, so each round finds the chains that change source once
// more. The last round must find all that are left, and guesses from summaries.
const gatherRounds = 4

// Route is a dataset that a plan may use.
type Route struct {
	Source  string
	Dataset *messages.Dataset
	Stops   *cells.Set
	// Cost is nil if it is unknown.
	Cost *float64
}

// Routes is what the sources have for a plan.
type Routes struct {
	// All has the cheapest first, and then those with fewer cells.
	All []Route
	// CostUnknown counts the linked datasets that a budget left out for having no cost, and Cut those past a limit.
	CostUnknown, Cut int
}

type gathering struct {
	*Search
	sources   map[string]*routeSource
	tooCoarse map[string]Status
	routes    []Route
	round     int
}

// routeSource is a source that a plan has come near.
type routeSource struct {
	*Source
	sent             []piece
	known            map[string]bool
	costUnknown, cut int
	failed           bool
}

// Gather returns the coordinator that fetches the routes for a plan.
func Gather(f *Search) Searcher {
	g := &gathering{Search: f, sources: map[string]*routeSource{}, tooCoarse: map[string]Status{}}
	// A plan is local and on a fine grid, which most sources elsewhere will not hold.
	for _, status := range f.statuses {
		if status.State == TooCoarse {
			g.tooCoarse[status.Name] = status
		}
	}
	for name := range g.tooCoarse {
		f.Mark(name, Pruned, "")
	}
	return g
}

// source returns the named one, which something has come near, if it can be asked.
func (g *gathering) source(name string) *routeSource {
	if status, missing := g.tooCoarse[name]; missing {
		g.Mark(name, TooCoarse, status.Reason)
	}
	if g.sources[name] == nil {
		source := g.Searchable(name)
		if source == nil {
			return nil
		}
		if g.sources[name] = (&routeSource{Source: source, known: map[string]bool{}}); source.Failure != "" {
			g.Fail(name, source.Failure)
		}
	}
	if g.sources[name].failed {
		return nil
	}
	return g.sources[name]
}

// spread adds stops, at any resolution, to the pieces for the sources near them. Their owner knows them already.
func (g *gathering) spread(pieces map[string][]piece, stops *cells.Set, step int, owner string) {
	for name, clipped := range g.Global.Near(stops, coarser(g.Reach, g.Resolution-stops.Resolution())) {
		if name == owner || g.source(name) == nil {
			continue
		}
		if last := len(pieces[name]) - 1; last >= 0 && pieces[name][last].step == step && pieces[name][last].cells.Resolution() == clipped.Resolution() {
			pieces[name][last].cells = pieces[name][last].cells.Union(clipped)
		} else {
			pieces[name] = append(pieces[name], piece{step, clipped})
		}
	}
}

// pieces returns, for each source, the stops of others that plans are known to reach.
func (g *gathering) pieces() map[string][]piece {
	pieces, rest, reached := map[string][]piece{}, slices.Clone(g.routes), g.Query
	g.spread(pieces, g.Query, 0, "")
	for step := 1; step < g.K && reached.Len() > 0; step++ {
		layer := map[string][]*cells.Set{}
		rest = slices.DeleteFunc(rest, func(r Route) bool {
			linked := r.Stops.Linked(reached, g.Reach)
			if linked {
				layer[r.Source] = append(layer[r.Source], r.Stops)
			}
			return linked
		})
		reached = cells.Union(g.Resolution)
		for _, owner := range slices.Sorted(maps.Keys(layer)) {
			stops := cells.Union(g.Resolution, layer[owner]...)
			g.spread(pieces, stops, step, owner)
			reached = reached.Union(stops)
		}
	}
	return pieces
}

// guess adds the stops that the last round may still find. Those need as many
// steps as there have been rounds, and may lie anywhere in their source's summary.
// It returns the sources that can find any.
func (g *gathering) guess(pieces map[string][]piece, asked []string) []string {
	for step, fresh := gatherRounds, asked; step < g.K && len(fresh) > 0; step++ {
		guesses := map[string][]piece{}
		for _, owner := range fresh {
			g.spread(guesses, g.sources[owner].Summary.Occupied.Coarsen(g.Resolution), step, owner)
		}
		fresh = nil
		for _, name := range slices.Sorted(maps.Keys(guesses)) {
			if pieces[name] = append(pieces[name], guesses[name]...); !slices.Contains(asked, name) {
				fresh = append(fresh, name)
			}
		}
		asked = slices.Concat(asked, fresh)
	}
	return asked
}

func (g *gathering) Next() (asks []Ask, final bool) {
	if g.round++; g.round > gatherRounds {
		return nil, true
	}
	pieces := g.pieces()
	asked := slices.DeleteFunc(slices.Sorted(maps.Keys(pieces)), func(name string) bool {
		return slices.EqualFunc(pieces[name], g.sources[name].sent, func(a, b piece) bool { return a.step == b.step && a.cells.Equal(b.cells) })
	})
	if g.round == gatherRounds {
		asked = g.guess(pieces, asked)
	}
	for _, name := range asked {
		asks = append(asks, g.ask(g.sources[name], pieces[name]))
	}
	return asks, g.round == gatherRounds || g.K == 1
}

func (g *gathering) ask(source *routeSource, pieces []piece) Ask {
	request := &messages.RoutesRequest{
		Opening: g.Opening(g.Scope(source.Source)), Resolution: uint32(g.Resolution), K: uint32(g.K),
		Known: slices.Sorted(maps.Keys(source.known)), Budget: g.Budget, CatalogCost: g.CatalogCost,
	}
	for _, next := range pieces {
		request.Pieces = append(request.Pieces, &messages.Piece{Step: uint32(next.step), Cells: next.cells.Encode()})
	}
	source.sent = pieces
	return Ask{source.Name, Versioned(&messages.Envelope{Body: &messages.Envelope_RoutesRequest{RoutesRequest: request}})}
}

func (g *gathering) Accept(name string, envelope *messages.Envelope) error {
	source, reply := g.sources[name], envelope.GetRoutesReply()
	if reply == nil || len(reply.GetRoutes()) > planner.MaxRoutes {
		return errUnexpected
	}
	for _, sent := range reply.GetRoutes() {
		stops, err := decode(sent.GetStops(), g.Resolution)
		route := Route{name, sent.GetDataset(), stops, costOf(FactsOf(sent.GetDataset()), g.CatalogCost)}
		if err != nil || !Plausible(route.Dataset) || source.known[route.Dataset.GetName()] || g.Budget != nil && route.Cost == nil {
			return errUnexpected
		}
		g.routes, source.known[route.Dataset.GetName()] = append(g.routes, route), true
	}
	// Each request has all that the one before had, and so its counts replace those.
	source.costUnknown, source.cut = int(reply.GetCostUnknown()), int(reply.GetCut())
	g.noteEmptied(reply.GetEmptiedBy())
	g.Mark(name, Answered, "")
	return nil
}

func (g *gathering) Fail(name, reason string) {
	g.sources[name].failed = true
	g.Mark(name, Failed, reason)
}

func (g *gathering) Holding() []string { return nil }

func (g *gathering) Outcome() Outcome {
	o := g.outcome(nil)
	o.Routes = &Routes{All: g.routes}
	slices.SortFunc(g.routes, func(a, b Route) int {
		return cmp.Or(compareCosts(a.Cost, b.Cost), cmp.Compare(a.Dataset.GetCells(), b.Dataset.GetCells()),
			cmp.Compare(a.Dataset.GetName(), b.Dataset.GetName()), cmp.Compare(a.Source, b.Source))
	})
	for _, source := range g.sources {
		o.Routes.CostUnknown += source.costUnknown
		o.Routes.Cut += source.cut
	}
	return o
}

// compareCosts puts unknown costs last.
func compareCosts(a, b *float64) int {
	unknown := new(math.Inf(1))
	return cmp.Compare(*cmp.Or(a, unknown), *cmp.Or(b, unknown))
}

// Question returns what the planner is asked, given the routes and the walk.
func (f *Search) Question(routes *Routes, walk float64, walkInMetres bool) planner.Question {
	q := planner.Question{Query: f.Query, K: f.K, Link: f.Reach, Budget: f.Budget, Within: f.Within, Cut: routes.Cut}
	q.Walk = func(stops *cells.Set) (*cells.Set, error) {
		switch {
		case walk == 0:
			return stops, nil
		case walkInMetres:
			return stops.Around(walk)
		}
		return stops.Buffer(cells.Reach{Cells: walk})
	}
	for _, route := range routes.All {
		q.Routes = append(q.Routes, planner.Route{Stops: route.Stops, Cost: *cmp.Or(route.Cost, new(0.0))})
	}
	return q
}
