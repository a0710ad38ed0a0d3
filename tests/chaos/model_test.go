package chaos

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/lab/scan"
	"github.com/dits-federation/dits/internal/lab/testbed"
)

// model says what an answer may be.
type model struct {
	mu      sync.Mutex
	sources []history
}

// history is all that a source has held, and what has been done to it.
type history struct {
	name     string
	versions [][]scan.Dataset
	// confirmed is the latest version that the data center has been seen to search. It may never go back.
	confirmed int
	// A source that is well has had as many recoveries as faults, and one that is a member as many returns as goodbyes.
	faults, recoveries, goodbyes, returns int
}

func (m *model) change(source int, apply func(*history)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	apply(&m.sources[source])
}

func (m *model) now() []history {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.sources)
}

// errBlamed is an answer that is right but for naming a source that was well, as when the machine stalls.
var errBlamed = errors.New("a source that was well is named as missing")

// judge checks an answer that was asked for when the model was as before, and came when it was as after.
// A source that it does not name as missing or as having left must count in full, even one that is gone.
func judge(before, after []history, answer testbed.Outcome, passes func(scan.Dataset) bool) (blamed error) {
	report, worlds := answer.Report, [][]scan.Dataset{nil}
	for i, source := range after {
		at := slices.IndexFunc(report.Sources, func(s actors.SourceReport) bool { return s.Name == source.name })
		if at < 0 && source.goodbyes == before[i].returns {
			return fmt.Errorf("the answer does not list %s, which has not said goodbye", source.name)
		} else if slices.Contains(report.Left, source.name) {
			continue
		}
		if slices.Contains(testbed.Missing(report), source.name) && source.faults == before[i].recoveries {
			blamed = fmt.Errorf("%w: %v", errBlamed, report.Sources[at].Reason)
		}
		var next [][]scan.Dataset
		for _, version := range source.versions[before[i].confirmed:] {
			for _, world := range worlds {
				next = append(next, slices.Concat(world, version))
			}
		}
		worlds = next
	}
	var err error
	for _, world := range worlds {
		if passes != nil {
			world = slices.DeleteFunc(world, func(d scan.Dataset) bool { return !passes(d) })
		}
		if err = answer.Check(world); err == nil {
			return blamed
		}
	}
	return err
}
