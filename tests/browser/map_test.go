package browser

import (
	"errors"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// drawn waits for the results of a drawing with that many points, and returns its numbers from the address.
func (b *tab) drawn(name string, points int) string {
	b.t.Helper()
	const numbers = `new URLSearchParams(location.hash.slice(1)).get("`
	b.until(`%s%s")?.split(",").length === %d && $("#answer").dataset.drawn && $(".result")`, numbers, name, 2*points)
	return eval[string](b, numbers+name+`")`)
}

// rescales checks that a gesture changes the scale bar.
func (b *tab) rescales(gesture func()) {
	b.t.Helper()
	b.nextFrame()
	before := eval[string](b, `$("#scale").textContent`)
	gesture()
	b.until(`$("#scale").textContent !== %q`, before)
}

func testDrawing(b *tab, s *site) {
	b.open(s.serve(""))
	x, y := b.middle("#canvas")
	b.click("[data-draw=box]")
	b.do(chromedp.DragAndDropXY(x-120, y-80, x+40, y+50))
	first := b.drawn("bbox", 2)
	b.lists(s.overlap(box(first), fresh))

	// After a drag to the right, the same ground is under a box as far to the right.
	b.do(chromedp.DragAndDropXY(x, y, x+100, y))
	b.click("#clear")
	b.until(`!location.hash`)
	b.click("[data-draw=box]")
	b.do(chromedp.MouseClickXY(x+140, y+50), chromedp.MouseClickXY(x-20, y-80))
	if second := b.drawn("bbox", 2); !box(second).Equal(box(first)) {
		b.t.Errorf("the box %s became %s", first, second)
	}

	b.click("[data-draw=line]")
	b.do(chromedp.MouseClickXY(x-100, y), chromedp.MouseClickXY(x+100, y+30))
	b.click("#finish")
	b.drawn("line", 2)
	b.click("[data-draw=polygon]")
	b.do(chromedp.MouseClickXY(x-100, y), chromedp.MouseClickXY(x+100, y+90), chromedp.MouseClickXY(x+100, y-90), chromedp.MouseClickXY(x-100, y))
	b.drawn("polygon", 3)

	b.rescales(func() {
		testkit.Must(chromedp.Call(b.ctx, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseWheel", X: x, Y: y, DeltaX: 1, DeltaY: -240}))
	})
}

func testKeyboard(b *tab, s *site) {
	b.open(s.serve(""))
	// The tool for lines comes after the title, the search box, the theme and three other tools.
	b.do(chromedp.KeyEvent("\t\t\t\t\t\t\t\r"))
	b.shows("#prompt", "Arrows move the cross")
	b.do(chromedp.KeyEvent(" " + kb.ArrowLeft + kb.ArrowLeft + " " + kb.ArrowUp + " \r"))
	b.drawn("line", 3)
	b.rescales(func() { b.do(chromedp.KeyEvent("++")) })
	b.do(chromedp.Focus(chromedp.CSS(".result > button")), chromedp.KeyEvent("\t\r"))
	b.shows("#legend", "Result 2")
	b.shows(".result:nth-child(2) .facts", "Search with it")

	b.do(chromedp.Focus(chromedp.CSS("#canvas")), chromedp.KeyEvent("\r"))
	b.until(`document.activeElement.id === "here" && $("#status").textContent.endsWith(" here")`)
	b.do(chromedp.KeyEvent(kb.Escape))
	b.until(`document.activeElement.id === "canvas" && $("#here").hidden`)

	b.do(chromedp.Focus(chromedp.CSS("#go-text")), chromedp.KeyEvent("portland"))
	b.shows("#go-list li", "Portland Oregon")
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.until(`$("#" + $("#go-text").getAttribute("aria-activedescendant")).textContent.includes("Maine")`)
	b.do(chromedp.KeyEvent("\r"))
	b.until(`$("#status").textContent === "The map shows Portland, Maine, United States."`)
}

func testPhone(b *tab, s *site) {
	b.do(chromedp.EmulateViewport(360, 740, chromedp.EmulateMobile, chromedp.EmulateTouch))
	b.open(s.serve("") + "#task=coverage&delta=2km")
	b.do(chromedp.TapXY(b.middle("[data-draw=point]")))
	b.shows("#prompt", "tap a point")
	x, y := b.middle("#canvas")
	b.do(chromedp.TapXY(x, y))
	b.drawn("point", 1)
	b.until(`innerWidth === 360 && $("#panel").scrollWidth <= 360 && $(".stepper").getBoundingClientRect().bottom < innerHeight`)
	b.rescales(func() {
		touch := func(kind input.DispatchTouchEventType, points ...*input.TouchPoint) {
			testkit.Must(chromedp.Call(b.ctx, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: append([]*input.TouchPoint{}, points...)}))
		}
		touch("touchStart", &input.TouchPoint{X: x - 20, Y: y}, &input.TouchPoint{X: x + 20, Y: y})
		touch("touchMove", &input.TouchPoint{X: x - 100, Y: y}, &input.TouchPoint{X: x + 100, Y: y})
		touch("touchEnd")
	})
}

func testStreetMap(b *tab, s *site) {
	b.open(s.serve(""))
	b.until(`!$("#tiles").checked && $("#attribution").hidden`)
	// Until now a request for a tile was a fault.
	b.allow(s.tiles.URL + "/")
	b.click("#tiles")
	b.shows("#attribution", "© <b>Mock</b>")
	nodetest.Eventually(b.t, func() error {
		if b.clean(); s.tilesAsked.Load() == 0 {
			return errors.New("no tile was asked for")
		}
		return nil
	})
	// A canvas refuses to be read once a picture from another server is on it.
	b.until(`(() => { try { $("#canvas").toDataURL(); } catch { return true; } })()`)
}
