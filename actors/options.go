package actors

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
)

// The defaults and limits of a search.
const (
	DefaultK       = 10
	MaxK           = protocol.MaxK
	DefaultTimeout = 30 * time.Second
	MaxTimeout     = protocol.MaxTimeout
)

// Options are the settings of a search. Sources apply them before the best k are cut.
type Options struct {
	// K is the most datasets to return. Zero means [DefaultK].
	K int
	// Resolution is the θ to search at; a coarser source is left out and named.
	// Zero means the finest that the query and all sources of the search hold.
	Resolution int
	// Sources, if not empty, has the only sources to search.
	Sources []string
	// Match has words that must all occur in a dataset's name, title or keywords, ignoring case and accents.
	Match string
	// MaxCells, if not zero, leaves out datasets with more cells, counted before Within cuts them.
	MaxCells int64
	// Within, if not nil, cuts the query and every dataset to an area.
	Within *cells.Set
	// Timeout is when the answer is due, with whatever sources have answered. Zero means [DefaultTimeout].
	Timeout time.Duration

	// Rank is what an overlap search ranks by.
	Rank index.Rank
	// MinShare makes an overlap search leave out datasets that have a smaller share of the query's cells.
	MinShare float64

	// Delta is the distance within which a coverage search links datasets. At zero they must overlap.
	Delta Distance
}

func (o Options) request(query *cells.Set) protocol.Request {
	return protocol.Request{
		Query: query, Within: o.Within, K: cmp.Or(o.K, DefaultK), Resolution: o.Resolution, Sources: o.Sources,
		Match: o.Match, MaxCells: o.MaxCells, Rank: o.Rank, MinShare: o.MinShare,
		Delta: o.Delta.Value, DeltaInMetres: o.Delta.Metres, Timeout: cmp.Or(o.Timeout, DefaultTimeout),
	}
}

// Distance is a number of cells, or of metres.
type Distance struct {
	Value float64
	// Metres are measured by the size of a cell at the query's middle latitude.
	Metres bool
}

// String returns the distance as [Distance.UnmarshalText] takes it.
func (d Distance) String() string {
	number := strconv.FormatFloat(d.Value, 'f', -1, 64)
	if d.Metres {
		return number + "m"
	}
	return number
}

// MarshalText returns the same as String.
func (d Distance) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText accepts cells, such as 5, or a length, such as 400m or 2km.
func (d *Distance) UnmarshalText(text []byte) error {
	number, scale := strings.ToLower(strings.TrimSpace(string(text))), 1.0
	number, metres := strings.CutSuffix(number, "m")
	if rest, kilo := strings.CutSuffix(number, "k"); kilo && metres {
		number, scale = rest, 1000
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if value *= scale; err != nil || !(value >= 0) || math.IsInf(value, 0) {
		return fmt.Errorf("%q is not a distance, such as 5 (cells), 400m or 2km", text)
	}
	*d = Distance{value, metres}
	return nil
}
