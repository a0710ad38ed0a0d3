package chaos

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/testbed"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
)

// question is a search, and what the model needs to check its answer.
type question struct {
	task    string
	query   *cells.Set
	options actors.Options
	passes  func(scan.Dataset) bool // nil without a filter
}

var tasks = map[string]func(context.Context, *actors.Node, *cells.Set, actors.Options) (testbed.Outcome, error){
	"overlap": testbed.Overlap, "coverage": testbed.Coverage, "plan": plan,
}

func newQuestion(random *rand.Rand) question {
	x, y, width, height := patch(random, random.IntN(sources))
	q := question{task: "overlap", query: cellstest.Rect(resolution, x, y, 4*width, 3*height)}
	q.options = actors.Options{K: 1 + random.IntN(8), Delta: actors.Distance{Value: float64(random.IntN(12))}, Timeout: 600 * time.Millisecond}
	if draw := random.IntN(10); draw == 0 {
		q.task, q.options.K = "plan", 1+random.IntN(3)
	} else if draw < 5 {
		q.task = "coverage"
	}
	switch random.IntN(8) {
	case 0:
		q.options.Kinds, q.passes = []index.Kind{index.Lines}, func(d scan.Dataset) bool { return strings.HasSuffix(d.Name, ".geojson") }
	case 1:
		q.options.Words, q.passes = "trams", func(d scan.Dataset) bool { return strings.HasPrefix(d.Name, "tram") }
	case 2:
		q.options.Formats, q.options.MaxCells = []string{"csv"}, 20
		q.passes = func(d scan.Dataset) bool { return strings.HasSuffix(d.Name, ".csv") && d.Cells.Len() <= 20 }
	}
	return q
}

func (c *chaos) search(ctx context.Context, random *rand.Rand) {
	pace := time.NewTicker(25 * time.Millisecond)
	defer pace.Stop()
	for ; ctx.Err() == nil; <-pace.C {
		q, before := newQuestion(random), c.model.now()
		outcome, err := tasks[q.task](ctx, c.center.Load(), q.query, q.options)
		switch {
		case errors.Is(err, actors.ErrClosed) || ctx.Err() != nil:
		case errors.Is(err, actors.ErrUnavailable) && strings.Contains(err.Error(), "still starting"), errors.Is(err, actors.ErrBusy) && q.task == "plan":
			c.tally.refused.Add(1)
			time.Sleep(100 * time.Millisecond)
		case err != nil:
			c.tb.Errorf("%s: %v", q.task, err)
		default:
			after := c.model.now()
			c.tally.judging.Lock()
			c.count(q, outcome.Report, judge(before, after, outcome, q.passes))
			c.tally.judging.Unlock()
		}
	}
}

var digits = regexp.MustCompile(`[\d.]+`)

func (c *chaos) count(q question, report actors.Report, verdict error) {
	c.checked.Add(1)
	t, blamed := c.tally, errors.Is(verdict, errBlamed)
	t.answers.Add(1)
	if q.passes != nil {
		t.filtered.Add(1)
	}
	if q.task == "plan" {
		t.plans.Add(1)
	}
	if report.Partial {
		t.partial.Add(1)
	}
	if len(report.Left) > 0 {
		t.left.Add(1)
	}
	if blamed {
		t.blamed.Add(1)
		count, _ := t.reasons.LoadOrStore(digits.ReplaceAllString(verdict.Error(), "N"), new(atomic.Int64))
		count.(*atomic.Int64).Add(1)
	} else if verdict != nil {
		t.wrong.Add(1)
		c.tb.Errorf("%v\nsources: %v, left: %v\noptions: %+v", verdict, report.Sources, report.Left, q.options)
	}
}

func plan(ctx context.Context, center *actors.Node, query *cells.Set, options actors.Options) (testbed.Outcome, error) {
	answer, err := center.Plan(ctx, query, options)
	if err != nil {
		return testbed.Outcome{}, err
	}
	return testbed.Outcome{Report: answer.Report, Check: func(all []scan.Dataset) error { return checkPlan(answer, all, query, options) }}, nil
}

// checkPlan wants a connected plan of the value that it claims, which no plan over the sources that answered beats. Each cell weighs 1.
func checkPlan(answer *actors.PlanAnswer, datasets []scan.Dataset, query *cells.Set, options actors.Options) error {
	reach, covered, missing := cells.Reach{Cells: options.Delta.Value}, query, testbed.Missing(answer.Report)
	for i, step := range answer.Results {
		at := slices.IndexFunc(datasets, func(d scan.Dataset) bool { return d.Source == step.Source && d.Name == step.Name })
		if at < 0 || i >= options.K || !datasets[at].Cells.Linked(covered, reach) {
			return fmt.Errorf("step %d of the plan, %s/%s, is unknown, not linked or one too many", i+1, step.Source, step.Name)
		}
		covered = covered.Union(datasets[at].Cells)
	}
	present := slices.DeleteFunc(slices.Clone(datasets), func(d scan.Dataset) bool { return slices.Contains(missing, d.Source) })
	best := float64(bestPlan(present, query, options.K, reach))
	if answer.Value != float64(covered.Len()) || answer.Value < best || answer.Bound < answer.Value || answer.Partial != (len(missing) > 0) {
		return fmt.Errorf("the plan, with %v missing, claims %v under a bound of %v, and covers %d; the best covers %v", missing, answer.Value, answer.Bound, covered.Len(), best)
	}
	return nil
}

// bestPlan tries every plan.
func bestPlan(datasets []scan.Dataset, covered *cells.Set, k int, reach cells.Reach) int64 {
	best := covered.Len()
	for _, d := range datasets {
		switch gain := d.Cells.Len() - d.Cells.Overlap(covered); {
		case k == 1 && covered.Len()+gain <= best, gain == 0, !d.Cells.Linked(covered, reach):
		case k == 1:
			best = covered.Len() + gain
		default:
			best = max(best, bestPlan(datasets, covered.Union(d.Cells), k-1, reach))
		}
	}
	return best
}
