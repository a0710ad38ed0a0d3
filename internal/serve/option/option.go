// Package option declares each option of a search, and of reading a file, once.
// Its flag, DITS_* variable, URL parameter, OpenAPI entry and the parameter
// that the client sends all follow from that declaration.
package option

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
)

// Searches is a set of the kinds of search.
type Searches uint8

// The kinds of search.
const (
	Overlap Searches = 1 << iota
	Coverage
	Plan
	List
)

// Option is one setting, kept in a field of T.
type Option[T any] struct {
	Name string
	// Short is the flag's one letter, if it has one.
	Short string
	// Help is a phrase. A word in backquotes names the flag's value.
	Help string
	// In has the searches that take the option.
	In Searches
	// Default is read in place of a value that is not given.
	Default string
	// PlanDefault, if not empty, takes the place of Default in a plan.
	PlanDefault string
	// NoVariable marks an option whose DITS_* variable means something else.
	NoVariable bool
	// Value binds the option to its field, and says how its text is read and checked.
	Value func(*T) Value
}

// Table is a list of options, in the order of the help.
type Table[T any] []Option[T]

// Of returns the options that a search takes, with its defaults.
func (t Table[T]) Of(search Searches) (taken Table[T]) {
	for _, o := range t {
		if search == Plan {
			o.Default = cmp.Or(o.PlanDefault, o.Default)
		}
		if o.In&search != 0 {
			taken = append(taken, o)
		}
	}
	return taken
}

// Find returns one option, if there is one of that name.
func (t Table[T]) Find(name string) (Option[T], bool) {
	if at := slices.IndexFunc(t, func(o Option[T]) bool { return o.Name == name }); at >= 0 {
		return t[at], true
	}
	return Option[T]{}, false
}

// Named returns one option. It panics if there is none, which is a fault in this program.
func (t Table[T]) Named(name string) Option[T] {
	return t[slices.IndexFunc(t, func(o Option[T]) bool { return o.Name == name })]
}

// Bind gives the option's field its default, and returns the value that changes it.
func (o Option[T]) Bind(settings *T) Value {
	value := o.Value(settings)
	if o.Default != "" {
		if err := value.Set(o.Default); err != nil {
			panic(fmt.Sprintf("the default of %s: %v", o.Name, err))
		}
	}
	return value
}

// Changed returns the options that differ from their defaults, as URL parameters.
// Sending no others lets a client talk to a server that predates them.
func (t Table[T]) Changed(settings *T) url.Values {
	changed := url.Values{}
	for _, o := range t {
		if texts := o.Value(settings).Texts(); len(texts) > 0 && !slices.Equal(texts, o.Bind(new(T)).Texts()) {
			changed[o.Name] = texts
		}
	}
	return changed
}
