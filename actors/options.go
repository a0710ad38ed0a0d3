package actors

import (
	"cmp"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
)

// The defaults and limits of a search.
const (
	DefaultK       = 10
	MaxK           = protocol.MaxK
	MaxOffset      = protocol.MaxOffset
	DefaultTimeout = 30 * time.Second
	MaxTimeout     = protocol.MaxTimeout
)

// Options are the settings of a search. Sources apply them before the best k are cut.
type Options struct {
	// K is the most datasets to return. Zero means [DefaultK], or in a plan [DefaultPlanK].
	K int
	// Resolution is the θ to search at; a coarser source is left out and named.
	// Zero means the finest that the query and all sources of the search hold.
	Resolution int
	// Sources, if not empty, has the only sources to search.
	Sources []string
	// Match has words that must all occur in a dataset's name, title or keywords, ignoring case and accents.
	Match string
	// MaxCells, if not zero, leaves out datasets with more cells, counted before Within cuts them.
	MaxCells int64
	// Within, if not nil, cuts the query and every dataset to an area. In a plan it cuts only what weighs.
	Within *cells.Set
	// Timeout is when the answer is due, with whatever sources have answered. Zero means [DefaultTimeout].
	Timeout time.Duration
	Filter

	// Rank is what an overlap search ranks by.
	Rank index.Rank
	// MinShare makes an overlap search leave out datasets that have a smaller share of the query's cells.
	MinShare float64
	// MinInside makes an overlap search leave out datasets that have a smaller
	// share of their own cells in the query, counted before Within cuts them.
	MinInside float64
	// Buffer grows the query of an overlap search, or if negative shrinks it.
	Buffer Margin
	// Offset is how many places an overlap search passes over, up to [MaxOffset].
	Offset int
	// Count makes an overlap search count all its matches.
	Count bool
	// Fold makes an overlap search give datasets with the very same cells one place.
	Fold bool

	// Delta is the distance within which a coverage search or a plan links datasets. At zero they must overlap.
	Delta Distance

	// Walk is how far from a stop a plan reaches.
	Walk Distance
	// Weights, if not nil, says what the cells of a plan weigh. Otherwise each weighs 1.
	Weights Weigher
	// Budget, if not nil, is the most that a plan may cost. It leaves out the datasets whose cost is unknown.
	Budget *float64
	Cost   CostBasis
	// Effort is how many steps a plan may take to solve, up to [MaxEffort]. Zero means [DefaultEffort].
	Effort int64
}

// Filter has conditions on datasets. One that lacks a fact fails a condition on
// it. A source too old to know them is named as missing.
type Filter struct {
	// Kinds, Modes and Formats, if not empty, have the values that pass. [index.AnyKind] lets every dataset pass.
	Kinds   []index.Kind
	Modes   []index.Mode
	Formats []string
	// During, if not zero, is a period in which a dataset must have a day.
	During index.Period
	// Operator has words that must each begin a word of a dataset's operator.
	Operator string
	// Words must all be whole words, singular or plural, in its name, title, keywords, operator or mode.
	Words string
	// Local keeps the datasets that have at least half of their cells in the query's surroundings: see [cells.Set.Surroundings].
	Local bool
}

func (o Options) request(query *cells.Set) protocol.Request {
	return protocol.Request{
		Query: query, Within: o.Within, K: cmp.Or(o.K, DefaultK), Resolution: o.Resolution, Sources: o.Sources,
		Match: o.Match, MaxCells: o.MaxCells, Rank: o.Rank, MinShare: o.MinShare,
		Delta: o.Delta.Value, DeltaInMetres: o.Delta.Metres, Timeout: cmp.Or(o.Timeout, DefaultTimeout), Filter: protocol.Filter(o.Filter),
	}
}

func (o Options) overlapRequest(query *cells.Set) protocol.Request {
	r := o.request(query)
	r.Delta, r.DeltaInMetres, r.Buffer, r.BufferInMetres = 0, false, o.Buffer.Value, o.Buffer.Metres
	r.MinInside, r.Offset, r.Count, r.Fold = o.MinInside, o.Offset, o.Count, o.Fold
	return r
}
