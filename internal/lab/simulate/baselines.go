package simulate

import (
	"cmp"
	"errors"
	"sync"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/messages"
)

// baseline is a strategy without summaries, waves or state at the sources,
// which sends cells as 8-byte ids. Sources answer it from the same fast index,
// so only the traffic differs. As with dits, only a round's winner sends its cells.
type baseline struct {
	// boxes has each source's root box, by which queries are pruned and clipped. Broadcast has none.
	boxes   map[string]cells.Box
	regions sync.Map // of grownBox to *cells.Set
}

type grownBox struct {
	box                cells.Box
	resolution, dx, dy int
}

// clip returns what a source is sent of a set, which is nothing if it is pruned.
func (b *baseline) clip(source string, set *cells.Set, reach cells.Reach) *cells.Set {
	if b.boxes == nil {
		return set
	}
	box, hasData := b.boxes[source]
	if !hasData || !reach.Near(box, set.Box(), set.Resolution()) {
		return cells.Union(set.Resolution())
	}
	key := grownBox{box: box, resolution: set.Resolution()}
	key.dx, key.dy = reach.ExtentAt(box, set.Resolution())
	region, known := b.regions.Load(key)
	if !known {
		region, _ = b.regions.LoadOrStore(key, key.cells())
	}
	return set.Intersect(region.(*cells.Set))
}

func (g grownBox) cells() *cells.Set {
	side := 1 << g.resolution
	centre := func(x, y int) cells.Point {
		return cells.Corner(g.resolution+1, 2*(x&(side-1))+1, 2*min(max(y, 0), side-1)+1)
	}
	west, east := int(g.box.MinX)-g.dx, int(g.box.MaxX)+g.dx
	if east-west >= side {
		west, east = 0, side-1
	}
	// None of this can fail: the corners are cells of a grid that is in use.
	builder, _ := cells.NewBuilder(g.resolution, cells.Area)
	builder.MaxTiles = 1 << 30
	_ = builder.AddBox(centre(west, int(g.box.MinY)-g.dy), centre(east, int(g.box.MaxY)+g.dy))
	set, _ := builder.Set()
	return set
}

// round is what both baseline searches share: one request to every source that is not pruned.
type round struct {
	*protocol.Search
	*baseline
	found  []protocol.Found
	failed map[string]bool
}

func (r *round) askAll(set *cells.Set, request func(scope *messages.Scope, cells []byte) *messages.Envelope) (asks []protocol.Ask) {
	var whole []byte
	for _, source := range r.Directory.Sources {
		clipped := r.clip(source.Name, set, r.Reach)
		switch {
		case clipped.Len() == 0 || r.failed[source.Name] || r.Searchable(source.Name) == nil:
		case source.Failure != "":
			r.Fail(source.Name, source.Failure)
		case clipped.Len() < set.Len():
			asks = append(asks, protocol.Ask{Source: source.Name, Request: request(r.Scope(source), protocol.EncodePlain(clipped))})
		default:
			if whole == nil {
				whole = protocol.EncodePlain(set)
			}
			asks = append(asks, protocol.Ask{Source: source.Name, Request: request(r.Scope(source), whole)})
		}
	}
	return asks
}

func (r *round) Fail(source, reason string) {
	r.failed[source] = true
	r.Mark(source, protocol.Failed, reason)
}

func (r *round) Outcome() protocol.Outcome {
	return protocol.Outcome{Found: r.found, Sources: r.Statuses()}
}

type baselineOverlap struct {
	round
	asked bool
}

func (b *baseline) Overlap(f *protocol.Search) protocol.Searcher {
	return &baselineOverlap{round: round{Search: f, baseline: b, failed: map[string]bool{}}}
}

func (o *baselineOverlap) Next() ([]protocol.Ask, bool) {
	if o.asked {
		return nil, true
	}
	o.asked = true
	return o.askAll(o.Query, func(scope *messages.Scope, query []byte) *messages.Envelope {
		request := &messages.OverlapRequest{Scope: scope, Query: query, K: uint32(o.K)}
		return &messages.Envelope{Body: &messages.Envelope_OverlapRequest{OverlapRequest: request}}
	}), true
}

func (o *baselineOverlap) Accept(source string, reply *messages.Envelope) error {
	o.found = o.Merge(o.found, source, reply.GetOverlapReply().GetMatches())
	o.Mark(source, protocol.Answered, "")
	return nil
}

func (o *baselineOverlap) Holding() []string { return nil }

type baselineCoverage struct {
	round
	covered *cells.Set
	offers  map[string]*messages.Offer // of this round; nil until they are asked for
	holding []string
	rounds  int
}

func (b *baseline) Coverage(f *protocol.Search) protocol.Searcher {
	return &baselineCoverage{round: round{Search: f, baseline: b, failed: map[string]bool{}}, covered: f.Query}
}

func (c *baselineCoverage) Next() ([]protocol.Ask, bool) {
	if len(c.found) == c.K {
		return nil, true
	}
	if c.offers == nil {
		c.offers = map[string]*messages.Offer{}
		c.rounds++
		return c.askAll(c.covered, func(scope *messages.Scope, covered []byte) *messages.Envelope {
			opening := c.Opening(scope)
			request := &messages.OfferRequest{Opening: opening, Pieces: []*messages.Piece{{Cells: covered}}}
			return &messages.Envelope{Body: &messages.Envelope_OfferRequest{OfferRequest: request}}
		}), false
	}
	winner := ""
	for source, offer := range c.offers {
		best := c.offers[winner]
		if offer.GetGain() > 0 && !c.failed[source] &&
			cmp.Or(cmp.Compare(best.GetGain(), offer.GetGain()), cmp.Compare(offer.GetCells(), best.GetCells()), cmp.Compare(source, winner)) < 0 {
			winner = source
		}
	}
	if winner == "" {
		return nil, true
	}
	take := &messages.TakeRequest{Step: uint32(c.rounds), Last: c.rounds == c.K}
	return []protocol.Ask{{Source: winner, Request: &messages.Envelope{Body: &messages.Envelope_TakeRequest{TakeRequest: take}}}}, false
}

func (c *baselineCoverage) Accept(source string, reply *messages.Envelope) error {
	if offer := reply.GetOffer(); offer != nil {
		c.offers[source], c.holding = offer, append(c.holding, source)
		c.Mark(source, protocol.Answered, "")
		return nil
	}
	taken := reply.GetTakeReply()
	if taken == nil {
		return errors.New("its reply does not fit the request")
	}
	if c.rounds < c.K {
		added, err := cells.Decode(taken.GetAdded())
		if err != nil {
			return err
		}
		c.covered = c.covered.Union(added)
	}
	c.found = append(c.found, protocol.Found{Source: source, Dataset: taken.GetDataset(), Score: c.offers[source].GetGain(), LinksTo: scan.AnyLink})
	c.offers = nil
	return nil
}

func (c *baselineCoverage) Holding() []string { return c.holding }

func (c *baselineCoverage) Outcome() protocol.Outcome {
	outcome := c.round.Outcome()
	outcome.Rounds = c.rounds
	return outcome
}
