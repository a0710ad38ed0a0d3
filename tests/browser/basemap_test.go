package browser

import (
	"fmt"

	"github.com/chromedp/chromedp"

	"github.com/dits-federation/dits/index"
)

func testBaseMap(b *tab, s *site) {
	s.Source("paris", &index.Dataset{Name: "arrondissements", Title: "Arrondissements", Cells: box("2.25,48.82,2.42,48.9")})
	b.open(s.serve(""))
	b.shows("#hotspots", "Paris1 dataset")
	b.until(`painted("land") > 1000 && painted("sea") > 1000`)

	// Paris is the easternmost mark, and a click on it goes there.
	at := eval[[2]float64](b, `const [x, y] = pixels("blue").sort((p, q) => q[0] - p[0])[0], map = $("#canvas").getBoundingClientRect(); [map.x + x - 4, map.y + y]`)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
	b.until(`!$("#search-view").hidden && !painted("sea")`)
	b.do(chromedp.MouseClickXY(b.middle("#canvas")))
	b.shows("#here", "1 dataset here")
	b.shows("#here .facts", "Licencenot stated")
	b.until(`painted("selected") > 200`)
	b.click("#here-close")
	b.click("#search-view")
	b.lists([]string{"Arrondissements"})

	b.fill("#go-text", "qqqq")
	b.shows("#go-note", "No town, region or country")
}

// testClickAmongGrids has two lanes that share a cell of the coarse source's grid, and lie apart on their own.
func testClickAmongGrids(b *tab, s *site) {
	lane := func(name, extent string) *index.Dataset {
		return &index.Dataset{Name: name, Title: name, Cells: box(extent), Facts: index.Facts{Kind: index.Lines}}
	}
	s.Source("lanes", lane("High Lane", "9.99,9.9999,10.01,10.0001"), lane("Low Lane", "9.999,9.9969,10.001,9.9971"))
	s.Source("parishes", &index.Dataset{Name: "Parish", Title: "Parish", Cells: box("9.99,9.99,10.01,10.01").Coarsen(12), Facts: index.Facts{Kind: index.Areas}})
	b.open(s.serve(""))
	b.fill("#go-text", "10, 10")
	b.shows("#nearby", "Low Lane")
	b.do(chromedp.MouseClickXY(b.middle("#canvas")))
	b.until(`$$("#here .title").map((title) => title.textContent).join() === "High Lane,Parish"`)
	b.shows("#here-title", "2 datasets here")

	b.click("#here-close")
	b.click(fmt.Sprintf("#nearby li:nth-child(%d) button", eval[int](b, `1 + $$("#nearby .title").findIndex((title) => title.textContent === "Low Lane")`)))
	b.shows("#place", "Low Lane")
}

func testAntimeridian(b *tab, s *site) {
	const across = "179.5,10,-179.5,10.5"
	s.Source("pacific", &index.Dataset{Name: "reef", Title: "Reef", Cells: box(across), Facts: index.Facts{Kind: index.Areas}})
	b.open(s.serve("") + "#bbox=" + across)
	b.lists([]string{"Reef"})
	b.nextFrame()
	// The box fills the map's width, so all the pixels in the middle lie inside it, on both sides of 180°.
	if colours := eval[int](b, `const c = $("#canvas"), copy = new OffscreenCanvas(100, 1).getContext("2d");
		copy.drawImage(c, 50 - (c.width >> 1), -(c.height >> 1));
		new Set(new Uint32Array(copy.getImageData(0, 0, 100, 1).data.buffer)).size`); colours != 1 {
		b.t.Errorf("there are %d colours where the halves of a box meet", colours)
	}
	b.until(`pixels("amber").some(([x]) => x < 100) && pixels("amber").some(([x]) => x > $("#canvas").width - 100)`)
}

func testThemes(b *tab, s *site) {
	const dark = `getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 64`
	b.wear(look{theme: "dark"})
	url := s.serve("")
	b.open(url)
	b.fill("#go-text", "Italy")
	b.until(dark + ` && painted("sea") > 1000`)
	b.click("#theme")
	b.until(`!(` + dark + `) && painted("sea") > 1000 && painted("land") > 1000`)
	b.do(chromedp.Reload())
	b.until(`$("#theme")?.ariaPressed === "false" && !(` + dark + `)`)
}
