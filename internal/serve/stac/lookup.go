package stac

import (
	"errors"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
)

// maxLookups bounds the names times the sources of one request, since each pair takes a message.
const maxLookups = 2000

// findByName looks for each of the ids at each source.
func (r *request) findByName(place *cells.Set) (found, error) {
	sources, err := r.Node.Sources(r.ctx, r.sources...)
	if err != nil {
		return found{}, err
	}
	if len(r.ids)*len(sources) > maxLookups {
		return found{}, invalid("%d ids in %d collections are more than %d pairs; give fewer, or name the collections", len(r.ids), len(sources), maxLookups)
	}
	var wanted []actors.DatasetID
	for _, name := range r.ids {
		for _, source := range sources {
			wanted = append(wanted, actors.DatasetID{Source: source.Name, Name: name})
		}
	}
	matches := make([]actors.Match, len(wanted))
	err = r.askEach(wanted, func(i int) (err error) {
		matches[i], err = r.lookUp(wanted[i], place)
		return err
	})
	if err != nil {
		return found{}, err
	}
	matches = slices.DeleteFunc(matches, func(m actors.Match) bool { return m.Name == "" })
	slices.SortFunc(matches, func(a, b actors.Match) int { return key(a).compare(key(b)) })
	total := len(matches)
	f := r.cut(slices.DeleteFunc(matches, r.after.passed), place)
	f.total = &total
	return f, nil
}

// lookUp returns no match if the dataset is not there, or fails a condition.
// A list of one applies the filters, and a source of any release can make it.
func (r *request) lookUp(id actors.DatasetID, place *cells.Set) (actors.Match, error) {
	listing, err := r.Node.Datasets(r.ctx, actors.ListOptions{
		Sources: []string{id.Source}, Filter: r.options.Filter, After: actors.DatasetID{Source: id.Source, Name: justBefore(id.Name)}, Limit: 1,
	})
	switch {
	case err != nil:
		return actors.Match{}, err
	case len(listing.Missing) > 0:
		return actors.Match{}, silence(listing.Missing[0].Reason)
	case len(listing.Datasets) == 0 || listing.Datasets[0].Name != id.Name:
		return actors.Match{}, nil
	case place == nil:
		return actors.Match{Dataset: listing.Datasets[0]}, nil
	}
	set, err := r.Node.Cells(r.ctx, id, place.Resolution(), 0)
	if errors.Is(err, actors.ErrUnknownDataset) {
		return actors.Match{}, nil
	} else if err != nil {
		return actors.Match{}, err
	}
	place = place.Coarsen(set.Resolution())
	m := actors.Match{Dataset: listing.Datasets[0], Overlap: set.Overlap(place), OverlapKm2: float64(float32(set.OverlapKm2(place)))}
	if m.Overlap == 0 {
		return actors.Match{}, nil
	}
	m.Cells, m.Share = set.Len(), float64(m.Overlap)/float64(place.Len())
	return m, nil
}

// justBefore returns text that sorts before a name, with no real name between them.
func justBefore(name string) string {
	last, size := utf8.DecodeLastRuneInString(name)
	stem := name[:len(name)-size]
	if last == 0 {
		return stem
	}
	for last--; utf16.IsSurrogate(last); {
		last--
	}
	return stem + string(last) + string(utf8.MaxRune)
}
