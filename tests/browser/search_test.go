package browser

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/readtest"
)

// Places in the demo's city.
const (
	downtown = "-40.07,39.99,-39.97,40.04"
	west     = "-40.2,39.9,-40,40.1"
)

// fresh is how the page searches until it is told otherwise.
var fresh = actors.Options{Rank: index.ByJaccard, Fold: true, Filter: actors.Filter{Local: true}}

func box(text string) *cells.Set { return testkit.Must(read.Box(text, demo.Resolution)) }

func (s *site) example() *cells.Set {
	return testkit.Must(s.Center.Cells(s.t.Context(), s.city.Example, 0, 0))
}

// overlap returns the titles that the data center finds.
func (s *site) overlap(query *cells.Set, options actors.Options) (titles []string) {
	for _, result := range testkit.Must(s.Center.Overlap(s.t.Context(), query, options)).Results {
		titles = append(titles, result.Title)
	}
	return titles
}

// lists waits until those results, of which there must be some, are listed and drawn.
func (b *tab) lists(titles []string) {
	b.t.Helper()
	if len(titles) == 0 {
		b.t.Fatal("the test expects no results")
	}
	b.until(`$("#answer").dataset.drawn && $$(".result .title").map((t) => t.textContent).join("|") === %q`, strings.Join(titles, "|"))
}

func testOverlap(b *tab, s *site) {
	b.open(s.serve(""))
	b.shows("#health", "3 sources up")
	for _, source := range s.city.Sources {
		b.shows("#sources", fmt.Sprintf("%s%d datasetsup", source.Name, len(source.Put)))
	}
	b.click("#example")
	b.lists(s.overlap(s.example(), fresh))
	b.shows(".statuses", "transit: answered")

	// The first result is the place itself, and so has most in common with it.
	common := func(row int) {
		x, y := b.middle(fmt.Sprintf(".result:nth-child(%d)", row))
		b.do(chromedp.MouseEvent("mouseMoved", x, y))
		b.shows("#legend", fmt.Sprint("Result ", row))
	}
	common(1)
	b.until(`!painted("mid-blue") && (window.most = painted("amber"))`)
	common(4)
	b.until(`painted("mid-blue") && painted("amber") > 0 && painted("amber") < most / 2`)
	b.click(".result:nth-child(4) > button")
	b.shows(".result:nth-child(4) .facts", "In common")

	b.click("#choose-dataset")
	b.click("#picker-near")
	b.fill("#picker-match", "marsh")
	b.until(`$$("#picker-list li").length === 1`)
	b.click("#picker-list button")
	b.shows(".result", "Salt Marsh100%")
	b.shows(".statuses", "cycling: not needed")
}

func testCoverage(b *tab, s *site) {
	b.open(s.serve("") + "#task=coverage&k=4&delta=400m&query-source=transit&query-dataset=gtfs.zip%231")
	var titles []string
	for _, step := range testkit.Must(s.Center.Coverage(b.t.Context(), s.example(), actors.Options{K: 4, Delta: actors.Distance{Value: 400, Metres: true}})).Results {
		titles = append(titles, step.Title)
	}
	b.lists(titles)
	b.until(`painted("mid-blue")`)
	b.click("#previous")
	b.shows("#round-text", "Step 3 of 4: "+titles[2])
	b.click(".result > button")
	b.until(`!painted("mid-blue") && painted("amber")`)
	b.click("#previous")
	b.shows("#round-text", "your place alone")
	b.until(`!painted("amber")`)
	b.click("#next")
	b.click("#play")
	b.until(`$("#round").value === "4" && $("#play").textContent === "Play" && painted("mid-blue")`)
}

func testOptions(b *tab, s *site) {
	url := s.serve("")
	b.open(url + "#bbox=" + downtown)
	b.click("#more summary")
	b.fill("#more [name=k]", "3")
	b.fill("[name=within]", west)
	b.fill("[name=min-share]", "0.25")
	b.click("[name=source][value=transit]")
	filtered := s.overlap(box(downtown), actors.Options{K: 3, Within: box(west), MinShare: 0.0025, Sources: []string{"transit"}})
	b.lists(filtered)
	b.shows("#answer", "of the area")
	link := eval[string](b, "location.href")

	b.fill("[name=match]", "nowhere")
	b.shows(".notice.empty", "Clear the part of a name")
	eval[bool](b, "history.back(); true")
	b.lists(filtered)
	b.click("#reset-options")
	b.lists(s.overlap(box(downtown), fresh))
	b.allowStatus(400)
	b.fill("#more [name=k]", "many")
	b.shows(".notice.error", `"many" is not a whole number`)

	b.do(chromedp.Navigate("about:blank"))
	b.open(link)
	b.lists(filtered)
	b.until(`$("[name=min-share]").value === "0.25" && $("[name=source][value=transit]").checked`)
}

func testUpload(b *tab, s *site) {
	b.open(s.serve(""))
	b.allowStatus(400)
	b.choose("#file", "budget.csv", "year,amount\n2020,3\n")
	b.shows(".notice.error", "year, amount")

	shp, shx := readtest.Shapefile(readtest.PartsRecord(5, []float64{-40.07, 39.99, -40.07, 40.04, -39.97, 40.04, -39.97, 39.99, -40.07, 39.99}))
	b.choose("#file", "área.shx", shx, "área.shp", shp)
	titles := s.overlap(box(downtown), fresh)
	b.lists(titles)
	b.shows("#place", "área.shp and 1 more")

	rows := testkit.Must(csv.NewReader(bytes.NewReader(b.download("#export-csv", "dits-overlap.csv"))).ReadAll())[1:]
	var drawing struct {
		Features []struct {
			Properties struct{ Title string }
			Geometry   struct{ Type string }
		}
	}
	testkit.Must(0, json.Unmarshal(b.download("#export-geojson", "dits-overlap.geojson"), &drawing))
	if len(rows) != len(titles) || len(drawing.Features) != len(titles) {
		b.t.Fatalf("%d results became %d rows and %d features", len(titles), len(rows), len(drawing.Features))
	}
	for i, f := range drawing.Features {
		if rows[i][3] != titles[i] || f.Properties.Title != titles[i] || f.Geometry.Type != "MultiPolygon" {
			b.t.Errorf("%s is exported as %v and %v", titles[i], rows[i], f)
		}
	}

	b.choose("#area-file", "west.csv", "wkt\n\"POLYGON ((-40.2 39.9,-40 39.9,-40 40.1,-40.2 40.1,-40.2 39.9))\"\n")
	within := fresh
	within.Within = box(west)
	b.lists(s.overlap(box(downtown), within))

	eval[bool](b, `const dataTransfer = new DataTransfer();
		dataTransfer.items.add(new File(["lon,lat\n-40.001,40\n-40,north\n"], "stops.csv"));
		document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))`)
	b.shows(".notice.warning", "stops.csv")
	b.shows("#answer", "(1 cell)")
}
