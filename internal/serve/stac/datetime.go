package stac

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
)

// readDatetime takes a time or an interval, and keeps the days that it touches in UTC.
func (a *arguments) readDatetime(text string) error {
	first, last, isInterval := strings.Cut(text, "/")
	if !isInterval {
		last = first
	}
	start, startErr := parseTime(first, 0)
	end, endErr := parseTime(last, 24*time.Hour-time.Nanosecond)
	switch {
	case startErr != nil:
		return startErr
	case endErr != nil:
		return endErr
	case start == nil && end == nil:
		return errors.New("an interval needs a start or an end")
	case start != nil && end != nil && end.Before(*start):
		return fmt.Errorf("%.80q ends before it starts", text)
	}
	a.options.During = index.Period{From: dayOf(start), To: dayOf(end)}
	return nil
}

// parseTime returns nil for an open end. A date alone stands for the given time of that day.
func parseTime(text string, timeOfDay time.Duration) (*time.Time, error) {
	if text == "" || text == ".." {
		return nil, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil && index.DayOf(day) != 0 {
		return new(day.Add(timeOfDay)), nil
	}
	// A plus that was not escaped arrives as a space, and GDAL sends no time zone.
	upper := strings.ToUpper(strings.ReplaceAll(text, " ", "+"))
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, upper); err == nil && index.DayOf(t.UTC()) != 0 {
			return &t, nil
		}
	}
	return nil, fmt.Errorf("%.80q is not a time such as 2024-03-01T12:00:00Z or 2024-03-01", text)
}

func dayOf(t *time.Time) index.Day {
	if t == nil {
		return 0
	}
	return index.DayOf(t.UTC())
}

// span returns the first and the last second of a dataset. STAC has no way to
// say that a date is unknown, so such an end is that of the calendar.
func span(days index.Period) (start, end string) {
	start, end = "0001-01-01", "9999-12-31"
	if days.From != 0 {
		start = days.From.String()
	}
	if days.To != 0 {
		end = days.To.String()
	}
	return start + "T00:00:00Z", end + "T23:59:59Z"
}
