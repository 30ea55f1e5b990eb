package dashboard

import (
	"context"
	_ "embed"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/keyward/keyward/internal/browsertest"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

//go:embed testdata/page.js
var probe string

// zone is every browser's time zone. It is far from UTC, and has no summer time.
const zone = "Asia/Tokyo"

// browser is one person's Chromium, with cookies of its own. The test fails if its console shows an error.
type browser struct {
	t    *testing.T
	ctx  context.Context
	base string

	mu     sync.Mutex
	errors []string
}

func newBrowser(t *testing.T, s *kwtest.Server) *browser {
	t.Helper()
	b := &browser{t: t, base: s.URL}
	var stop context.CancelFunc
	b.ctx, stop = chromedp.NewContext(browsertest.Chromium(t), chromedp.WithNewBrowserContext(), chromedp.WithListener(b.listen))
	t.Cleanup(func() {
		if t.Failed() {
			text, _ := ask[string](b, "location.href + '\\n' + document.body.innerText")
			t.Logf("the browser shows %.3000s", text)
		}
		stop()
		if errors := b.takeErrors(); errors != nil {
			t.Errorf("the console shows errors: %q", errors)
		}
	})
	call(b, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: probe})
	call(b, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: zone})
	call(b, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	b.look(desktop)
	return b
}

func (b *browser) listen(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		b.errors = append(b.errors, fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" {
			b.errors = append(b.errors, "console.error was called")
		}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			b.errors = append(b.errors, e.Entry.Text+" at "+e.Entry.URL)
		}
	}
}

func (b *browser) takeErrors() (errors []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	errors, b.errors = b.errors, nil
	return errors
}

// refused checks that the page says why, and that its status is all that the console holds.
func (b *browser) refused(status int, why string) {
	b.t.Helper()
	b.see(why)
	var errors []string
	kwtest.Eventually(b.t, "the console shows the status", func() bool { errors = b.takeErrors(); return errors != nil })
	if len(errors) != 1 || !strings.Contains(errors[0], fmt.Sprint("status of ", status)) {
		b.t.Fatalf("the console shows %q, want only the status %d", errors, status)
	}
}

func call[P, R any](b *browser, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	result, err := chromedp.Call(b.ctx, command, params)
	b.must(err)
	return result
}

func (b *browser) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) do(action chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, action))
}

// ask evaluates an expression, in which each %s is one of args as JSON.
func ask[T any](b *browser, expression string, args ...any) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	return chromedp.Run(ctx, chromedp.Evaluate[T](browsertest.Script(expression, args...), chromedp.EvalAwaitPromise))
}

// read evaluates an expression in a page that has loaded.
func read[T any](b *browser, expression string, args ...any) T {
	b.t.Helper()
	await[bool](b, "probe.ready()")
	value, err := ask[T](b, expression, args...)
	b.must(err)
	return value
}

// await evaluates an expression until it gives something, through any number of navigations.
func await[T any](b *browser, expression string, args ...any) (value T) {
	b.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if value, err := ask[T](b, expression, args...); err == nil && !reflect.ValueOf(value).IsZero() {
			return value
		}
	}
	b.t.Fatalf("waited in vain for %s with %q", expression, args)
	return value
}

// leave does something that leads to another page, and waits for that.
func (b *browser) leave(by func()) {
	b.t.Helper()
	read[bool](b, "window.before = true")
	by()
	await[bool](b, "!window.before && probe.ready()")
}

// open goes to a path of the server, or to a whole address.
func (b *browser) open(address string) {
	b.t.Helper()
	if strings.HasPrefix(address, "/") {
		address = b.base + address
	}
	b.do(chromedp.Navigate(address))
	await[bool](b, "probe.ready()")
}

func (b *browser) click(label string) {
	b.t.Helper()
	point := await[[]float64](b, "probe.locate(%s)", label)
	b.do(chromedp.MouseClickXY(point[0], point[1]))
}

