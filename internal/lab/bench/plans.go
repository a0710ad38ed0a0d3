package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/planner"
	"github.com/dits-federation/dits/internal/text"
)

// The tasks of a comparison of plans.
const (
	Plan         = "plan"
	BudgetedPlan = "plan-budget"
)

// planMetres is both the walk and δ.
const planMetres = 400

// PlanReport compares the planner with greedy plans.
type PlanReport struct {
	Resolution int    `json:"resolution"`
	Routes     int    `json:"routes"`
	K          int    `json:"k"`
	Seed       uint64 `json:"seed"`
	// BudgetKm is that of the budgeted task: what half of K routes of the median length cost.
	BudgetKm float64   `json:"budget_km"`
	Rows     []PlanRow `json:"rows"`
}

// PlanRow is how one method does at one task. Its time includes finding links, reach and atoms, which all methods need.
type PlanRow struct {
	Task    string `json:"task"`
	Method  string `json:"method"`
	NsPerOp int64  `json:"ns_per_op"`
	Ops     int    `json:"ops"`
	// Value is the mean value of its plans. The shares are of the planner's bound, so 1 is proved to be the best.
	Value      float64 `json:"value"`
	MeanShare  float64 `json:"mean_share"`
	WorstShare float64 `json:"worst_share"`
	// Optimal is how many of its plans meet that bound.
	Optimal int `json:"optimal"`
}

// planMethods has the planner first. The budgeted greedy takes the better of
// going by gain, and going by gain for its cost. The problem is that of Yang,
// Huang, Wang and Peng (arXiv 2412.04853), but neither baseline is their method.
var planMethods = []struct {
	name string
	plan func(context.Context, *planner.Problem) (*planner.Plan, error)
}{
	{Product, func(ctx context.Context, p *planner.Problem) (*planner.Plan, error) {
		return p.Solve(ctx, actors.DefaultEffort)
	}},
	{"greedy", func(ctx context.Context, p *planner.Problem) (*planner.Plan, error) { return p.Greedy(ctx, false) }},
	{"budgeted-greedy", func(ctx context.Context, p *planner.Problem) (*planner.Plan, error) { return p.Greedy(ctx, true) }},
}

// ComparePlans draws routes as queries, and plans for each with every method. Nil weights make every cell weigh 1.
func ComparePlans(ctx context.Context, datasets []*index.Dataset, weights *cells.Weights, config Config) (*PlanReport, error) {
	var routes []planner.Route
	var lengths []float64
	for _, d := range datasets {
		if stops := d.Stops; d.Kind == index.Lines && d.LengthKm > 0 {
			if stops == nil {
				stops = d.Cells
			}
			routes, lengths = append(routes, planner.Route{Stops: stops, Cost: d.LengthKm}), append(lengths, d.LengthKm)
		}
	}
	if len(routes) < 2 {
		return nil, errors.New("there are not two routes or lines to plan with")
	}
	slices.Sort(lengths)
	report := &PlanReport{
		Resolution: routes[0].Stops.Resolution(), Routes: len(routes), K: config.K, Seed: config.Seed,
		BudgetKm: lengths[len(lengths)/2] * max(float64(config.K)/2, 1),
	}
	queries := rand.New(rand.NewPCG(config.Seed, 0)).Perm(len(routes))[:min(config.Queries, len(routes))]
	for _, task := range []string{Plan, BudgetedPlan} {
		question := planner.Question{Routes: routes, K: config.K, Walk: func(stops *cells.Set) (*cells.Set, error) { return stops.Around(planMetres) }}
		rows := make([]PlanRow, 2, len(planMethods))
		if task == BudgetedPlan {
			question.Budget, rows = &report.BudgetKm, rows[:len(planMethods)]
		}
		for i := range rows {
			rows[i] = PlanRow{Task: task, Method: planMethods[i].name, Ops: len(queries), WorstShare: 1}
		}
		for _, query := range queries {
			question.Query, question.Link = routes[query].Stops, cells.Metres(planMetres, routes[query].Stops)
			if err := comparePlan(ctx, question, weights, rows); err != nil {
				return nil, err
			}
		}
		report.Rows = append(report.Rows, rows...)
	}
	return report, nil
}

// comparePlan adds one question's share to the means of the rows.
func comparePlan(ctx context.Context, question planner.Question, weights *cells.Weights, rows []PlanRow) error {
	began := time.Now()
	network, err := planner.Survey(ctx, question)
	if err != nil {
		return err
	}
	problem, err := network.Weigh(ctx, weights)
	if err != nil {
		return err
	}
	preparing, bound := time.Since(began), 0.0
	for i := range rows {
		row, began := &rows[i], time.Now()
		plan, err := planMethods[i].plan(ctx, problem)
		if err != nil {
			return err
		}
		if row.NsPerOp += int64(preparing+time.Since(began)) / int64(row.Ops); i == 0 {
			bound = plan.Bound
		}
		const rounding = 1e-9
		share := 1.0
		switch {
		case plan.Value > bound*(1+rounding):
			return fmt.Errorf("%w: a plan of %s has the value %v, above the bound of %v", ErrWrongAnswer, row.Method, plan.Value, bound)
		case plan.Value < bound*(1-rounding):
			share = plan.Value / bound
		default:
			row.Optimal++
		}
		row.Value, row.MeanShare, row.WorstShare = row.Value+plan.Value/float64(row.Ops), row.MeanShare+share/float64(row.Ops), min(row.WorstShare, share)
	}
	return nil
}

// WriteTable writes the report for people.
func (r *PlanReport) WriteTable(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	lines := fmt.Sprintf("%s at θ=%d; k=%d, a walk and a δ of %d m, seed %d. Shares are of a bound that no plan exceeds.\n",
		text.Count(r.Routes, "route"), r.Resolution, r.K, planMetres, r.Seed)
	for _, row := range r.Rows {
		if budget := "no budget"; row.Method == Product {
			if row.Task == BudgetedPlan {
				budget = rounded(r.BudgetKm) + " km"
			}
			lines += fmt.Sprintf("\n%s, mean of %d\ttime\tvalue\tshare\tworst\toptimal\n", budget, row.Ops)
		}
		lines += fmt.Sprintf("%s\t%s\t%s\t%.1f%%\t%.1f%%\t%d\n", row.Method, duration(row.NsPerOp), rounded(row.Value), 100*row.MeanShare, 100*row.WorstShare, row.Optimal)
	}
	if _, err := io.WriteString(table, lines); err != nil {
		return err
	}
	return table.Flush()
}
