package layer

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// openEnd is the first of the days, such as 9999-12-31, that databases write for "until further notice".
const openEnd index.Day = 2999_01_01

// columnDays is the range of a column's dates.
type columnDays struct {
	column Column
	date
}

// Spanning returns the shortest period that holds two others. Each has both its ends, or is zero.
func Spanning(a, b index.Period) index.Period {
	if a.IsZero() || b.IsZero() {
		return cmp.Or(a, b)
	}
	return index.Period{From: min(a.From, b.From), To: max(a.To, b.To)}
}

func (d *date) widen(other date) {
	d.dayFirst, d.monthFirst = Spanning(d.dayFirst, other.dayFirst), Spanning(d.monthFirst, other.monthFirst)
}

func (l *Layer) setDate(c Column, text []byte) {
	known := &l.attributes.columns[c]
	if d, ok := parseDate(text, known.timing); ok {
		l.noteDate(c, d)
	} else if len(text) > len("#N/A") || text[0]-'0' <= 9 || known.timing == untimed && known.counts.dates == 0 {
		known.counts.others++ // among dates, a short word only says that one is missing
	}
}

func (l *Layer) noteDate(c Column, d date) {
	a := &l.attributes
	counts := &a.columns[c].counts
	switch counts.dates++; {
	case d.monthFirst.IsZero():
		counts.dayFirst++
	case d.dayFirst.IsZero():
		counts.monthFirst++
	}
	switch day := d.dayFirst.From; {
	case day == 1899_12_30, day == 1899_12_31, d == onDay(1900_01_01), d == onDay(1969_12_31), d == onDay(1970_01_01), day > 0 && day < 1000_01_01:
		// Programs count their days from these, and so write them for no date.
	case len(a.dates) > 0 && a.dates[len(a.dates)-1].column == c:
		a.dates[len(a.dates)-1].widen(d)
	default:
		a.dates = append(a.dates, columnDays{c, d})
	}
}

// addDays widens the range of a column's dates.
func (t *tally) addDays(c Column, d date) {
	for len(t.days) <= int(c) {
		t.days = append(t.days, date{})
	}
	t.days[c].widen(d)
}

// period returns the range of the columns that mostly hold dates, and a doubt about it.
func (t *tally) period(columns []column) (all index.Period, doubt string) {
	var sure index.Period
	for i, d := range t.days {
		days := Spanning(d.dayFirst, d.monthFirst)
		switch counts := columns[i].counts; {
		case counts.dates <= counts.others:
			continue
		case counts.dayFirst > 0 && counts.monthFirst == 0:
			days = d.dayFirst
		case counts.monthFirst > 0 && counts.dayFirst == 0:
			days = d.monthFirst
		case d.dayFirst != d.monthFirst:
			doubt = fmt.Sprintf("the dates in %q do not show whether the day or the month comes first, so the first and last day allow for both",
				plaintext.Excerpt([]byte(columns[i].name)))
			all = Spanning(all, days)
			continue
		}
		all, sure = Spanning(all, days), Spanning(sure, days)
	}
	if all == sure {
		doubt = ""
	}
	if all.To >= openEnd {
		all.To = 0
	}
	if all.From >= openEnd {
		all.From = 0
	}
	return all, doubt
}

// kind returns what most features are, the higher dimension in a tie.
func (t *tally) kind() index.Kind {
	most := index.Areas
	for _, kind := range []index.Kind{index.Lines, index.Points} {
		if t.kinds[kind] > t.kinds[most] {
			most = kind
		}
	}
	return most
}

// facts returns what the format has said, and for the rest what the features show.
func (t *tally) facts(spec *Spec, columns []column) (f index.Facts, doubt string) {
	f = spec.Facts
	f.Kind, f.Features, f.Format = cmp.Or(f.Kind, t.kind()), t.features, strings.ToLower(spec.Format)
	if f.Days().IsZero() {
		var days index.Period
		days, doubt = t.period(columns)
		f.From, f.To = days.From, days.To
	}
	if f.Kind == index.Lines {
		f.LengthKm = math.Round(cmp.Or(f.LengthKm*1000, float64(t.millimetres)/1000)) / 1000
	}
	return f, doubt
}

// Metres returns the length of a path on the WGS84 ellipsoid. A segment of over
// a degree is measured along its great circle, which is right to 0.5%.
func Metres(path ...cells.Point) (sum float64) {
	const (
		radian        = math.Pi / 180
		equatorRadius = 6378137.0
		meanRadius    = 6371008.8
		eccentricity2 = 0.00669437999014
	)
	// The metres in a degree are worked out again only when the latitude has moved on.
	at, east, north := math.Inf(1), 0.0, 0.0
	for i := 1; i < len(path); i++ {
		a, b := path[i-1], path[i]
		dx, dy := b.Lon-a.Lon, b.Lat-a.Lat
		if math.Abs(dx) > 1 || math.Abs(dy) > 1 {
			x, y := math.Sin(dx*radian/2), math.Sin(dy*radian/2)
			sum += 2 * meanRadius * math.Asin(math.Sqrt(max(0, min(1, y*y+math.Cos(a.Lat*radian)*math.Cos(b.Lat*radian)*x*x))))
			continue
		}
		if middle := a.Lat + dy/2; math.Abs(middle-at) > 0.005 {
			sin, cos := math.Sincos(middle * radian)
			w := 1 - eccentricity2*sin*sin
			across := equatorRadius * radian / math.Sqrt(w)
			at, east, north = middle, across*cos, across*(1-eccentricity2)/w
		}
		sum += math.Sqrt(dx*east*dx*east + dy*north*dy*north)
	}
	return sum
}
