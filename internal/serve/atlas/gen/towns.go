package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// leastPeople keeps the table within the room that the binary has for it. Capitals are kept whatever their size.
const leastPeople = 5000

type town struct {
	name, country, regionCode, region, class string
	id, people                               uint64
	// lon and lat are in hundred-thousandths of a degree.
	lon, lat int64
}

// readTowns returns the towns, largest first.
func readTowns(messages, regionJSON []byte) (towns []town, err error) {
	var regions []struct{ Code, Name string }
	if err := json.Unmarshal(regionJSON, &regions); err != nil {
		return nil, fmt.Errorf("read the regions: %w", err)
	}
	names := map[string]string{}
	for _, region := range regions {
		names[region.Code] = region.Name
	}
	for t := (town{}); len(messages) > 0; {
		message, n := protowire.ConsumeBytes(messages)
		// Each position is a step from the one before.
		if t = (town{lon: t.lon, lat: t.lat}); n < 0 || !t.read(message) {
			return nil, errors.New("the list of towns is damaged")
		}
		messages, t.region = messages[n:], names[t.country+"."+t.regionCode]
		// These classes are historical, abandoned or destroyed.
		if gone := slices.Contains([]string{"PPLH", "PPLQ", "PPLW"}, t.class); !gone && (t.people >= leastPeople || t.class == "PPLC") {
			towns = append(towns, t)
		}
	}
	slices.SortStableFunc(towns, func(a, b town) int { return cmp.Compare(b.people, a.people) })
	return towns, nil
}

func (t *town) read(message []byte) bool {
	texts := map[protowire.Number]*string{2: &t.name, 3: &t.country, 7: &t.class, 8: &t.regionCode}
	for len(message) > 0 {
		field, _, n := protowire.ConsumeField(message)
		if n < 0 {
			return false
		}
		value := message[protowire.SizeTag(field):n]
		number, _ := protowire.ConsumeVarint(value)
		switch message = message[n:]; {
		case texts[field] != nil:
			*texts[field], _ = protowire.ConsumeString(value)
		case field == 1:
			t.id = uint64(protowire.DecodeZigZag(number))
		case field == 9:
			t.people = number
		case field == 10:
			t.lon += protowire.DecodeZigZag(number)
		case field == 11:
			t.lat += protowire.DecodeZigZag(number)
		}
	}
	return true
}

// townTable has a town's name, longitude, latitude, thousands of people, country code, region, and the region's letters.
func townTable(towns []town) (table []byte) {
	for _, t := range towns {
		// Most codes are GeoNames' own numbers, which nobody types.
		if strings.ContainsAny(t.regionCode, "0123456789") {
			t.regionCode = ""
		}
		table = fmt.Appendf(table, "%s\t%.3f\t%.3f\t%.0f\t%s\t%s\t%s\n",
			t.name, float64(t.lon)/1e5, float64(t.lat)/1e5, math.Ceil(float64(t.people)/1000), t.country, t.region, t.regionCode)
	}
	return table
}
