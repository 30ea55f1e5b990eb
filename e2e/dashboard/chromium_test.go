package dashboard

import (
	"context"
	"os"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	running      context.Context
	stopChromium = func() {}
)

func TestMain(m *testing.M) {
	m.Run()
	stopChromium()
}

// chromium is the one process that the tests share, one after another.
func chromium(t *testing.T) context.Context {
	t.Helper()
	if running == nil {
		options := append(chromedp.DefaultExecAllocatorOptions[:],
			chromedp.ExecPath(kwtest.Tool(t, "chromium")), chromedp.DisableGPU,
			chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
			chromedp.Flag("no-sandbox", os.Geteuid() == 0))
		allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
		first, _ := chromedp.NewContext(allocator)
		stopChromium = stop
		kwtest.Check(t, chromedp.Do(first, chromedp.Navigate("about:blank")))
		running = first
	}
	return running
}
