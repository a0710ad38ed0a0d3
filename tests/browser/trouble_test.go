package browser

import (
	"bytes"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
)

func testFailedSource(b *tab, s *site) {
	s.Crash(s.sources["parks"])
	b.open(s.serve("") + "#bbox=" + downtown)
	b.shows(".notice.partial", "1 source missingparks: ")
	b.shows("#map-partial", "Partial answer")
	b.shows(".statuses", "parks: failed")
	b.lists(s.overlap(box(downtown), actors.Options{Sources: []string{"cycling", "transit"}}))
	if table := b.download("#export-csv", "dits-overlap-partial.csv"); !bytes.Contains(table, []byte(",true,")) {
		b.t.Errorf("the export does not say that it is partial:\n%s", table)
	}
	b.shows("#health", "2 of 3 sources up")
}

func testHostileTitle(b *tab, s *site) {
	const title = `=1+1<img src=x onerror="document.title='x'"><script>alert(1)</script>`
	place := "10,10,10.01,10.01"
	s.Source("strangers",
		&index.Dataset{Name: "<i>a&b#c", Title: title, Keywords: title, Licence: title, URL: "javascript:alert(1)", Cells: box(place)},
		&index.Dataset{Name: "plain", Title: "Plain", URL: s.tiles.URL + `/"><b>`, Cells: box("10,10,10.001,10.001")})
	b.open(s.serve("") + "#bbox=" + place)
	b.lists([]string{title, "Plain"})
	b.click(".result > button")
	b.shows(".facts", "Licence"+title)
	inert := func() {
		b.until(`!$("main :is(img, script, i), dialog :is(img, script, i)") && $$("main a").every((a) => a.protocol === "http:")`)
	}
	inert()
	b.until(`$$("#answer a").length === 1`)
	if table := b.download("#export-csv", "dits-overlap.csv"); bytes.Contains(table, []byte(`"=1`)) || !bytes.Contains(table, []byte(`"'=1+1`)) {
		b.t.Errorf("the export has a formula:\n%s", table)
	}
	b.click("#choose-dataset")
	b.fill("#picker-match", "onerror")
	b.until(`$$("#picker-list li").length === 1`)
	inert()
	b.click("#picker-list button")
	b.shows("#place", title)
	b.shows(".result", "this is your place")
	inert()
}

func testToken(b *tab, s *site) {
	b.allowStatus(401)
	b.open(s.serve("secret") + "#bbox=" + downtown)
	b.fill("#token", "guess")
	b.shows("#login-refused", "refused")
	b.fill("#token", "secret")
	b.lists(s.overlap(box(downtown), actors.Options{}))
}
