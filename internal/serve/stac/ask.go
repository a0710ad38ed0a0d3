package stac

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/actors"
)

// asksAtOnce hides the round trips to distant sources, and leaves room for other people's searches.
const asksAtOnce = 8

// silence is the reason why a source did not answer.
type silence string

func (s silence) Error() string { return string(s) }
func (silence) Unwrap() error   { return actors.ErrUnavailable }

// askEach calls ask for each dataset, a few at a time. A source that fails is waited for only once, and is then missing.
func (r *request) askEach(datasets []actors.DatasetID, ask func(i int) error) error {
	var silent sync.Map
	faults := make([]error, len(datasets))
	try := func(i int) {
		if known, is := silent.Load(datasets[i].Source); is {
			faults[i] = known.(error)
		} else if faults[i] = ask(i); errors.Is(faults[i], actors.ErrUnavailable) {
			silent.Store(datasets[i].Source, faults[i])
		}
	}
	var group errgroup.Group
	group.SetLimit(asksAtOnce)
	for i := range datasets {
		group.Go(func() error {
			try(i)
			return nil
		})
	}
	_ = group.Wait() // the faults are kept apart
	for i, id := range datasets {
		if errors.Is(faults[i], actors.ErrBusy) {
			// On a node that takes few searches at once, this request may have been in its own way.
			try(i)
		}
		err := faults[i]
		if errors.Is(err, actors.ErrUnavailable) {
			reason := strings.TrimPrefix(err.Error(), fmt.Sprintf("source %q is %v: ", id.Source, actors.ErrUnavailable))
			err = r.lacks(actors.SourceReport{Name: id.Source, Status: actors.Failed, Reason: reason})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
