package browser

import (
	"slices"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/testkit"
)

// testReleasedLinks opens addresses as the first release wrote them, which knew nothing of local datasets, copies or kinds.
func testReleasedLinks(b *tab, s *site) {
	ocean := func(name string) *index.Dataset {
		return &index.Dataset{Name: name, Title: name, Cells: box("-43,37,-37,43"), Facts: index.Facts{Kind: index.Areas}}
	}
	s.Source("atlas", ocean("Ocean"), ocean("Sea"))
	url := s.serve("")
	b.open(url + "#task=overlap&bbox=" + downtown)
	released := s.overlap(box(downtown), actors.Options{})
	if !slices.Equal(released[:2], []string{"Ocean", "Sea"}) {
		b.t.Fatalf("the test needs wide copies to come first, and has %q", released)
	}
	b.lists(released)
	b.open(url + "#task=overlap&k=3&rank=jaccard&match=line&bbox=" + downtown)
	b.lists(s.overlap(box(downtown), actors.Options{K: 3, Rank: index.ByJaccard, Match: "line"}))
	b.open(url + "#task=coverage&k=1&" + harbourLine)
	b.lists([]string{"Ocean"})

	// The same search, begun afresh, leaves the ocean out.
	b.click("h1 a")
	b.click("#example")
	b.lists(s.overlap(s.example(), fresh))
	b.shows("#answer", "2 wider datasets are left out")
}

func testCopiesAndDates(b *tab, s *site) {
	const place = "10,10,10.01,10.01"
	survey := func(name, period, extent string) *index.Dataset {
		var days index.Period
		testkit.Must(0, days.UnmarshalText([]byte(period)))
		return &index.Dataset{Name: name, Title: name, Cells: box(extent), Facts: index.Facts{Kind: index.Areas, From: days.From, To: days.To}}
	}
	s.Source("archive", survey("Old", "2001", place), survey("Reprint", "2001", place), survey("New", "2024", "10,10,10.005,10.01"))
	b.open(s.serve("") + "#local=true&fold=true&bbox=" + place)
	b.lists([]string{"Old", "New"})
	b.shows(".headline", "3 local datasets")
	b.shows(".result", "+1 copy")
	b.click(".result > button")
	b.shows(".result .facts", "Dates1 Jan 2001 to 31 Dec 2001")
	b.shows(".result .facts", "Same cellsReprint (archive)")

	from := func(day string) {
		eval[bool](b, `$("[name=from]").value = "`+day+`"; $("[name=from]").dispatchEvent(new Event("change", {bubbles: true}))`)
	}
	from("2020-01-01")
	b.lists([]string{"New"})
	from("2030-01-01")
	b.shows(".notice.empty", "Nothing passes the dates")
	b.click(".notice.empty button")
	b.lists([]string{"Old", "New"})
}
