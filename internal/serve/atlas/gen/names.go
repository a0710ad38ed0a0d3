package main

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/dits-federation/dits/internal/text"
)

const (
	// leastKnown is the size from which a town is found by its other names too.
	leastKnown = 100_000
	// leastCoded is the size from which that includes three letters, such as NYC. Most such are the codes of airports.
	leastCoded = 3_000_000
)

// nameTable has a row for each of the first rows of the table of towns, with the town's other names, folded.
func nameTable(towns []town, dump []byte) (table []byte) {
	others := map[uint64][]string{}
	for line := range strings.Lines(string(dump)) {
		row := strings.Split(line, "\t")
		if id, err := strconv.ParseUint(row[0], 10, 64); err == nil {
			others[id] = append(strings.Split(row[3], ","), row[1])
		}
	}
	for _, t := range towns {
		if t.people < leastKnown {
			break
		}
		var names []string
		for _, name := range others[t.id] {
			// GeoNames writes its mechanical transcriptions in lower case.
			if name == "" || unicode.IsLower([]rune(name)[0]) || len(name) <= 3 && t.people < leastCoded {
				continue
			}
			if name = text.Fold(name); name != text.Fold(t.name) {
				names = append(names, name)
			}
		}
		slices.Sort(names)
		table = append(append(table, strings.Join(slices.Compact(names), "\t")...), '\n')
	}
	return table
}
