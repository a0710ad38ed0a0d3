package browser

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"

	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/testkit"
)

const harbourLine = "query-source=transit&query-dataset=gtfs.zip%231"

// residents is a table of a thousand people and ten jobs at each of some points across the demo's city.
func residents() string {
	table := "lon,lat,jobs,residents\n"
	for i := range 400 {
		table += fmt.Sprintf("%.3f,%.3f,10,1000\n", -40.1+float64(i%20)/100, 39.94+float64(i/20)*0.006)
	}
	return table
}

func testPlan(b *tab, s *site) {
	b.open(s.serve("") + "#task=plan&k=2&" + harbourLine)
	b.answered("2 routes bring")
	b.shows("#answer", "All ground counts alike")

	b.allowStatus(400)
	b.choose("#people-file", "budget.csv", "year,amount\n2020,3\n")
	b.shows(".notice.error", "The file of people could not be read")
	b.choose("#people-file", "homes.csv", residents())
	b.shows("#answer", "of the 400,000 in the file")
	// A link without the people would give another plan.
	b.until(`!location.hash.includes("query-dataset") && !$("#share")`)
	eval[bool](b, `$("#weight").value = "jobs"; $("#weight").dispatchEvent(new Event("change", {bubbles: true}))`)
	b.shows("#answer", "of the 4,000 in the file")
	b.answered("more jobs within")

	b.fill("[name=walk]", "800")
	b.answered("within a walk of 800\u00a0m")
	b.fill("[name=budget]", "0.1")
	b.answered("No route adds")
	eval[bool](b, "history.back(); true")
	b.answered("within a walk of 800\u00a0m")
	b.shows("#people", "homes.csv")
}

func testExamplePlan(b *tab, s *site) {
	b.open(s.serve(""))
	b.click("#example-plan")
	b.answered("more people within a walk of 400\u00a0m")
	b.until(`$("#weight").value === %q && painted("route-1") && $("#legend").textContent.includes("People") && !$(".coarse")`, demo.PeopleColumn)
}

// behind serves a page through a proxy, whose handler may answer a request in the server's stead.
func (s *site) behind(handler func(http.ResponseWriter, *http.Request) bool) string {
	server := httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(s.serve(""))))
	server.ErrorHandler = func(http.ResponseWriter, *http.Request, error) {}
	proxy := httptest.NewServer(http.StripPrefix("/dits", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !handler(w, r) {
			server.ServeHTTP(w, r)
		}
	})))
	s.t.Cleanup(func() {
		proxy.CloseClientConnections()
		proxy.Close()
	})
	return proxy.URL + "/dits/"
}

func testCancel(b *tab, s *site) {
	hungUp := make(chan struct{})
	b.open(s.behind(func(_ http.ResponseWriter, r *http.Request) bool {
		if !strings.Contains(r.URL.RawQuery, "effort=") {
			return false
		}
		<-r.Context().Done()
		close(hungUp)
		return true
	}) + "#task=plan&effort=999&" + harbourLine)
	b.shows("#progress", "Looking for the best plan")
	b.until(`getComputedStyle($("#progress")).visibility === "visible"`)
	b.click("#stop")
	b.shows(".cancelled", "Search again")
	select {
	case <-hungUp:
	case <-b.ctx.Done():
		b.t.Fatal("the request went on after it was cancelled")
	}
}

func testBrokenDownload(b *tab, s *site) {
	b.allow("Failed to load resource: net::ERR_")
	b.open(s.behind(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/v1/file" {
			return false
		}
		w.Header().Set("Content-Length", "1000")
		fmt.Fprint(w, "the first few bytes")
		return true
	}))
	eval[bool](b, `import("./page/answer/saving.js").then(({download}) => download({source: "parks", dataset: "any"}, $("#invitation"))); true`)
	b.shows("#invitation", "it broke off, so nothing was saved")
}
