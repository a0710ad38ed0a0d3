package browser

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
	"github.com/dits-federation/dits/internal/text"
)

// goTo types into the search box, and takes the first place that it offers.
func (b *tab) goTo(typed, first string) {
	b.t.Helper()
	b.click("#go-text")
	b.do(chromedp.KeyEvent(typed))
	b.shows("#go-list li", first)
	b.step("places")
	b.do(chromedp.KeyEvent("\r"))
	b.until(`$("#go-popup").hidden && $("#canvas").ariaBusy === "false" && !$("#search-view").hidden`)
	b.step("city")
}

// answered waits for an answer with some words in its headline, and returns the titles of its results.
func (b *tab) answered(headline string) []string {
	b.t.Helper()
	b.until(`$("#answer").dataset.drawn && $(".headline").textContent.includes(%q)`, headline)
	return eval[[]string](b, `$$(".result .title").map((title) => title.textContent)`)
}

func tripToAPlan(b *tab, c *corpus) {
	b.open(c.url)
	b.shows("#hotspots", "Porto Alegre")
	b.step("first-view")
	b.goTo("porto alegre", "Porto Alegre Rio Grande do Sul, Brazil")

	b.click("[name=task][value=plan]")
	b.shows("#nearby", "117 routes in view")
	b.step("routes")
	b.click("#nearby-all")
	b.shows("#picker-note", "with most in view first")
	b.step("picker")
	b.fill("#picker-match", "#274")
	b.until(`$("#picker-list small")?.textContent.endsWith("poa_eptc.zip#274")`)
	b.click("#picker-list button")
	// The world's coastline is held on a coarse grid, and the page does without it unless it is told otherwise.
	b.answered("km²")
	b.shows("#left-out", "natural-earth")
	b.step("ground")
	b.click("#rough")
	b.shows("#verdict", "By these rough figures")
	b.shows(".coarse", "too large for a walk of 400\u00a0m")
	b.step("rough")
	b.click("#finer")
	b.until(`$("#answer").dataset.drawn && !$(".coarse")`)
	b.fill("[data-task=plan] [name=k]", "3")
	b.answered("3 routes")

	b.drop("#choose-people", sharedtest.Path(b.t, "corpus/csv-points/brazil/poa_hexgrid.csv"))
	b.shows("#answer", "of the 812,935 in the file")
	b.answered("more people within a walk")
	b.until(`$$("#weight option").map((option) => option.value).join() === "population,schools,jobs,healthcare," && painted("route-3") && $("#legend").textContent.includes("People")`)
	b.shows("#verdict", "the best plan")
	b.step("plan")
	b.click(".result:nth-child(2) > button")
	b.shows("#legend", "Added by route 2")
	b.until(`painted("route-2") && !painted("route-3")`)
	b.step("second-route")

	var exported struct {
		Value    float64
		Features []struct {
			Properties struct{ Role, Dataset string }
		}
	}
	testkit.Must(0, json.Unmarshal(b.download("#export-geojson", "dits-plan.geojson"), &exported))
	roles := map[string][]string{}
	for _, feature := range exported.Features {
		roles[feature.Properties.Role] = append(roles[feature.Properties.Role], feature.Properties.Dataset)
	}
	// The reference was solved as an integer program, on exact geometry.
	var reference []struct {
		BestValue float64 `json:"best_value"`
	}
	testkit.Must(0, json.Unmarshal(testkit.Must(os.ReadFile(sharedtest.Path(b.t, "expected/plans.json"))), &reference))
	if math.Abs(exported.Value/reference[0].BestValue-1) > 0.03 || len(roles["route"]) != 3 || len(roles["transfer"]) != 3 || len(roles["reach"]) == 0 {
		b.t.Errorf("the export reaches %v with %v, want about %v", exported.Value, roles, reference[0].BestValue)
	}
	b.shows("#answer", "and the plan "+text.Number(int(math.Round(exported.Value))))
	if rows := testkit.Must(csv.NewReader(bytes.NewReader(b.download("#export-csv", "dits-plan.csv"))).ReadAll()); len(rows) != 4 || !slices.Contains(rows[1], roles["route"][0]) {
		b.t.Errorf("the routes %v are exported as %v", roles["route"], rows)
	}
	b.step("exported")
}

