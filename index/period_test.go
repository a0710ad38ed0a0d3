package index_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/dits-federation/dits/index"
)

func TestPeriodsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"2024": "2024-01-01/2024-12-31", "2024-02": "2024-02-01/2024-02-29", "2024-03-01": "2024-03-01",
		"2023/2024-06": "2023-01-01/2024-06-30", "2024-01-01/..": "2024-01-01/..", "../2020": "../2020-12-31", "": "",
	} {
		var period index.Period
		if err := period.UnmarshalText([]byte(text)); err != nil || period.String() != want {
			t.Errorf("%q gave %v, %v; want %s", text, period, err, want)
		}
	}
	for text, want := range map[string]string{
		"2023-02-29": "not a period", "yesterday": "not a period", "../..": "not a period", "1/3/2024": "not a period",
		"0000": "not a period", "2024/2023": "ends before it starts",
	} {
		if err := new(index.Period).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestPeriodsMeet(t *testing.T) {
	year := index.Period{From: 20200101, To: 20201231}
	for period, want := range map[index.Period]bool{
		{}: false, {From: 20201231}: true, {From: 20210101}: false, {To: 20200101}: true, {To: 20191231}: false,
		{From: 20100101, To: 20300101}: true, {From: 20200601, To: 20200601}: true,
	} {
		if period.Meets(year) != want || year.Meets(period) != want {
			t.Errorf("%v and %v: want %v", period, year, want)
		}
	}
}

func TestFactsAsJSON(t *testing.T) {
	const want = `{"kind":"lines","mode":"bus","to":"2024-06-30","length_km":21.4,"cost":0}`
	var facts index.Facts
	if err := json.Unmarshal([]byte(want), &facts); err != nil {
		t.Fatal(err)
	}
	if got, _ := json.Marshal(facts); string(got) != want || facts.Kind != index.Lines || facts.Mode != index.Bus {
		t.Errorf("got %s from %+v", got, facts)
	}
	if err := facts.Mode.UnmarshalText([]byte("metro")); err == nil || !strings.Contains(err.Error(), "tram, subway, rail") {
		t.Errorf("a wrong mode gave %v", err)
	}
}
