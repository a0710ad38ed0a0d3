package actors

import (
	"math"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// Report is what the answers of both searches have in common.
type Report struct {
	// Resolution is the θ at which all cells were counted.
	Resolution int     `json:"resolution"`
	QueryCells int64   `json:"query_cells"`
	QueryKm2   float64 `json:"query_km2"`
	// Within is set if the search was cut to an area.
	Within *Area `json:"within,omitempty"`
	// Partial is set if a source that could have mattered is missing from the answer.
	Partial bool `json:"partial"`
	// Sources has every source of the search, by name.
	Sources []SourceReport `json:"sources"`
	// Left names the sources that have said goodbye, and could have mattered. They do not make the answer partial.
	Left  []string `json:"left,omitempty"`
	Stats Stats    `json:"stats"`
	// EmptiedBy is, in an answer with no results, the option that left out the last datasets, if one did.
	EmptiedBy string `json:"emptied_by,omitempty"`
}

// Area is the area that a search was cut to.
type Area struct {
	Cells int64   `json:"cells"`
	Km2   float64 `json:"km2"`
	// Share is the part of its cells that the query covers, with the results of a coverage search.
	Share float64 `json:"share"`
}

// SourceReport says what part a source had in an answer.
type SourceReport struct {
	Name   string       `json:"name"`
	Status SourceStatus `json:"status"`
	// Reason says why the source is missing, if it is, or what to know about its answer.
	Reason string `json:"reason,omitempty"`
}

// SourceStatus is the part that a source had in an answer.
type SourceStatus string

// The statuses of a source. The last two make an answer partial.
const (
	// Answered sources were asked, and answered.
	Answered SourceStatus = "answered"
	// Pruned sources could not have changed the answer, going by their summaries.
	Pruned SourceStatus = "pruned"
	// Failed sources could have changed the answer, but did not answer.
	Failed SourceStatus = "failed"
	// TooCoarse sources do not hold the resolution that was asked for.
	TooCoarse SourceStatus = "too_coarse"
)

// Missing reports whether the status makes an answer partial.
func (s SourceStatus) Missing() bool { return s != Answered && s != Pruned }

// Stats says what a search cost. Bytes are the encoded sizes of the messages between data center and sources.
type Stats struct {
	// SearchID is in every log line about the search, on every node.
	SearchID         string  `json:"search_id"`
	Messages         int     `json:"messages"`
	BytesSent        int64   `json:"bytes_sent"`
	BytesReceived    int64   `json:"bytes_received"`
	SourcesContacted int     `json:"sources_contacted"`
	RoundTrips       int     `json:"round_trips"`
	ElapsedMs        float64 `json:"elapsed_ms"`
	// Rounds counts the greedy iterations of a coverage search.
	Rounds int `json:"rounds,omitempty"`
}

// Dataset describes a dataset of the federation. Its text comes from its source, and is not to be trusted.
type Dataset struct {
	Source   string  `json:"source"`
	Name     string  `json:"dataset"`
	Title    string  `json:"title"`
	Cells    int64   `json:"cells"`
	Km2      float64 `json:"km2"`
	Keywords string  `json:"keywords,omitempty"`
	Licence  string  `json:"licence,omitempty"`
	// URL leads to the data. It is http or https, or empty.
	URL string `json:"url,omitempty"`
	// File is set if [Node.Download] can fetch the file behind it.
	File bool `json:"file,omitempty"`
	index.Facts
}

// OverlapAnswer has the datasets that overlap a query most, best first.
type OverlapAnswer struct {
	Report
	Results []Match `json:"results"`
	// Offset is how many places come before the first result.
	Offset int `json:"offset,omitempty"`
	// Total is the number of all matches, and Facets is their breakdown. Both are nil without [Options.Count].
	Total  *int    `json:"total,omitempty"`
	Facets *Facets `json:"facets,omitempty"`
	// Wider is, with Count, how many more would match without [Filter.Local].
	Wider int `json:"wider,omitempty"`
}

// Facets counts the matches that have each value of a fact.
type Facets struct {
	Source map[string]int `json:"source"`
	Kind   map[string]int `json:"kind"`
	Mode   map[string]int `json:"mode"`
	Format map[string]int `json:"format"`
}

// Match is a result of an overlap search.
type Match struct {
	Dataset
	// Overlap is the number of cells in common with the query.
	Overlap    int64   `json:"overlap"`
	OverlapKm2 float64 `json:"overlap_km2"`
	// Share is Overlap over the query's cells, and Jaccard is Overlap over the cells in either.
	Share   float64 `json:"share"`
	Jaccard float64 `json:"jaccard"`
	// SameCells has, with [Options.Fold], the other datasets with the very same
	// cells. It is nil if there are none, and a pointer so that matches can be compared.
	SameCells *[]Dataset `json:"same_cells,omitempty"`
}

// Copies returns what SameCells points to, if anything.
func (m Match) Copies() []Dataset {
	if m.SameCells == nil {
		return nil
	}
	return *m.SameCells
}

// CoverageAnswer has the datasets that extend a query furthest, in the order chosen.
type CoverageAnswer struct {
	Report
	// Covered is the number of cells in the query and all results.
	Covered    int64   `json:"covered"`
	CoveredKm2 float64 `json:"covered_km2"`
	Results    []Step  `json:"results"`
	// SlackM is, for a δ in metres, how many metres farther apart linked shapes can be.
	SlackM float64 `json:"slack_m,omitempty"`
}

// Step is a result of a coverage search.
type Step struct {
	Dataset
	// Gain is the number of cells that it adds.
	Gain    int64   `json:"gain"`
	GainKm2 float64 `json:"gain_km2"`
	// Covered is the number of cells in the query and the results up to this one.
	Covered    int64   `json:"covered"`
	CoveredKm2 float64 `json:"covered_km2"`
	// LinksTo is the earliest result that it is linked to, counted from 1, or 0 for the query.
	LinksTo int `json:"links_to"`
}

func datasetOf(source string, d *messages.Dataset) Dataset {
	return Dataset{
		Source: source, Name: d.GetName(), Title: d.GetTitle(), Cells: d.GetCells(), Km2: km2(float64(d.GetKm2())), File: d.GetFile(),
		Keywords: d.GetKeywords(), Licence: d.GetLicence(), URL: text.Link(d.GetUrl()), Facts: protocol.FactsOf(d),
	}
}

// km2 rounds an area to five digits, which is more than a spherical Earth is good for.
func km2(area float64) float64 {
	if area <= 0 {
		return 0
	}
	digits := 4 - int(math.Floor(math.Log10(area)))
	if digits < 0 {
		return math.Round(area/math.Pow10(-digits)) * math.Pow10(-digits)
	}
	return math.Round(area*math.Pow10(digits)) / math.Pow10(digits)
}

func (s *search) report(covered int64) Report {
	r := Report{
		Resolution: s.settled.Resolution, QueryCells: s.settled.Query.Len(), QueryKm2: km2(s.settled.Query.Km2()),
		Sources: make([]SourceReport, len(s.outcome.Sources)), Left: s.left, Stats: s.stats, EmptiedBy: s.outcome.EmptiedBy,
	}
	if area := s.settled.Within; area != nil {
		r.Within = &Area{area.Len(), km2(area.Km2()), float64(covered) / float64(area.Len())}
	}
	for i, source := range s.outcome.Sources {
		r.Sources[i] = SourceReport{source.Name, SourceStatus(source.State), source.Reason}
		r.Partial = r.Partial || r.Sources[i].Status.Missing()
	}
	return r
}

func (s *search) overlapAnswer() *OverlapAnswer {
	size := s.settled.Query.Len()
	answer := &OverlapAnswer{Report: s.report(size), Offset: s.settled.Offset, Results: make([]Match, len(s.outcome.Found))}
	for i, f := range s.outcome.Found {
		answer.Results[i] = Match{
			Dataset: datasetOf(f.Source, f.Dataset), Overlap: f.Score, OverlapKm2: km2(f.ScoreKm2),
			Share: float64(f.Score) / float64(size), Jaccard: float64(f.Score) / float64(size+f.Dataset.GetCells()-f.Score),
		}
		if len(f.Copies) > 0 {
			copies := make([]Dataset, len(f.Copies))
			for j, other := range f.Copies {
				copies[j] = datasetOf(other.Source, other.Dataset)
			}
			answer.Results[i].SameCells = &copies
		}
	}
	if t := s.outcome.Totals; t != nil {
		answer.Total, answer.Wider, answer.Facets = &t.Matches, t.Wider, &Facets{t.Sources, t.Kinds, t.Modes, t.Formats}
	}
	return answer
}

func (s *search) coverageAnswer() *CoverageAnswer {
	covered, area := s.settled.Query.Len(), s.settled.Query.Km2()
	steps := make([]Step, len(s.outcome.Found))
	for i, f := range s.outcome.Found {
		covered, area = covered+f.Score, area+f.ScoreKm2
		steps[i] = stepOf(f, covered, area)
	}
	return &CoverageAnswer{s.report(covered), covered, km2(area), steps, s.outcome.Slack}
}

func stepOf(f protocol.Found, covered int64, area float64) Step {
	return Step{datasetOf(f.Source, f.Dataset), f.Score, km2(f.ScoreKm2), covered, km2(area), f.LinksTo}
}
