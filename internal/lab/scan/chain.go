package scan

import (
	"fmt"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// AnyLink stands in a step's LinksTo if the method that found it does not say.
const AnyLink = -1

// CheckChain returns an error unless chain is a right coverage answer that
// names those sources as missing. Each step must be linked and add what it
// says, and no dataset of another source may beat it or extend a chain that
// stops early. With none missing, that leaves only the answer of [Coverage].
func CheckChain(chain []Result, datasets []Dataset, query *cells.Set, k int, reach cells.Reach, missing []string) error {
	present := slices.DeleteFunc(slices.Clone(datasets), func(d Dataset) bool { return slices.Contains(missing, d.Source) })
	covered, earlier := query, []*cells.Set{query}
	for i, step := range chain {
		at := slices.IndexFunc(datasets, func(d Dataset) bool { return d.Source == step.Source && d.Name == step.Name })
		if at < 0 || i >= k {
			return fmt.Errorf("step %d, %v, is unknown or one too many", i+1, step)
		}
		best := Coverage(append(slices.Clip(present), datasets[at]), covered, 1, reach)
		if len(best) == 1 {
			best[0].LinksTo = slices.IndexFunc(earlier, func(set *cells.Set) bool { return datasets[at].Cells.Linked(set, reach) })
		}
		if len(best) == 1 && step.LinksTo == AnyLink {
			step.LinksTo = best[0].LinksTo
		}
		if !slices.Equal(best, []Result{step}) {
			return fmt.Errorf("step %d is %v, but should be %v", i+1, step, best)
		}
		covered, earlier = covered.Union(datasets[at].Cells), append(earlier, datasets[at].Cells)
	}
	if next := Coverage(present, covered, 1, reach); len(chain) < k && len(next) > 0 {
		return fmt.Errorf("the chain stops after %d steps, but %v extends it", len(chain), next)
	}
	return nil
}
