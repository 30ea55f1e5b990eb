package gateway

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/google/go-cmp/cmp"

	"github.com/keyward/keyward/internal/kwtest"
)

// readRefusals gives the status, Retry-After and code of each request, or "blocked".
const readRefusals = `(async () => {
	const lines = [];
	for (const url of %s) for (const credentials of ["include", "omit"]) {
		lines.push(await fetch(url, {credentials}).then(
			async r => [r.status, r.headers.get("Retry-After"), (await r.json()).code].join(), () => "blocked"));
	}
	return lines;
})()`

func TestAPageOnAnotherOriginCanReadARefusal(t *testing.T) {
	t.Parallel()
	s, down := newSite(t, kwtest.InProcess, rules, nil), newSite(t, kwtest.InProcess, rules, nil)
	limited := s.reader(perMinute(1)).Value
	send(t, s.gateway, project, bearer(limited)).is(200)
	elsewhere := s.reader(M{"type": "public", "allowed_origins": []string{"https://app.example.com"}}).Value

	var urls, want []string
	expect := func(door, key, outcome string) {
		urls, want = append(urls, "http://"+door+"/v1/projects/p1?api_key="+key), append(want, outcome, outcome)
	}
	for _, name := range append(proxies(), "gateway") {
		door := doors[name](t, s)
		expect(door, "unknown", "401,,unauthenticated")
		expect(door, limited, "429,60,rate_limited")
		expect(door, elsewhere, "blocked")
	}
	expect(startNginx(t, down), "unknown", "503,1,unavailable")
	expect(startCaddy(t, down), "unknown", "503,1,unavailable")
	down.Stop()

	list, _ := json.Marshal(urls)
	if diff := cmp.Diff(want, inChromium(t, s.api.URL, fmt.Sprintf(readRefusals, list))); diff != "" {
		t.Errorf("of %q the page read (-want +got):\n%s", urls, diff)
	}
}

func inChromium(t *testing.T, page, script string) []string {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	ctx, stop := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(kwtest.Tool(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	defer stop()
	ctx, _ = chromedp.NewContext(ctx)
	kwtest.Check(t, chromedp.Do(ctx, chromedp.Navigate(page)))
	lines, err := chromedp.Run(ctx, chromedp.Evaluate[[]string](script, chromedp.EvalAwaitPromise))
	kwtest.Check(t, err)
	return lines
}
