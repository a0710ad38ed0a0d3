package option

import (
	"strconv"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// ResolutionHelp describes the grid wherever it can be chosen.
const ResolutionHelp = "grid of 2^N × 2^N cells; at 16 a cell is about 600 m × 300 m"

const (
	ranked = Overlap | Coverage
	all    = ranked | List
	// largestWhole is the largest whole number that every JSON reader holds exactly.
	largestWhole = 1<<53 - 1
)

// Search has the options of searches and listings.
var Search = Table[actors.Options]{{
	Name: "k", Short: "k", In: ranked, Default: strconv.Itoa(actors.DefaultK),
	Help:  "most datasets to return",
	Value: func(o *actors.Options) Value { return Whole(&o.K, 1, actors.MaxK) },
}, {
	Name: "rank", In: Overlap, Default: "overlap",
	Help:  "jaccard divides the cells in common by the cells in either, so that a tight fit beats a world map",
	Value: func(o *actors.Options) Value { return Parsed(&o.Rank, "overlap|jaccard") },
}, {
	Name: "delta", In: Coverage, Default: "5",
	Help:  "how near a dataset must be to link: cells, or a length such as 400m or 2km",
	Value: func(o *actors.Options) Value { return Parsed(&o.Delta, "DISTANCE") },
}, {
	// DITS_SOURCE is a node's folder.
	Name: "source", In: all, NoVariable: true,
	Help:  "search only the source with this `NAME` (repeatable)",
	Value: func(o *actors.Options) Value { return Names(&o.Sources) },
}, {
	Name: "match", In: all, Filter: true,
	Help:  "keep datasets with all these `WORDS` anywhere in name, title or keywords, ignoring case and accents",
	Value: func(o *actors.Options) Value { return Text(&o.Match) },
}, {
	Name: "max-cells", In: ranked, Filter: true,
	Help:  "leave out datasets with more than `N` cells",
	Value: func(o *actors.Options) Value { return Whole(&o.MaxCells, 0, largestWhole) },
}, {
	Name: "min-share", In: Overlap, Filter: true,
	Help:  "leave out datasets with less than this `SHARE` of the query, from 0 to 1",
	Value: func(o *actors.Options) Value { return Share(&o.MinShare) },
}, {
	Name: "timeout", In: ranked, Default: actors.DefaultTimeout.String(),
	Help:  "when to answer, with the sources that have",
	Value: func(o *actors.Options) Value { return Duration(&o.Timeout, actors.MaxTimeout) },
}, {
	Name: "resolution", In: ranked,
	Help:  ResolutionHelp + " (default: 16 for folders, and the finest that a server's sources all hold)",
	Value: func(o *actors.Options) Value { return Whole(&o.Resolution, cells.MinResolution, cells.MaxResolution) },
}}
