package protocol

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/messages"
)

// sieve applies the conditions of one search at a source, and notes what they leave out.
type sieve struct {
	tests []test // in the order of their conditions
	// matters, if not nil, says whether a dataset would have been in the answer with no conditions.
	matters func(*index.Dataset) bool
	// countWider asks for the number of datasets that fail only by not being local.
	countWider bool

	wider     int
	emptiedBy messages.Condition
}

type test struct {
	condition messages.Condition
	passes    func(*index.Dataset) bool
}

// newSieve returns the conditions of a scope, for datasets of that resolution.
func newSieve(scope *messages.Scope, resolution int) (*sieve, error) {
	f, s := scope.GetFilter(), new(sieve)
	if err := errors.Join(checkMatch(scope.GetMatch(), scope.GetMaxCells()), checkFilter(f)); err != nil {
		return nil, err
	}
	if most := scope.GetMaxCells(); most > 0 {
		s.add(messages.Condition_CONDITION_MAX_CELLS, func(d *index.Dataset) bool { return d.Cells.Len() <= most })
	}
	s.addFacts(f)
	s.addWords(scope.GetMatch(), f.GetWords())
	if f.GetSurroundings() != nil {
		window := windowOf(f.GetSurroundings())
		if !window.Valid() || window.Resolution > resolution {
			return nil, invalid("the query's surroundings are not on its grid")
		}
		s.add(messages.Condition_CONDITION_LOCAL, func(d *index.Dataset) bool { return isLocal(d.Cells.Coarsen(window.Resolution), window) })
	}
	return s, nil
}

func isLocal(set *cells.Set, surroundings cells.Window) bool {
	return 2*surroundings.Len() >= set.Len() && 2*set.CountIn(surroundings) >= set.Len()
}

func (s *sieve) add(condition messages.Condition, passes func(*index.Dataset) bool) {
	at, _ := slices.BinarySearchFunc(s.tests, condition, func(t test, c messages.Condition) int { return cmp.Compare(t.condition, c) })
	s.tests = slices.Insert(s.tests, at, test{condition, passes})
}

func (s *sieve) addFacts(f *messages.Filter) {
	if kinds := f.GetKinds(); kinds != 0 {
		s.add(messages.Condition_CONDITION_KIND, func(d *index.Dataset) bool { return kinds>>d.Kind&1 != 0 })
	}
	if modes := f.GetModes(); modes != 0 {
		s.add(messages.Condition_CONDITION_MODE, func(d *index.Dataset) bool { return modes>>d.Mode&1 != 0 })
	}
	if during := periodOf(f.GetFrom(), f.GetTo()); !during.IsZero() {
		s.add(messages.Condition_CONDITION_DURING, func(d *index.Dataset) bool { return during.Meets(d.Days()) })
	}
	if formats := f.GetFormats(); len(formats) > 0 {
		s.add(messages.Condition_CONDITION_DATA_FORMAT, func(d *index.Dataset) bool {
			return d.Format != "" && slices.ContainsFunc(formats, func(format string) bool { return strings.EqualFold(format, d.Format) })
		})
	}
	if words := text.Words(f.GetOperator()); len(words) > 0 {
		// Neighbours mostly have one operator, so the last verdict is kept.
		last, passed := "", false
		s.add(messages.Condition_CONDITION_OPERATOR, func(d *index.Dataset) bool {
			if d.Operator != last {
				operator := text.Fold(d.Operator)
				last, passed = d.Operator, !slices.ContainsFunc(words, func(word string) bool { return !text.HasWord(operator, word) })
			}
			return passed
		})
	}
}

func (s *sieve) addWords(match, whole string) {
	if parts := strings.Fields(text.Fold(match)); len(parts) > 0 {
		s.add(messages.Condition_CONDITION_MATCH, func(d *index.Dataset) bool {
			about := text.Fold(d.Name + " " + d.Title + " " + d.Keywords)
			return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(about, part) })
		})
	}
	type word struct {
		start   string
		endings []string
	}
	var words []word
	for _, given := range text.Words(whole) {
		start, endings := text.Forms(given)
		words = append(words, word{start, endings})
	}
	if len(words) > 0 {
		s.add(messages.Condition_CONDITION_WORDS, func(d *index.Dataset) bool {
			about := text.Fold(d.Mode.String() + " " + d.Name + " " + d.Title + " " + d.Keywords + " " + d.Operator)
			return !slices.ContainsFunc(words, func(w word) bool { return !text.HasWord(about, w.start, w.endings...) })
		})
	}
}

// addMinInside keeps the datasets that have at least that share of their cells in the query.
func (s *sieve) addMinInside(share float64, query *cells.Set) {
	s.add(messages.Condition_CONDITION_MIN_INSIDE, func(d *index.Dataset) bool {
		size := float64(d.Cells.Len())
		return float64(query.Len())/size >= share && float64(d.Cells.Overlap(query))/size >= share
	})
}

// keep returns the test for an index, which is nil if there are no conditions.
func (s *sieve) keep() func(*index.Dataset) bool {
	if len(s.tests) == 0 {
		return nil
	}
	return s.passes
}

func (s *sieve) passes(d *index.Dataset) bool {
	for _, t := range s.tests {
		if t.passes(d) {
			continue
		}
		wider := s.countWider && t.condition == messages.Condition_CONDITION_LOCAL
		if (wider || t.condition > s.emptiedBy) && (s.matters == nil || s.matters(d)) {
			if s.emptiedBy = max(s.emptiedBy, t.condition); wider {
				s.wider++
			}
		}
		return false
	}
	return true
}
