// Package browser uses the map page in headless Chromium, against real nodes.
package browser

import (
	"context"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/demo"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

// TestPage shares one browser, whose start takes longer than any of the tests.
func TestPage(t *testing.T) {
	browser := launch(t)
	for _, test := range []struct {
		name string
		run  func(*tab, *site)
	}{
		{"example and overlap", testOverlap}, {"coverage", testCoverage}, {"options and links", testOptions}, {"upload and export", testUpload},
		{"drawing", testDrawing}, {"keyboard", testKeyboard}, {"phone", testPhone}, {"street map", testStreetMap},
		{"failed source", testFailedSource}, {"hostile title", testHostileTitle}, {"token", testToken},
		{"released links", testReleasedLinks}, {"copies and dates", testCopiesAndDates}, {"plan", testPlan},
		{"example plan", testExamplePlan}, {"click among grids", testClickAmongGrids}, {"cancel", testCancel},
		{"broken download", testBrokenDownload}, {"base map", testBaseMap}, {"antimeridian", testAntimeridian}, {"themes", testThemes},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := newSite(t)
			test.run(newTab(browser, t), s)
		})
	}
}

func launch(t *testing.T) context.Context {
	t.Helper()
	var path string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"} {
		if path, _ = exec.LookPath(name); path != "" {
			break
		}
	}
	if path == "" {
		sharedtest.Missing(t, "Chromium or Chrome on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		// Chromium will not start as root with its sandbox on.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		// Parts of the browser's own window are web pages too, and cost as much to load as the tests.
		chromedp.Flag("disable-features", "Translate,WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess"),
		// Whatever the page or the browser asks for, nothing leaves loopback.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(release)
	browser, quit := chromedp.NewContext(allocator)
	t.Cleanup(quit)
	if err := chromedp.Do(browser); err != nil {
		t.Fatalf("start %s: %v", path, err)
	}
	return browser
}

// site is the demo's federation, and a tile server that counts its requests.
type site struct {
	*nodetest.Federation
	t          *testing.T
	city       *demo.City
	sources    map[string]*actors.Node
	tiles      *httptest.Server
	tilesAsked atomic.Int32
}

func newSite(t *testing.T) *site {
	s := &site{Federation: nodetest.New(t), t: t, city: testkit.Must(demo.Generate()), sources: map[string]*actors.Node{}}
	for _, source := range s.city.Sources {
		s.sources[source.Name] = s.Source(source.Name, source.Put...)
	}
	s.tiles = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		s.tilesAsked.Add(1)
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 256, 256)))
	}))
	t.Cleanup(s.tiles.Close)
	return s
}

// serve returns the URL of the page. With a token, the API asks for it.
func (s *site) serve(token string) string {
	return servePage(s.t, s.Center, web.Config{
		Token: token, Example: &s.city.Example, ExamplePeople: s.city.People, ExampleColumn: demo.PeopleColumn,
		TileURL: s.tiles.URL + "/{z}/{x}/{y}.png", TileAttribution: "© <b>Mock</b>",
	})
}

func servePage(t *testing.T, center *actors.Node, config web.Config) string {
	server := testkit.Must(web.Listen(network.AnyLoopbackPort, config))
	server.Serve(center)
	// The test's context has ended by then, so this does not wait for the browser's spare connections.
	t.Cleanup(func() { _ = server.Close(t.Context()) })
	return server.URL() + "/"
}
