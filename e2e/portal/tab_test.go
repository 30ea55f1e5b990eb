package portal

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/browsertest"
	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

// engine is what the tests need of a browser. Its mouse and keyboard are the real ones.
type engine interface {
	open(address string) error
	// evaluate waits for an expression that gives a text.
	evaluate(inFrame bool, expression string) (string, error)
	// click takes a point of the page or of the frame, and where the corner of that is in the tab.
	click(inFrame bool, point, corner [2]float64) error
	press(keys string) error
	paste() error
	look(screen) error
	photograph() ([]byte, error)
}

const (
	tabKey, enterKey = "\t", "\r"
	frameElement     = `document.querySelector("keyward-portal").shadowRoot.querySelector("iframe")`
)

var errNoFrame = errors.New("there is no frame")

type screen struct {
	name, scheme  string
	width, height int64
}

var (
	desktop = screen{"desktop", "light", 1280, 800}
	phone   = screen{"phone", "dark", 360, 740}
)

// tab has a page, and that may have the portal's frame.
type tab struct {
	t *testing.T
	engine
	page, frame surface
}

// surface is a document, in which things are found by what they say.
type surface struct {
	*tab
	inFrame bool
}

func newTab(t *testing.T, e engine) *tab {
	b := &tab{t: t, engine: e}
	b.page, b.frame = surface{b, false}, surface{b, true}
	kwtest.Check(t, e.look(desktop))
	t.Cleanup(func() {
		if t.Failed() {
			page, _ := ask[string](b.page, "location.href + '\\n' + document.body.innerText")
			frame, _ := ask[string](b.frame, "document.body.innerText")
			t.Logf("the page shows %.1000s\n\nthe frame shows %.2000s", page, frame)
			b.save("failed-" + filepath.Base(t.Name()))
		}
	})
	return b
}

func (b *tab) must(err error) {
	b.t.Helper()
	kwtest.Check(b.t, err)
}

func (b *tab) source(path ...string) string {
	content, err := os.ReadFile(filepath.Join(kwtest.Root(), filepath.Join(path...)))
	b.must(err)
	return string(content)
}

// ask evaluates an expression, in which each %s is one of args as JSON.
func ask[T any](s surface, expression string, args ...any) (value T, err error) {
	expression = browsertest.Script(expression, args...)
	if known, _ := s.evaluate(s.inFrame, "typeof probe"); known == "undefined" {
		_, _ = s.evaluate(s.inFrame, s.source("e2e", "dashboard", "testdata", "page.js")+`""`)
	}
	text, err := s.evaluate(s.inFrame, "(async () => JSON.stringify(await ("+expression+")) ?? 'null')()")
	if err != nil {
		return value, err
	}
	return value, json.Unmarshal([]byte(text), &value)
}

// await evaluates an expression until it gives something.
func await[T any](s surface, expression string, args ...any) (value T) {
	s.t.Helper()
	var err error
	for deadline := time.Now().Add(*patience); time.Now().Before(deadline); time.Sleep(30 * time.Millisecond) {
		if value, err = ask[T](s, expression, args...); err == nil && !reflect.ValueOf(value).IsZero() {
			return value
		}
	}
	s.t.Fatalf("waited in vain for %s with %q: %v", expression, args, err)
	return value
}

var patience = flag.Duration("patience", time.Minute, "how long to wait for a page to show something")

func read[T any](s surface, expression string, args ...any) T {
	s.t.Helper()
	value, err := ask[T](s, expression, args...)
	s.must(err)
	return value
}

// see waits until the document, or the dialog above it, says each of some texts.
func (s surface) see(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		await[bool](s, "!document.body.ariaBusy && probe.text().includes(%s)", text)
	}
}

const twoPaints = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))"

// click waits until its target has stopped moving, since the frame's height follows its content a moment later.
func (s surface) click(label string) {
	s.t.Helper()
	var last [2][2]float64
	kwtest.Eventually(s.t, label+" holds still", func() bool {
		now := [2][2]float64{await[[2]float64](s, "!document.body.ariaBusy && probe.locate(%s) || null", label)}
		read[bool](s.page, twoPaints)
		if s.inFrame {
			now[1] = read[[2]float64](s.page, "(({x, y}) => [x, y])("+frameElement+".getBoundingClientRect())")
		}
		still := now == last
		last = now
		return still
	})
	s.must(s.engine.click(s.inFrame, last[0], last[1]))
}

func (s surface) fill(label, text string) {
	s.t.Helper()
	await[bool](s, "probe.ready() && probe.describe(%s).value !== undefined", label)
	s.click(label)
	await[bool](s, "probe.describe(%s).focused", label)
	s.must(s.press(text))
	await[bool](s, "probe.describe(%s).value.endsWith(%s)", label, text)
}

// tabTo presses Tab until something has the focus.
func (s surface) tabTo(label string) {
	s.t.Helper()
	for range 60 {
		if read[bool](s, "document.activeElement !== document.body && probe.focused() === %s", label) {
			return
		}
		s.must(s.press(tabKey))
	}
	s.t.Fatalf("the keyboard does not reach %q", label)
}

// clipboard pastes into a field that it adds to the page.
func (b *tab) clipboard() string {
	b.t.Helper()
	read[bool](b.page, `(window.pad = document.createElement("label"), pad.innerHTML = "Pad <input>",
		pad.style.cssText = "position: fixed; top: 0; right: 0", document.body.append(pad), true)`)
	b.page.click("Pad")
	await[bool](b.page, "document.activeElement === pad.control")
	b.must(b.paste())
	return await[string](b.page, "(text => text && (pad.remove(), text))(pad.lastChild.value)")
}

// inspect runs axe-core on what is showing, in the dark on a phone and in the light on a desktop, and checks that
// nothing sticks out sideways or is cut off below.
func (s surface) inspect(name string) {
	s.t.Helper()
	if !read[bool](s, "'axe' in window") {
		_, err := s.evaluate(s.inFrame, browsertest.Axe(s.t)+`;""`)
		s.must(err)
	}
	for _, screen := range []screen{phone, desktop} {
		s.must(s.look(screen))
		if s.inFrame {
			await[bool](s, "document.documentElement.style.colorScheme === %s", screen.scheme)
			await[bool](s, "innerHeight >= Math.max(document.body.offsetHeight, document.querySelector('dialog')?.getBoundingClientRect().bottom ?? 0)")
			// axe-core cannot see through the frame to the page behind it.
			read[bool](s, "(document.documentElement.style.background = 'var(--page)', true)")
		}
		if violations := read[[]string](s, browsertest.Violations); len(violations) > 0 {
			s.t.Errorf("%s, on a %s: %q", name, screen.name, violations)
		}
		read[bool](s, "(document.documentElement.style.background = '', true)")
		if read[bool](s, "probe.overflows()") || read[bool](s.page, "probe.overflows()") {
			s.t.Errorf("%s is wider than a %s", name, screen.name)
		}
		s.save(name + "-" + screen.name)
	}
}

func (b *tab) save(name string) { browsertest.Screenshot(b.t, name, b.photograph) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %#v, want %#v", what, got, want)
	}
}
