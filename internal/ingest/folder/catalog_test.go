package folder

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

var feed = map[string]string{
	"feed/agency.txt": "agency_name\nTown Buses\n", "feed/routes.txt": "route_id,route_short_name,route_type\nA,1,3\nB,2,3\n",
	"feed/trips.txt": "route_id,trip_id,service_id\nA,a,s\nB,b,s\n", "feed/calendar_dates.txt": "service_id,date\ns,20240108\ns,20240630\n",
	"feed/stops.txt": "stop_id,stop_lat,stop_lon\nx,60,5\ny,60,5.5\n", "feed/stop_times.txt": "trip_id,stop_id\na,x\na,y\nb,y\nb,x\n",
}

func (s *source) facts(name string) string {
	return strings.ReplaceAll(string(testkit.Must(json.Marshal(s.datasets[name].Facts))), `"`, "")
}

func TestTheCatalogOverridesFacts(t *testing.T) {
	s := newSource(t, feed)
	s.write("a.csv", points(2))
	s.write("catalog.csv", "Dataset;Publisher;Operator;Kind;Mode;Start;End;Length km;Features;Format;Cost\n"+
		"feed;The County;;;;;..;;;;1.200\nfeed#B;;Night Owl;;Tram;2025;;3,5;;;0\na.csv;The County;;areas;;01.02.2020;2021-02;;40;Survey;2,5\n")
	s.look()
	for name, want := range map[string]string{
		"feed#A": "{kind:lines,mode:bus,operator:Town Buses,from:2024-01-08,length_km:27.9,features:1,format:gtfs,cost:1200}",
		"feed#B": "{kind:lines,mode:tram,operator:Night Owl,from:2025-01-01,length_km:3.5,features:1,format:gtfs,cost:0}",
		"a.csv":  "{kind:areas,operator:The County,from:2020-02-01,to:2021-02-28,features:40,format:survey,cost:2.5}",
	} {
		if got := s.facts(name); got != want || len(s.Warnings()) > 0 {
			t.Errorf("%s has %s, with %q; want %s", name, got, s.Warnings(), want)
		}
	}
}

func TestFaultsOfTheCatalogAreToldAndLeftOut(t *testing.T) {
	s := newSource(t, map[string]string{"a.csv": points(1), "b.csv": points(1), "catalog.csv": "dataset,colour,mode,start,end,cost\n" +
		"a.csv,red,boat,01/02/2024,,-5\nb.csv,,,2024,2020,ten\nc.csv,,bus\n,,bus\n"})
	said := fmt.Sprint(s.Warnings())
	for _, want := range []string{
		`1 unknown column: "colour"`, `"boat" is not a mode; use one of tram`, "could be 2024-02-01 or 2024-01-02", `the cost of "a.csv" is left out`,
		`the cost of "b.csv" is left out`, "ends before it starts", `no file or dataset has the name in 1 row: "c.csv"`, "a row names no dataset",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("no %q in %s", want, said)
		}
	}
	if want := "{kind:points,features:1,format:csv}"; s.facts("a.csv") != want || s.facts("b.csv") != want {
		t.Errorf("the facts are %s and %s", s.facts("a.csv"), s.facts("b.csv"))
	}
}

func TestFactsAndStopsOutliveARestart(t *testing.T) {
	s := newSource(t, feed)
	before := s.datasets["feed#B"]
	s.restart()
	if d := s.datasets["feed#B"]; s.bytesRead > 0 || d.Facts != before.Facts || d.Stops.Len() != 2 || !d.Stops.Equal(before.Stops) || !d.Cells.Equal(before.Cells) {
		t.Errorf("read %d bytes, and has %+v in place of %+v", s.bytesRead, d, before)
	}
	s.config.Read.Split = "route_type"
	s.restart()
	s.expect("feed#3:92")
}
