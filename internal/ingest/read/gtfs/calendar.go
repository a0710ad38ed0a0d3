package gtfs

import (
	"slices"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// service is the days on which some trips run.
type service struct {
	weekdays [7]bool // from Sunday
	regular  index.Period
	added    index.Period
	removed  map[index.Day]bool
	// days are the first and the last on which it does run.
	days index.Period
}

func (f *feed) service(id []byte) *service {
	s := f.services[string(id)]
	if s == nil {
		s = &service{removed: map[index.Day]bool{}}
		f.services[string(id)] = s
	}
	return s
}

// parseDay returns zero for what is no day. Feeds that passed through a spreadsheet have dashes.
func parseDay(text []byte) index.Day {
	for _, layout := range []string{"20060102", time.DateOnly} {
		if t, err := time.Parse(layout, string(text)); err == nil {
			return index.DayOf(t)
		}
	}
	return 0
}

func (f *feed) loadCalendar() error {
	columns := []string{"service_id", "start_date", "end_date", "sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"}
	err := f.each("calendar.txt", 0, columns, func(v [][]byte) {
		s := f.service(v[0])
		s.regular = layer.Spanning(s.regular, index.Period{From: parseDay(v[1]), To: parseDay(v[2])})
		for day, runs := range v[3:] {
			s.weekdays[day] = s.weekdays[day] || string(runs) == "1"
		}
	})
	if err != nil {
		return err
	}
	err = f.each("calendar_dates.txt", 0, []string{"service_id", "date", "exception_type"}, func(v [][]byte) {
		if s, day := f.service(v[0]), parseDay(v[1]); string(v[2]) == "2" {
			s.removed[day] = true
		} else {
			s.added = layer.Spanning(s.added, index.Period{From: day, To: day})
		}
	})
	for _, s := range f.services {
		s.days = layer.Spanning(s.added, index.Period{From: s.firstRun(s.regular.From, 1), To: s.firstRun(s.regular.To, -1)})
	}
	return err
}

// firstRun returns the first regular day from one end of the period, in steps forwards or backwards, or zero.
func (s *service) firstRun(day index.Day, step int) index.Day {
	for slices.Contains(s.weekdays[:], true) && s.regular.From != 0 && day >= s.regular.From && day <= s.regular.To {
		if s.weekdays[day.Time().Weekday()] && !s.removed[day] {
			return day
		}
		day = index.DayOf(day.Time().AddDate(0, 0, step))
	}
	return 0
}
