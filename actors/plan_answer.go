package actors

import (
	"fmt"
	"math"
	"strconv"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/planner"
	"github.com/dits-federation/dits/internal/text"
)

// PlanAnswer is the best plan that was found. With no weights, values count cells.
type PlanAnswer struct {
	Report
	// QueryValue is the weight that the query reaches, and Value that of the query and all results together.
	QueryValue float64 `json:"query_value"`
	Value      float64 `json:"value"`
	// TotalWeight is the weight of everything, or of the search's area. With neither weights nor an area it is nil.
	TotalWeight *float64 `json:"total_weight,omitempty"`
	// Bound is a value that no plan exceeds. The plan is Optimal if it has that value.
	Bound   float64 `json:"bound"`
	Optimal bool    `json:"optimal"`
	// Cost is that of all results, or nil if one's is unknown.
	Cost *float64 `json:"cost,omitempty"`
	// SlackM is, for a δ in metres, how many metres farther apart linked stops can be.
	SlackM float64 `json:"slack_m,omitempty"`
	// Candidates is how many datasets were weighed. CostUnknown more were left
	// out because there is a budget and they have no cost, and Cut more for want of memory.
	Candidates  int `json:"candidates"`
	CostUnknown int `json:"cost_unknown"`
	Cut         int `json:"cut,omitempty"`
	// Effort is how many steps the solver spent.
	Effort   int64      `json:"effort"`
	Results  []PlanStep `json:"results"`
	Warnings []string   `json:"warnings,omitempty"`
	// Reach has the cells that the query reaches, and then those that each result adds.
	Reach []*cells.Set `json:"-"`
}

// PlanStep is a dataset of a plan.
type PlanStep struct {
	Dataset
	// Gain is the weight that it adds. It is zero only for the bridge to a later result.
	Gain float64 `json:"gain"`
	// Value is the weight that the query and the results up to this one reach.
	Value float64 `json:"value"`
	// Cost is its length or its catalogue's cost, or nil if that is unknown.
	Cost *float64 `json:"cost,omitempty"`
	// LinksTo is the earliest result that it is linked to, counted from 1, or 0 for the query.
	LinksTo int `json:"links_to"`
	// Transfer is the longitude and latitude of its stop that is nearest to a stop of that one.
	Transfer [2]float64 `json:"transfer"`
}

// tidy drops the last digits of a sum, which hold only the errors of adding.
func tidy(sum float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(sum, 'e', 11, 64), 64) // it has just been written
	if sum == math.Trunc(sum) {
		return sum
	}
	return rounded
}

func (s *search) planAnswer(plan *planner.Plan, o Options) *PlanAnswer {
	a := &PlanAnswer{
		QueryValue: tidy(plan.QueryValue), Value: tidy(plan.Value), Bound: tidy(plan.Bound), Cost: new(0.0),
		Candidates: plan.Candidates, CostUnknown: s.outcome.Routes.CostUnknown, Cut: plan.Cut, Effort: plan.Effort,
		Results: make([]PlanStep, len(plan.Steps)), Reach: []*cells.Set{plan.QueryReach},
	}
	if a.Optimal = a.Bound == a.Value; o.Weights != nil || o.Within != nil {
		a.TotalWeight = new(tidy(plan.Total))
	}
	value, reached, stops := plan.QueryValue, plan.QueryReach.Len(), s.settled.Query.Box()
	for i, step := range plan.Steps {
		route := s.outcome.Routes.All[step.Route]
		value, reached, stops = value+step.Gain, reached+step.Added.Len(), stops.Union(route.Stops.Box())
		transfer := [2]float64{math.Round(step.Transfer.Lon*1e7) / 1e7, math.Round(step.Transfer.Lat*1e7) / 1e7}
		a.Results[i] = PlanStep{datasetOf(route.Source, route.Dataset), tidy(step.Gain), tidy(value), route.Cost, step.LinksTo, transfer}
		if a.Reach = append(a.Reach, step.Added); route.Cost == nil {
			a.Cost = nil
		} else if a.Cost != nil {
			*a.Cost = tidy(*a.Cost + *route.Cost)
		}
	}
	if a.Report = s.report(reached); plan.Candidates > 0 {
		a.EmptiedBy = ""
	}
	a.SlackM, a.Warnings = s.settled.Slack(stops), s.planWarnings(a, o)
	return a
}

func (s *search) planWarnings(a *PlanAnswer, o Options) (warnings []string) {
	if side := cellSide(s.settled.Query); o.Walk.Metres && o.Walk.Value > 0 && side > o.Walk.Value/5 {
		warnings = append(warnings, fmt.Sprintf("cells of %.0f m are coarse for a walk of %v, so values are rough; resolution %d would suit it, at the sources too",
			side, o.Walk, PlanResolution(s.settled.Query, o.Walk)))
	}
	if o.Weights != nil && a.Bound == 0 {
		warnings = append(warnings, "no weight lies within a walk of the query, or of any dataset that a plan could use")
	}
	if a.CostUnknown > 0 {
		fact := map[CostBasis]string{ByLength: "length", ByCatalog: "cost in a catalogue"}[o.Cost]
		warnings = append(warnings, fmt.Sprintf("the budget left out %s with no %s", text.Count(a.CostUnknown, "linked dataset"), fact))
	}
	if a.Cut > 0 {
		warnings = append(warnings, fmt.Sprintf("left out %s for want of memory, which loosens the bound; filters or a coarser resolution help", text.Count(a.Cut, "linked dataset")))
	}
	return warnings
}

// cellSide returns the longer side, in metres, of a cell at the query's middle latitude.
func cellSide(query *cells.Set) float64 {
	const poleToPole = 20_015_109
	middle := cells.Corner(query.Resolution()+1, 0, int(query.Box().MinY+query.Box().MaxY+1))
	return math.Ldexp(poleToPole, -query.Resolution()) * max(1, 2*math.Cos(middle.Lat*math.Pi/180))
}

// PlanResolution returns the coarsest grid whose cells, at the query, are at
// most a tenth of the walk. Without a walk in metres it returns the default.
func PlanResolution(query *cells.Set, walk Distance) int {
	if !walk.Metres || walk.Value == 0 {
		return cells.DefaultResolution
	}
	finer := math.Ceil(math.Log2(cellSide(query) / (walk.Value / 10)))
	return int(min(max(float64(query.Resolution())+finer, cells.MinResolution), cells.MaxResolution))
}
