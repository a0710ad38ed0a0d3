package export

import (
	"context"
	"fmt"
	"io"

	"github.com/dits-federation/dits/actors"
)

func planTable(answer *actors.PlanAnswer) *table {
	t := newTable(answer.Report, "gain", "value", "links_to", "transfer_lon", "transfer_lat", "bound", "optimal")
	for _, r := range answer.Results {
		// The column of that name has what the step costs in the plan.
		r.Dataset.Cost = r.Cost
		t.add(r.Dataset, r.Gain, r.Value, r.LinksTo, r.Transfer[0], r.Transfer[1], answer.Bound, answer.Optimal)
	}
	t.addColumn("reach_km2", func(row int) any {
		if row+1 >= len(answer.Reach) {
			return nil
		}
		return float64(int64(answer.Reach[row+1].Km2()*1000+0.5)) / 1000
	})
	return t
}

// PlanCSV is [OverlapCSV] for a plan.
func PlanCSV(w io.Writer, answer *actors.PlanAnswer) error { return planTable(answer).csv(w) }

// PlanGeoJSON writes features whose role is query, reach, route or transfer.
// Each has the rank of its step, which for the query and its reach is 0.
func PlanGeoJSON(ctx context.Context, w io.Writer, source CellSource, answer *actors.PlanAnswer, focus Focus) error {
	out := newFeatureWriter(w, answer)
	for rank, reach := range answer.Reach {
		gain := answer.QueryValue
		if rank > 0 {
			gain = answer.Results[rank-1].Gain
		}
		drawn := Fit(reach, MaxTiles)
		out.add([]string{"role", "rank", "gain", "geometry_resolution"}, []any{"reach", rank, gain, drawn.Resolution()}, AppendGeometry(nil, drawn))
	}
	query := Fit(focus.Query.Coarsen(answer.Resolution), MaxTiles)
	out.add([]string{"role", "rank", "geometry_resolution"}, []any{"query", 0, query.Resolution()}, AppendGeometry(nil, query))
	t := planTable(answer)
	t.addColumn("role", func(int) any { return "route" })
	// A plan's area limits what weighs, and does not cut its routes.
	if err := t.addFeatures(ctx, out, newFetcher(source, answer.Resolution, Focus{Query: focus.Query}, len(t.rows))); err != nil {
		return err
	}
	for i, r := range answer.Results {
		point := appendDegrees(append(appendDegrees(nil, r.Transfer[0]), ','), r.Transfer[1])
		out.add([]string{"role", "rank", "source", "dataset", "links_to"}, []any{"transfer", i + 1, r.Source, r.Name, r.LinksTo},
			fmt.Appendf(nil, `{"type":"Point","coordinates":[%s]}`, point))
	}
	return out.close()
}