// follow clicks something that leads to another page, or that reloads this one.
func (b *browser) follow(label string) {
	b.t.Helper()
	point := await[[]float64](b, "probe.locate(%s)", label)
	b.leave(func() { b.do(chromedp.MouseClickXY(point[0], point[1])) })
}

// ask clicks something that opens a dialog.
func (b *browser) ask(label string) {
	b.t.Helper()
	b.click(label)
	await[bool](b, "document.querySelector('dialog:modal') !== null")
}

// choose opens the dialog of an action in a row's menu.
func (b *browser) choose(row, action string) {
	b.t.Helper()
	b.click("Actions for " + row)
	b.ask(action)
}

// fill takes pairs of a label and a value.
func (b *browser) fill(pairs ...string) {
	b.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if await[string](b, "probe.fill(%s, %s)", pair[0], pair[1]) == "type" && pair[1] != "" {
			call(b, input.InsertText, input.InsertTextParams{Text: pair[1]})
		}
	}
}

func (b *browser) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// enter presses Enter as a keyboard does. press sends a key's character even when a script has cancelled the key.
func (b *browser) enter() {
	b.t.Helper()
	call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{
		Type: input.DispatchKeyEventTypeKeyDown, Key: "Enter", Code: "Enter", Text: "\r", WindowsVirtualKeyCode: 13,
	})
}

// see waits until the page, or the dialog above it, says each of some texts.
func (b *browser) see(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		await[bool](b, "probe.text().includes(%s)", text)
	}
}

func (b *browser) lacks(text string) {
	b.t.Helper()
	if read[bool](b, "document.documentElement.outerHTML.includes(%s)", text) {
		b.t.Fatalf("the page holds %q", text)
	}
}

func (b *browser) isAt(path string) {
	b.t.Helper()
	equal(b.t, "the address", read[string](b, "location.href"), b.base+path)
}

func (b *browser) secret() string {
	b.t.Helper()
	return await[string](b, "probe.secret()")
}

func (b *browser) cells(row string) []string {
	b.t.Helper()
	return read[[]string](b, "probe.cells(%s)", row)
}

func (b *browser) offers(row string, actions ...string) {
	b.t.Helper()
	equal(b.t, "the row "+row, len(b.cells(row)) > 0, true)
	equal(b.t, "the actions on "+row, read[[]string](b, "probe.actions(%s)", row), append([]string{}, actions...))
}

type field struct {
	Value   string   `json:"value"`
	Options []string `json:"options"`
	Mistake string   `json:"mistake"`
	Focused bool     `json:"focused"`
}

func (b *browser) field(label string) field {
	b.t.Helper()
	return read[field](b, "probe.describe(%s)", label)
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %#v, want %#v", what, got, want)
	}
}

type screen struct {
	name, scheme  string
	width, height int64
}

var (
	desktop = screen{"desktop", "light", 1280, 800}
	phone   = screen{"phone", "dark", 360, 740}
)

func (b *browser) look(s screen) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(s.width, s.height))
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: s.scheme}}})
}

// inspect runs axe-core on what is showing, in the dark on a phone and in the light on a desktop,
// and checks that nothing sticks out sideways.
func (b *browser) inspect(name string) {
	b.t.Helper()
	if !read[bool](b, "'axe' in window") {
		read[bool](b, browsertest.Axe(b.t)+"; true")
	}
	for _, s := range []screen{phone, desktop} {
		b.look(s)
		if violations := read[[]string](b, browsertest.Violations); len(violations) > 0 {
			b.t.Errorf("%s, on a %s: %q", name, s.name, violations)
		}
		if read[bool](b, "probe.overflows()") {
			b.t.Errorf("%s is wider than a %s", name, s.name)
		}
		b.photograph(name + "-" + s.name)
	}
}

func (b *browser) photograph(name string) {
	b.t.Helper()
	browsertest.Screenshot(b.t, name, func() ([]byte, error) { return chromedp.Run(b.ctx, chromedp.FullScreenshot(100)) })
}
