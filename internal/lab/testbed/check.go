package testbed

import (
	"context"
	"fmt"
	"slices"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/lab/scan"
)

// Missing returns the sources that an answer owns up to lacking.
func Missing(report actors.Report) (names []string) {
	for _, source := range report.Sources {
		if source.Status.Missing() {
			names = append(names, source.Name)
		}
	}
	return names
}

// Outcome is an answer that has yet to be checked.
type Outcome struct {
	actors.Report
	// Check is [CheckOverlap] or [CheckCoverage], against those datasets.
	Check func([]scan.Dataset) error
}

// Overlap runs an overlap search.
func Overlap(ctx context.Context, center *actors.Node, query *cells.Set, options actors.Options) (Outcome, error) {
	answer, err := center.Overlap(ctx, query, options)
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{answer.Report, func(all []scan.Dataset) error { return CheckOverlap(answer, all, query, options.K) }}, nil
}

// Coverage runs a coverage search.
func Coverage(ctx context.Context, center *actors.Node, query *cells.Set, options actors.Options) (Outcome, error) {
	answer, err := center.Coverage(ctx, query, options)
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{answer.Report, func(all []scan.Dataset) error { return CheckCoverage(answer, all, query, options) }}, nil
}

// CheckOverlap returns an error unless the answer is that of a plain scan over the datasets, less the sources that it names as missing.
func CheckOverlap(answer *actors.OverlapAnswer, datasets []scan.Dataset, query *cells.Set, k int) error {
	missing := Missing(answer.Report)
	want := scan.Overlap(slices.DeleteFunc(slices.Clone(datasets), func(d scan.Dataset) bool { return slices.Contains(missing, d.Source) }), query, k)
	var got []scan.Result
	for _, m := range answer.Results {
		got = append(got, scan.Result{Source: m.Source, Name: m.Name, Cells: m.Cells, Score: m.Overlap})
	}
	if !slices.Equal(got, want) || answer.Partial != (len(missing) > 0) {
		return fmt.Errorf("overlap, with %v missing, is %v, but should be %v", missing, got, want)
	}
	return nil
}

// CheckCoverage is the same for a coverage answer, which a missing source may have had a part in.
func CheckCoverage(answer *actors.CoverageAnswer, datasets []scan.Dataset, query *cells.Set, options actors.Options) error {
	reach := cells.Reach{Cells: options.Delta.Value}
	if options.Delta.Metres {
		reach = cells.Metres(options.Delta.Value, query)
	}
	var chain []scan.Result
	for _, s := range answer.Results {
		chain = append(chain, scan.Result{Source: s.Source, Name: s.Name, Cells: s.Cells, Score: s.Gain, LinksTo: s.LinksTo})
	}
	missing := Missing(answer.Report)
	if answer.Partial != (len(missing) > 0) {
		return fmt.Errorf("coverage has %v missing, and partial is %v", missing, answer.Partial)
	}
	if err := scan.CheckChain(chain, datasets, query, options.K, reach, missing); err != nil {
		return fmt.Errorf("coverage, with %v missing: %w", missing, err)
	}
	return nil
}
