package browser

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// tab fails its test on any error in the console, and on any request to another server than the page's.
type tab struct {
	t            *testing.T
	browser, ctx context.Context
	look         look
	steps        int

	// mu guards the rest, which the browser's events use.
	mu sync.Mutex
	// allowed has the beginnings of the URLs that may be asked for, and of the errors that are expected.
	allowed []string
	faults  []string
}

func newTab(parent context.Context, t *testing.T) *tab {
	// The browser draws its date fields with pictures of its own, which are no requests.
	b := &tab{t: t, browser: parent, allowed: []string{"data:image/svg+xml;"}}
	ctx, shut := chromedp.NewContext(parent, chromedp.WithListener(b.watch), chromedp.WithNewWindow(false))
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	b.ctx = ctx
	t.Cleanup(func() {
		shut()
		cancel()
	})
	b.do(chromedp.EmulateViewport(900, 700))
	return b
}

func (b *tab) watch(event any) {
	var seen string
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		seen = strings.TrimPrefix(e.Request.URL, "blob:")
	case *runtime.EventExceptionThrown:
		seen = "exception: " + e.ExceptionDetails.Exception.Description
	case *runtime.EventConsoleAPICalled:
		seen = fmt.Sprint("console.", e.Type)
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" || e.Entry.Level == "warning" {
			seen = e.Entry.Text + " at " + e.Entry.URL
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if seen != "" && !slices.ContainsFunc(b.allowed, func(start string) bool { return strings.HasPrefix(seen, start) }) {
		b.faults = append(b.faults, seen)
	}
}

func (b *tab) allow(start string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.allowed = append(b.allowed, start)
}

// allowStatus expects the API to refuse a request, which Chromium itself reports in the console.
func (b *tab) allowStatus(status int) {
	b.allow(fmt.Sprint("Failed to load resource: the server responded with a status of ", status))
}

// clean ends the test if the page has done anything that it should not.
func (b *tab) clean() {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.faults) > 0 {
		b.t.Fatalf("errors and outside requests:\n%s", strings.Join(b.faults, "\n"))
	}
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

// open loads a page, and waits until it knows the federation.
func (b *tab) open(url string) {
	b.t.Helper()
	origin, _, _ := strings.Cut(url, "#")
	b.allow(origin)
	b.do(chromedp.Navigate(url))
	b.until(`!$("#example").hidden || $("#login").open`)
}

// helpers are what expressions may use. pixels finds where the map has a colour of the style sheet.
const helpers = `const $ = (s) => document.querySelector(s), $$ = (s) => [...document.querySelectorAll(s)];
const pixels = (colour) => {
  const c = $("#canvas"), copy = new OffscreenCanvas(c.width, c.height).getContext("2d"), found = [];
  c.style.color = "var(--" + colour + ")";
  const [r, g, b] = getComputedStyle(c).color.match(/\d+/g).map(Number);
  copy.drawImage(c, 0, 0);
  const { data } = copy.getImageData(0, 0, c.width, c.height);
  for (let i = 0; i < data.length; i += 4) if (data[i] === r && data[i + 1] === g && data[i + 2] === b) found.push([(i / 4) % c.width, Math.floor(i / 4 / c.width)]);
  return found;
};
const painted = (colour) => pixels(colour).length;
const somewhere = (colour) => {
  const found = pixels(colour), [x, y] = found[found.length >> 1], box = $("#canvas").getBoundingClientRect();
  return [box.x + x, box.y + y];
};`

func eval[T any](b *tab, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T]("{"+helpers+expression+"}"))
	if b.clean(); err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// until waits for a condition in JavaScript.
func (b *tab) until(format string, arguments ...any) {
	b.t.Helper()
	condition := fmt.Sprintf(format, arguments...)
	nodetest.Eventually(b.t, func() error {
		if eval[bool](b, "Boolean("+condition+")") {
			return nil
		}
		return fmt.Errorf("not %s, on a page that says:\n%s", condition, eval[string](b, "location.hash + document.body.innerText"))
	})
}

// shows waits until an element is visible, with some text in it.
func (b *tab) shows(selector, text string) {
	b.t.Helper()
	b.until(`$(%q)?.checkVisibility() && $(%[1]q).textContent.includes(%q)`, selector, text)
}

// middle brings an element into sight, and returns where it is.
func (b *tab) middle(selector string) (x, y float64) {
	b.t.Helper()
	b.shows(selector, "")
	at := eval[[2]float64](b, fmt.Sprintf(`$(%q).scrollIntoView({block: "nearest"});
		const box = $(%[1]q).getBoundingClientRect(); [box.x + box.width / 2, box.y + box.height / 2]`, selector))
	return at[0], at[1]
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(b.middle(selector)))
}

// fill types into an empty field, and presses Enter.
func (b *tab) fill(selector, text string) {
	b.t.Helper()
	b.click(selector)
	b.do(chromedp.KeyEvent(text + "\r"))
}

// choose gives files to a file input. It takes their names and contents in turn.
func (b *tab) choose(selector string, files ...string) {
	b.t.Helper()
	var paths []string
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(b.t.TempDir(), files[i])
		paths = append(paths, testkit.Must(path, os.WriteFile(path, []byte(files[i+1]), 0o600)))
	}
	b.do(chromedp.SetUploadFiles(chromedp.CSS(selector), paths))
}

// drop drags a file onto an element.
func (b *tab) drop(selector, path string) {
	b.t.Helper()
	x, y := b.middle(selector)
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: []string{path}, DragOperationsMask: 1}
	drag := func(kind input.DispatchDragEventType) {
		testkit.Must(chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: kind, X: x, Y: y, Data: data}))
	}
	drag("dragEnter")
	nodetest.Eventually(b.t, func() error {
		if drag("dragOver"); eval[string](b, `document.body.dataset.over ?? ""`) == "" {
			return errors.New("the file is over no zone")
		}
		return nil
	})
	b.step("dropping")
	drag("drop")
}

// nextFrame waits until the map has been drawn as it now is.
func (b *tab) nextFrame() {
	testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[float64]("new Promise(requestAnimationFrame)", chromedp.EvalAwaitPromise)))
}

// download clicks a button, and returns the file of that name that the browser saves.
func (b *tab) download(selector, name string) (content []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	testkit.Must(chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})) //nolint:misspell // The protocol's name.
	b.click(selector)
	b.until(`$$("#export-note, .download-note").some((note) => note.textContent.startsWith(%q))`, "Saved "+name)
	nodetest.Eventually(b.t, func() (err error) {
		// The browser may make the file before it moves the content there.
		if content, err = os.ReadFile(filepath.Join(dir, name)); err == nil && len(content) == 0 {
			return fmt.Errorf("%s is empty", name)
		}
		return err
	})
	return content
}
