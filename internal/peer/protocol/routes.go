package protocol

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/planner"
	"github.com/dits-federation/dits/messages"
)

// maxRouteTiles bounds the stops that one source sends for a plan, and so its reply, at about 20 MB.
const maxRouteTiles = 1 << 21

// costOf returns what a dataset costs, if that is known.
func costOf(facts index.Facts, fromCatalog bool) *float64 {
	if fromCatalog {
		return facts.Cost
	}
	if facts.LengthKm == 0 {
		return nil
	}
	return &facts.LengthKm
}

// coarser returns a reach that, on a grid so many levels coarser, still links all cells that it links.
func coarser(reach cells.Reach, levels int) cells.Reach {
	if reach.Cells = math.Ldexp(reach.Cells, -levels); levels > 0 && !reach.OnGround {
		reach.Cells += math.Hypot(max(reach.Aspect, 1), 1)
	}
	return reach
}

// routing is a source's side of a plan: a search in breadth from the stops that it is sent.
type routing struct {
	request    *messages.RoutesRequest
	resolution int
	reach      cells.Reach
	conditions *sieve
	known      map[string]bool

	routes, tiles int
	reply         messages.RoutesReply
}

func (s *Snapshot) routes(ctx context.Context, request *messages.RoutesRequest) (*messages.Envelope_RoutesReply, error) {
	r, err := newRouting(request, s.index.Resolution())
	if err != nil {
		return nil, err
	}
	starts, err := r.starts()
	if err != nil {
		return nil, err
	}
	rest, layer := slices.Clone(s.byName()), []*cells.Set(nil)
	for _, from := range starts {
		if len(layer) > 0 {
			from = append(from, cells.Union(r.resolution, layer...))
		}
		if layer = nil; len(from) == 0 {
			continue
		}
		rest = slices.DeleteFunc(rest, func(d *index.Dataset) bool {
			linked := ctx.Err() == nil && slices.ContainsFunc(from, func(stops *cells.Set) bool { return r.links(stopsOf(d), stops) })
			if linked && r.admit(d) {
				layer = append(layer, stopsOf(d).Coarsen(r.resolution))
			}
			return linked
		})
	}
	r.reply.EmptiedBy = r.conditions.emptiedBy
	return &messages.Envelope_RoutesReply{RoutesReply: &r.reply}, ctx.Err()
}

func newRouting(request *messages.RoutesRequest, finest int) (*routing, error) {
	r := &routing{request: request, resolution: int(request.GetResolution()), reach: reachOf(request.GetOpening()), known: map[string]bool{}}
	if r.resolution < cells.MinResolution || r.resolution > finest {
		return nil, invalid("it holds resolution %d, and was asked for %d", finest, r.resolution)
	}
	var err error
	r.conditions, err = newSieve(request.GetOpening().GetScope(), r.resolution)
	if err = errors.Join(err, checkK(int(request.GetK())), checkReach(r.reach), checkBudget(request.Budget)); err != nil {
		return nil, err
	}
	if request.Budget != nil {
		r.conditions.add(messages.Condition_CONDITION_BUDGET, func(d *index.Dataset) bool {
			cost := costOf(d.Facts, request.GetCatalogCost())
			if cost == nil {
				r.reply.CostUnknown++
			}
			return cost != nil && *cost <= request.GetBudget()
		})
	}
	for _, name := range request.GetKnown() {
		r.known[name] = true
	}
	return r, nil
}

// starts returns, for each number of steps below k, the stops that plans can reach in so many.
func (r *routing) starts() ([][]*cells.Set, error) {
	starts := make([][]*cells.Set, r.request.GetK())
	for _, piece := range r.request.GetPieces() {
		stops, err := decode(piece.GetCells(), 0)
		if err != nil {
			return nil, err
		}
		if stops.Resolution() > r.resolution || piece.GetStep() >= r.request.GetK() {
			return nil, invalid("stops of resolution %d at step %d do not fit the plan", stops.Resolution(), piece.GetStep())
		}
		starts[piece.GetStep()] = append(starts[piece.GetStep()], stops)
	}
	return starts, nil
}

// links compares a dataset's stops, at the source's resolution, with others at any coarser one.
func (r *routing) links(own, others *cells.Set) bool {
	reach, b, shift := coarser(r.reach, r.resolution-others.Resolution()), own.Box(), own.Resolution()-others.Resolution()
	b = cells.Box{MinX: b.MinX >> shift, MinY: b.MinY >> shift, MaxX: b.MaxX >> shift, MaxY: b.MaxY >> shift}
	return own.Len() > 0 && reach.Near(b, others.Box(), others.Resolution()) && own.Coarsen(others.Resolution()).Linked(others, reach)
}

// admit sends a linked dataset if a plan may use it and the data center lacks it. It reports whether a plan may.
func (r *routing) admit(d *index.Dataset) bool {
	coarse := *d
	if coarse.Cells = d.Cells.Coarsen(r.resolution); !r.conditions.passes(&coarse) {
		return false
	}
	stops := stopsOf(&coarse).Coarsen(r.resolution)
	if r.routes == planner.MaxRoutes || r.tiles+entries(stops) > maxRouteTiles {
		r.reply.Cut++
		return false
	}
	if r.routes, r.tiles = r.routes+1, r.tiles+entries(stops); !r.known[d.Name] {
		r.reply.Routes = append(r.reply.Routes, &messages.Route{Dataset: describe(&coarse), Stops: stops.Encode()})
	}
	return true
}
