package browser

import (
	"flag"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

var screenshots = flag.String("screenshots", "", "make each trip at both widths in both themes, and save a picture of every step in this `folder`")

// look is a screen and a theme.
type look struct {
	phone bool
	theme string
}

func (l look) String() string {
	return map[bool]string{false: "desktop-", true: "phone-"}[l.phone] + l.theme
}

// TestTrips uses the page from start to finish on real data.
func TestTrips(t *testing.T) {
	sharedtest.Path(t, "corpus")
	browser, c := launch(t), newCorpus(t)
	for _, trip := range []struct {
		name string
		run  func(*tab, *corpus)
		look look
	}{{"plan", tripToAPlan, look{false, "light"}}, {"download", tripToAFile, look{true, "dark"}}, {"chain", tripToALink, look{false, "dark"}}} {
		looks := []look{trip.look}
		if *screenshots != "" {
			looks = []look{{false, "light"}, {false, "dark"}, {true, "light"}, {true, "dark"}}
		}
		for _, l := range looks {
			t.Run(trip.name+"/"+l.String(), func(t *testing.T) {
				b := newTab(browser, t)
				b.wear(l)
				trip.run(b, c)
			})
		}
	}
}

// corpus is a federation of real sources.
type corpus struct {
	*nodetest.Federation
	url string
}

func newCorpus(t *testing.T) *corpus {
	c := &corpus{Federation: nodetest.New(t)}
	log, _ := logtest.NewNullLogger()
	for _, source := range []struct {
		dir        string
		resolution int
	}{{"transit", 20}, {"la-metro-lines", 18}, {"dc-open-data", 18}, {"neighbourhoods", 17}, {"natural-earth/110m_physical", 16}} {
		name, _, _ := strings.Cut(source.dir, "/")
		files := folder.NewOffer(testkit.Must(folder.Open(folder.Config{
			Dir: sharedtest.Path(t, "corpus/"+source.dir), Read: read.Options{Resolution: source.resolution}, Log: logrus.NewEntry(log),
		})))
		node := c.Start(actors.Config{Name: name, Source: &index.Config{Resolution: source.resolution}, Files: files})
		testkit.Must(0, node.Update(actors.Change(testkit.Must(files.Load(t.Context())))))
		c.Await(c.Center, name)
	}
	c.url = servePage(t, c.Center, web.Config{})
	return c
}

func (b *tab) wear(l look) {
	b.look = l
	if l.phone {
		b.do(chromedp.EmulateViewport(390, 800, chromedp.EmulateMobile, chromedp.EmulateTouch))
	} else {
		b.do(chromedp.EmulateViewport(1280, 800))
	}
	testkit.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: l.theme}},
	}))
}

// step checks that the page fits its screen, and saves a picture of it if that is asked for.
func (b *tab) step(name string) {
	b.t.Helper()
	b.until(`document.documentElement.scrollWidth <= innerWidth && $("#panel").scrollWidth <= $("#panel").clientWidth`)
	if b.steps++; *screenshots == "" {
		return
	}
	b.awaitMap()
	file := fmt.Sprintf("%s-%02d-%s-%v.png", path.Base(path.Dir(b.t.Name())), b.steps, name, b.look)
	testkit.Must(0, os.WriteFile(filepath.Join(*screenshots, file), testkit.Must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot())), 0o600))
}

// awaitMap waits until the map shows what the page last gave it.
func (b *tab) awaitMap() {
	b.t.Helper()
	b.until(`$("#canvas").ariaBusy !== "true"`)
	b.nextFrame()
}
