package connect

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// loose is text that a publisher may have written as a number, a list, an
// object with a name, or an object of translations.
type loose string

func (l *loose) UnmarshalJSON(data []byte) error {
	*l = ""
	switch data[0] {
	case '"':
		var s string
		err := json.Unmarshal(data, &s)
		*l = loose(strings.TrimSpace(s))
		return err
	case '[', '{':
		var value any
		err := json.Unmarshal(data, &value)
		*l = loose(flatten(value))
		return fetch.Lenient(err)
	case 'n':
	default:
		*l = loose(data)
	}
	return nil
}

func flatten(value any) string {
	switch value := value.(type) {
	case string:
		return strings.TrimSpace(value)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case []any:
		var items []string
		for _, item := range value {
			items = append(items, flatten(item))
		}
		return join(items...)
	case map[string]any:
		keys := []string{"display_name", "title", "name", "foaf:name", "keyword", "@value", "en", "@id"}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if len(key) == 2 && key != "id" { // a language
				keys = append(keys, key)
			}
		}
		for _, key := range keys {
			if found := flatten(value[key]); found != "" {
				return found
			}
		}
	}
	return ""
}

// first returns the first that is not empty.
func first(texts ...loose) string { return string(cmp.Or(texts...)) }

// join lists the texts that are not empty, each once.
func join[S ~string](texts ...S) string {
	var kept []string
	seen := map[S]bool{"": true}
	for _, s := range texts {
		if !seen[s] {
			kept, seen[s] = append(kept, string(s)), true
		}
	}
	return strings.Join(kept, ", ")
}

// list is an array that a publisher may have written as its only item.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		*l = make([]T, 1)
		return fetch.Lenient(json.Unmarshal(data, &(*l)[0]))
	}
	return fetch.Lenient(json.Unmarshal(data, (*[]T)(l)))
}

// unknown stands for a count that a server does not give.
const unknown = -1

// number returns a count, or unknown.
func number(count loose) int64 {
	n, err := strconv.ParseInt(string(count), 10, 64)
	if err != nil || n < 0 {
		return unknown
	}
	return n
}

// dated returns facts with the days from one date or time to another. What is no date, such as "Current", is an open end.
func dated(facts index.Facts, from, to string) index.Facts {
	span := func(date string) (p index.Period) {
		date = strings.TrimSpace(date)
		// The ends of the calendar are how publishers write an open end where one is required.
		if !strings.HasPrefix(date, "0001") && !strings.HasPrefix(date, "9999") {
			_ = p.UnmarshalText([]byte(date[:min(len(date), len(time.DateOnly))])) // it then stays open
		}
		return p
	}
	if days := (index.Period{From: span(from).From, To: span(to).To}); days.Check() == nil {
		facts.From, facts.To = days.From, days.To
	}
	return facts
}
