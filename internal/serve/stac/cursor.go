package stac

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
)

// cursor is the last result of a page. The next page starts after where it
// ranks, and not at a number, so datasets that come or go meanwhile cause no gap and no repeat.
type cursor struct {
	Source  string `json:"s"`
	Name    string `json:"n"`
	Overlap int64  `json:"o,omitempty"`
	Cells   int64  `json:"c,omitempty"`
	// Resolution is that at which the cells were counted, and zero if the search has no place.
	Resolution int `json:"r,omitempty"`
	// Place is how many results came before it, which is where to look for it first.
	Place int `json:"p,omitempty"`
}

// key returns what a match is ordered by. A search with no place orders by name alone.
func key(m actors.Match) cursor {
	if m.Overlap == 0 {
		return cursor{Source: m.Source, Name: m.Name}
	}
	return cursor{Source: m.Source, Name: m.Name, Overlap: m.Overlap, Cells: m.Cells}
}

// compare has the order of an overlap search.
func (c cursor) compare(o cursor) int {
	rank := index.ByOverlap.Compare(index.Score{Overlap: c.Overlap, Cells: c.Cells}, index.Score{Overlap: o.Overlap, Cells: o.Cells}, 0)
	return cmp.Or(rank, cmp.Compare(c.Source, o.Source), cmp.Compare(c.Name, o.Name))
}

// passed reports whether a match belongs on an earlier page. A nil cursor is before all.
func (c *cursor) passed(m actors.Match) bool { return c != nil && key(m).compare(*c) <= 0 }

func (c cursor) String() string {
	encoded, _ := json.Marshal(c) // it has only text and whole numbers
	return base64.RawURLEncoding.EncodeToString(encoded)
}

var errCursor = errors.New("it is not one that this search has given out; follow the link to the next page as it is")

func (a *arguments) readCursor(text string) error {
	c := new(cursor)
	encoded, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || json.Unmarshal(encoded, c) != nil || c.Source == "" || c.Name == "" || c.Place < 0 ||
		c.Resolution != 0 && cells.CheckResolution(c.Resolution) != nil {
		return errCursor
	}
	a.after = c
	return nil
}