func tripToAFile(b *tab, c *corpus) {
	b.open(c.url)
	b.goTo("washington", "Washington, D.C.")
	b.click("[data-draw=box]")
	b.step("drawing")
	x, y := b.middle("#canvas")
	b.do(chromedp.DragAndDropXY(x-50, y-60, x+70, y+40))
	area := testkit.Must(read.Box(b.drawn("bbox", 2), 16))
	// counted waits until the page shows the total that the data center gives.
	counted := func(filter actors.Filter, noun string) *actors.OverlapAnswer {
		answer := testkit.Must(c.Center.Overlap(b.t.Context(), area, actors.Options{Count: true, Filter: filter}))
		b.answered(text.Count(*answer.Total, noun) + " in your place")
		return answer
	}
	local := counted(actors.Filter{Local: true}, "local dataset")
	b.shows("#answer", text.Count(local.Wider, "wider dataset"))
	b.step("area")
	b.click("#show-more")
	b.until(`$$(".result").length === 20 && new Set($$(".result .title").map((title) => title.textContent)).size === 20`)
	b.click("#wider")
	counted(actors.Filter{}, "dataset")
	b.click("#wider")
	counted(actors.Filter{Local: true}, "local dataset")

	b.shows("#facet-kind-lines", strconv.Itoa(local.Facets.Kind["lines"]))
	b.click("#facet-kind-lines")
	narrow := actors.Filter{Local: true, Kinds: []index.Kind{index.Lines}}
	counted(narrow, "local dataset")
	b.click("#facet-format-geojson")
	b.until(`$("#facet-format-geojson").ariaPressed === "true"`)
	b.step("facets")
	b.fill("[data-task=overlap] [name=words]", "bicycle lane")
	narrow.Words = "bicycle lane"
	name := counted(narrow, "local dataset").Results[0].Name
	b.click(".result > button")
	b.shows(".result .facts", name)
	b.step("card")
	if !bytes.Equal(b.download(".result .download", name), testkit.Must(os.ReadFile(sharedtest.Path(b.t, "corpus/dc-open-data/"+name)))) {
		b.t.Errorf("the download differs from %s", name)
	}
	b.step("saved")
}

func tripToALink(b *tab, c *corpus) {
	const allLines = `$$(".result > button > small").slice(0, 5).every((line) => / · (lines|bus|subway|tram|rail)/.test(line.textContent))`
	b.open(c.url)
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{sharedtest.Path(b.t, "corpus/la-metro-lines/BusLines1215/33.shp.geojson")}))
	b.answered("local datasets")
	b.until(allLines + ` && !$("#share")`)
	b.step("routes-first")

	b.click("[name=task][value=coverage]")
	chain := b.answered("A chain of 10 datasets")
	b.until(allLines)
	b.step("chain")
	for step := 9; step >= 7; step-- {
		b.click("#previous")
		b.shows("#round-text", fmt.Sprintf("Step %d of 10: %s adds", step, chain[step-1]))
	}
	b.step("stepped")

	// The map shows the chain, so a click on the amber of this step finds its route.
	b.awaitMap()
	at := eval[[2]float64](b, `somewhere("amber")`)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
	b.shows("#here details[open] summary", chain[6])
	b.step("here")
	b.click("#here details[open] .search-with")
	found := b.answered("local datasets")
	b.shows("#place", chain[6])
	b.step("picked")

	link, headline := eval[string](b, "location.href"), eval[string](b, `$(".headline").textContent`)
	other := newTab(b.browser, b.t)
	other.wear(b.look)
	other.open(link)
	if again := other.answered(headline); !strings.Contains(link, "query-dataset=") || !slices.Equal(again, found) {
		b.t.Errorf("%s gives %q, want %q", link, again, found)
	}
	other.shows("#place", chain[6])
	other.steps = b.steps
	other.step("link")
}
