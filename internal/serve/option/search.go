package option

import (
	"cmp"
	"strconv"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// ResolutionHelp describes the grid wherever it can be chosen.
const ResolutionHelp = "grid of 2^N × 2^N cells; at 16 a cell is about 600 m × 300 m"

const (
	ranked = Overlap | Coverage | Plan
	all    = ranked | List
	// largestWhole is the largest whole number that every JSON reader holds exactly.
	largestWhole = 1<<53 - 1
)

// Search has the options of searches and listings.
var Search = Table[actors.Options]{{
	Name: "k", Short: "k", In: ranked, Default: strconv.Itoa(actors.DefaultK), PlanDefault: strconv.Itoa(actors.DefaultPlanK),
	Help:  "most datasets to return",
	Value: func(o *actors.Options) Value { return Whole(&o.K, 1, actors.MaxK) },
}, {
	Name: "rank", In: Overlap, Default: "overlap",
	Help:  "jaccard divides the cells in common by the cells in either, so that a tight fit beats a world map",
	Value: func(o *actors.Options) Value { return Parsed(&o.Rank, "overlap|jaccard") },
}, {
	Name: "delta", In: Coverage | Plan, Default: "5", PlanDefault: "400m",
	Help:  "how near a dataset must be to link: cells, or a length in m, km, ft or mi",
	Value: func(o *actors.Options) Value { return Parsed(&o.Delta, "DISTANCE") },
}, {
	Name: "walk", In: Plan, Default: "400m",
	Help:  "how far people walk to a stop; 0 counts only the stops' own cells",
	Value: func(o *actors.Options) Value { return Parsed(&o.Walk, "DISTANCE") },
}, {
	Name: "budget", In: Plan,
	Help:  "most that the datasets may cost together; those with no known cost are left out",
	Value: func(o *actors.Options) Value { return Amount(&o.Budget) },
}, {
	Name: "cost", In: Plan, Default: "length",
	Help:  "what a dataset costs: its length in km, or the cost in its catalogue",
	Value: func(o *actors.Options) Value { return Parsed(&o.Cost, "length|catalog") },
}, {
	Name: "effort", In: Plan, Default: strconv.Itoa(actors.DefaultEffort),
	Help:  "most `STEPS` to spend on finding the best plan and proving it",
	Value: func(o *actors.Options) Value { return Whole(&o.Effort, 1, actors.MaxEffort) },
}, {
	// DITS_SOURCE is a node's folder.
	Name: "source", In: all, NoVariable: true,
	Help:  "search only the source with this `NAME` (repeatable)",
	Value: func(o *actors.Options) Value { return Names(&o.Sources) },
}, {
	Name: "local", In: all, PlanDefault: "true",
	Help:  "keep datasets that lie at least half in the query's surroundings: its box, grown by 50 km or by its diagonal",
	Value: func(o *actors.Options) Value { return Switch(&o.Local) },
}, {
	Name: "kind", In: all,
	Help: "keep datasets of this kind (repeatable); a plan keeps to the query's unless told otherwise",
	Value: func(o *actors.Options) Value {
		return Choices(&o.Kinds, func(k index.Kind) string { return cmp.Or(k.String(), "any") }, append(index.Kinds(), index.AnyKind)...)
	},
}, {
	Name: "mode", In: all,
	Help:  "keep routes of this `MODE`: bus, tram, subway, rail, ferry, cable, trolleybus, monorail or other (repeatable)",
	Value: func(o *actors.Options) Value { return Choices(&o.Modes, index.Mode.String, index.Modes()...) },
}, {
	Name: "operator", In: all,
	Help:  "keep datasets whose operator has words that begin with all these `WORDS`",
	Value: func(o *actors.Options) Value { return Text(&o.Operator) },
}, {
	Name: "during", In: all,
	Help:  "keep datasets with a day in this period, such as 2024, 2024-03-01, 2024-01-01/2024-06-30 or 2024-01-01/..",
	Value: func(o *actors.Options) Value { return Parsed(&o.During, "PERIOD") },
}, {
	Name: "data-format", In: all,
	Help:  "keep datasets that were read from this `FORMAT`, such as gtfs (repeatable)",
	Value: func(o *actors.Options) Value { return Words(&o.Formats) },
}, {
	Name: "words", In: all,
	Help:  "keep datasets with all these whole `WORDS`, singular or plural, in name, title, keywords, operator or mode",
	Value: func(o *actors.Options) Value { return Text(&o.Words) },
}, {
	Name: "match", In: all,
	Help:  "keep datasets with all these `WORDS` anywhere in name, title or keywords, ignoring case and accents",
	Value: func(o *actors.Options) Value { return Text(&o.Match) },
}, {
	Name: "max-cells", In: ranked,
	Help:  "leave out datasets with more than `N` cells",
	Value: func(o *actors.Options) Value { return Whole(&o.MaxCells, 0, largestWhole) },
}, {
	Name: "min-share", In: Overlap,
	Help:  "leave out datasets with less than this `SHARE` of the query, from 0 to 1",
	Value: func(o *actors.Options) Value { return Share(&o.MinShare) },
}, {
	Name: "min-inside", In: Overlap,
	Help:  "keep datasets with at least this `SHARE` of their own cells in the query; 1 is wholly within",
	Value: func(o *actors.Options) Value { return Share(&o.MinInside) },
}, {
	Name: "buffer", In: Overlap,
	Help:  "grow the query by a distance such as 400m; a negative one shrinks it",
	Value: func(o *actors.Options) Value { return Parsed(&o.Buffer, "DISTANCE") },
}, {
	Name: "count", In: Overlap,
	Help:  "count all matches, by source, kind, mode and format",
	Value: func(o *actors.Options) Value { return Switch(&o.Count) },
}, {
	Name: "offset", In: Overlap,
	Help:  "pass over the first `N` results",
	Value: func(o *actors.Options) Value { return Whole(&o.Offset, 0, actors.MaxOffset) },
}, {
	Name: "fold", In: Overlap,
	Help:  "give datasets with the very same cells one place",
	Value: func(o *actors.Options) Value { return Switch(&o.Fold) },
}, {
	Name: "timeout", In: ranked, Default: actors.DefaultTimeout.String(),
	Help:  "when to answer, with the sources that have",
	Value: func(o *actors.Options) Value { return Duration(&o.Timeout, actors.MaxTimeout) },
}, {
	Name: "resolution", In: ranked,
	Help:  ResolutionHelp + " (default: for folders 16, or what suits a plan's walk; else the finest that a server's sources all hold)",
	Value: func(o *actors.Options) Value { return Whole(&o.Resolution, cells.MinResolution, cells.MaxResolution) },
}}
