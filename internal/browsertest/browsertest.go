// Package browsertest has what the tests in a browser share: one Chromium, axe-core and screenshots.
package browsertest

import (
	"context"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	running context.Context
	stop    = func() {}
)

// Main is the TestMain of a package that calls Chromium.
func Main(m *testing.M) {
	m.Run()
	stop()
}

// Chromium is the one process that a package's tests share, one after another. It reaches only loopback, and blocks
// third-party cookies.
func Chromium(t *testing.T) context.Context {
	t.Helper()
	if running == nil {
		options := append(chromedp.DefaultExecAllocatorOptions[:],
			chromedp.ExecPath(kwtest.Tool(t, "chromium")), chromedp.DisableGPU,
			chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("hide-scrollbars", true),
			chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
			chromedp.Flag("test-third-party-cookie-phaseout", true),
			// A frame is then in its tab's process, where the tests can reach it.
			chromedp.Flag("disable-site-isolation-trials", true))
		var allocator context.Context
		allocator, stop = chromedp.NewExecAllocator(context.Background(), options...)
		first, _ := chromedp.NewContext(allocator)
		kwtest.Check(t, chromedp.Do(first, chromedp.Navigate("about:blank")))
		running = first
	}
	return running
}

// Script puts each of args, as JSON, in place of a %s of an expression.
func Script(expression string, args ...any) string {
	for _, arg := range args {
		text, _ := json.Marshal(arg)
		expression = strings.Replace(expression, "%s", string(text), 1)
	}
	return expression
}

// Axe is the source of axe-core.
func Axe(t *testing.T) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join(kwtest.Root(), "node_modules", "axe-core", "axe.min.js"))
	kwtest.Check(t, err)
	return string(source)
}

// Violations is an expression that lists what axe-core finds wrong with a document.
const Violations = `axe.run({preload: false, iframes: false, resultTypes: ["violations"]})
	.then((r) => r.violations.map((v) => v.id + ": " + v.nodes[0].html))`

var screenshots = flag.String("screenshots", "", "a folder in which to save a picture of each page that is inspected")

// Screenshot takes and saves a picture, if the flag -screenshots asks for them.
func Screenshot(t *testing.T, name string, take func() ([]byte, error)) {
	t.Helper()
	if *screenshots != "" {
		picture, err := take()
		kwtest.Check(t, err)
		kwtest.Check(t, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600))
	}
}
