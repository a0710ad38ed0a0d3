package tcx

import (
	"fmt"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/readtest"
)

func position(lon, lat any) string {
	return fmt.Sprintf("<Position><LatitudeDegrees>%v</LatitudeDegrees><LongitudeDegrees>%v</LongitudeDegrees></Position>", lat, lon)
}

func fix(lon, lat any) string { return "<Trackpoint>" + position(lon, lat) + "</Trackpoint>" }

func activity(track string) string {
	return `<TrainingCenterDatabase><Activities><Activity Sport="Biking"><Id>1</Id><Lap><Track>` + track + `</Track></Lap></Activity></Activities></TrainingCenterDatabase>`
}

var cases = []readtest.Case{
	{Name: "an activity", Data: activity(fix(1, 2) + "<Trackpoint><Time>2024-01-01</Time></Trackpoint>" + fix(3, 4)), Want: "tracks: 1/2 1 2 3 4"},
	{Name: "a bad fix", Data: activity(fix(1, 2) + fix("x", 3) + fix(3, 4)), Want: "tracks: 1/2 1 2 3 4", Says: "1 point with unreadable coordinates (first at point 2)"},
	{Name: "no fix yet", Data: activity(fix(0, 0) + fix(11.1, 42.1) + fix(11.2, 42.2)), Want: "tracks: 1/2 11.1 42.1 11.2 42.2", Says: "0,0"},
	{Name: "indoors", Data: activity("<Trackpoint><Cadence>80</Cadence></Trackpoint>")},
	{Name: "a course", Want: "tracks: 1/2 1 2 3 4; waypoints: 1/1 2 3 2 3", Data: "<TrainingCenterDatabase><Courses><Course><Name>Hill</Name><Track>" +
		fix(1, 2) + fix(3, 4) + "</Track><CoursePoint><Name>Left</Name>" + position(2, 3) + "</CoursePoint></Course></Courses></TrainingCenterDatabase>"},
	{Name: "cut off", Data: activity(fix(1, 2))[:200], Says: "cut off"},
}

func TestRead(t *testing.T) { readtest.Check(t, Read, cases) }

func TestLapsJoinAndPausesDoNot(t *testing.T) {
	count := func(between string) int64 {
		return readtest.Case{Data: activity(fix(1, 2) + between + fix(30, 2))}.Cells(t, Read)
	}
	if whole, laps, paused := count(""), count("</Track></Lap><Lap><Track>"), count("</Track><Track>"); laps != whole || paused != 2 {
		t.Errorf("%d cells in one lap, %d in two, and %d with a pause", whole, laps, paused)
	}
}

func FuzzRead(f *testing.F) { readtest.Fuzz(f, Read, cases) }
