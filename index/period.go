package index

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// Day is a date as the number YYYYMMDD, so that days compare as numbers. Zero is no day.
type Day int32

// DayOf returns the date of t in its own time zone, or zero outside the years 1 to 9999.
func DayOf(t time.Time) Day {
	year, month, day := t.Date()
	if year < 1 || year > 9999 {
		return 0
	}
	return Day(year*10000 + int(month)*100 + day)
}

// Time returns the start of the day in UTC.
func (d Day) Time() time.Time {
	return time.Date(int(d/10000), time.Month(d/100%100), int(d%100), 0, 0, 0, 0, time.UTC)
}

// Valid reports whether d is zero or a day of the calendar.
func (d Day) Valid() bool {
	plain := d >= firstDay && d <= lastDay && d/100%100 >= 1 && d/100%100 <= 12 && d%100 >= 1 && d%100 <= 28
	return d == 0 || plain || DayOf(d.Time()) == d
}

// String returns the day as 2024-03-01, or nothing for no day.
func (d Day) String() string {
	if d == 0 {
		return ""
	}
	return fmt.Sprintf("%04d-%02d-%02d", d/10000, d/100%100, d%100)
}

// MarshalText returns the same as String.
func (d Day) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText accepts a day such as 2024-03-01.
func (d *Day) UnmarshalText(text []byte) error {
	t, err := time.Parse(time.DateOnly, string(text))
	if err != nil || DayOf(t) == 0 {
		return fmt.Errorf("%.80q is not a day such as 2024-03-01", text)
	}
	*d = DayOf(t)
	return nil
}

// Period is the days from one to another, both included. A zero end is open.
// The zero Period stands for no dates at all.
type Period struct{ From, To Day }

const firstDay, lastDay Day = 1_01_01, 9999_12_31

// IsZero reports whether neither end is known.
func (p Period) IsZero() bool { return p == Period{} }

// Meets reports whether both periods have dates, and a day in common.
func (p Period) Meets(o Period) bool {
	return !p.IsZero() && !o.IsZero() && p.From <= cmp.Or(o.To, lastDay) && o.From <= cmp.Or(p.To, lastDay)
}

// Check returns an error unless both ends are days or open, and in order.
func (p Period) Check() error {
	if !p.From.Valid() || !p.To.Valid() {
		return fmt.Errorf("%v has a day that no calendar has", p)
	}
	if p.From > cmp.Or(p.To, lastDay) {
		return fmt.Errorf("%v ends before it starts", p)
	}
	return nil
}

// String returns the period as [Period.UnmarshalText] takes it.
func (p Period) String() string {
	if p.From == p.To {
		return p.From.String()
	}
	return cmp.Or(p.From.String(), "..") + "/" + cmp.Or(p.To.String(), "..")
}

// MarshalText returns the same as String.
func (p Period) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText accepts a year, a month or a day, or two of them with a slash
// between, of which one may be ".." for an open end. Empty text is the zero Period.
func (p *Period) UnmarshalText(text []byte) error {
	first, last, both := strings.Cut(string(text), "/")
	if !both {
		last = first
	}
	from, fromOK := calendarSpan(first)
	to, toOK := calendarSpan(last)
	period := Period{from.From, to.To}
	if !fromOK || !toOK || period.IsZero() && len(text) > 0 {
		return fmt.Errorf("%.80q is not a period such as 2024, 2024-03, 2024-03-01, 2024-01-01/2024-06-30 or 2024-01-01/..", text) //nolint:revive,staticcheck // the dots are an open end
	}
	if err := period.Check(); err != nil {
		return err
	}
	*p = period
	return nil
}

// calendarSpan returns the days of a year, a month or a day.
func calendarSpan(text string) (Period, bool) {
	if text = strings.TrimSpace(text); text == "" || text == ".." {
		return Period{}, true
	}
	for _, unit := range []struct {
		layout              string
		years, months, days int
	}{{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1}} {
		if t, err := time.Parse(unit.layout, text); err == nil && DayOf(t) != 0 {
			return Period{DayOf(t), DayOf(t.AddDate(unit.years, unit.months, unit.days-1))}, true
		}
	}
	return Period{}, false
}
