package portal

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// startExample runs examples/vendor, and returns the address that it prints first.
func startExample(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "vendor")
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "./examples/vendor")
	build.Dir, build.Stderr = kwtest.Root(), os.Stderr
	kwtest.Check(t, build.Run())

	var output kwtest.Buffer
	cmd := exec.Command(program)
	cmd.Env, cmd.Stdout, cmd.Stderr = kwtest.Environ(), &output, &output
	kwtest.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		if err := cmd.Wait(); err != nil || t.Failed() {
			t.Errorf("the example ended with %v, and printed:\n%s", err, output.String())
		}
	})
	kwtest.Eventually(t, "the example runs", func() bool { return strings.Contains(output.String(), "Ctrl-C") })
	return kwtest.Captures(`(http://localhost:\d+)`, output.String())[0]
}

// status runs a curl line as a customer's shell would, and returns the status of its answer.
func status(t *testing.T, line string) string {
	t.Helper()
	kwtest.Tool(t, "curl")
	cmd := exec.Command(kwtest.Tool(t, "bash"), "-c", line+" -s -o /dev/null -w '%{http_code}'")
	cmd.Env = append(kwtest.Environ(), "no_proxy=127.0.0.1")
	output, err := cmd.Output()
	kwtest.Check(t, err)
	return string(output)
}

// everythingSaid is all that a person or a screen reader could meet in a document.
const everythingSaid = `[document.title, document.body.textContent, ...[...document.querySelectorAll("*")].flatMap(
	(e) => ["title", "aria-label", "placeholder", "alt"].map((name) => e.getAttribute(name)))].join(" ")`

func (s surface) saysNoKeyward(where string) {
	s.t.Helper()
	if found := kwtest.Captures(`(?i)(.{0,40}keyward.{0,40})`, read[string](s, everythingSaid)); len(found) > 0 {
		s.t.Errorf("%s says %q", where, found)
	}
}

func TestANewCustomersFirstMinutes(t *testing.T) {
	home := startExample(t)
	t.Run("Chromium", func(t *testing.T) {
		b := inChromium(t)
		journey(b, home, "Northwind", func(s surface, name string) { s.inspect(name) })
	})
	t.Run("Firefox", func(t *testing.T) {
		b := inFirefox(t)
		journey(b, home, "Contoso", func(_ surface, name string) { b.save("firefox-" + name) })
	})
}

func journey(b *tab, home, company string, inspect func(surface, string)) {
	t, page, frame := b.t, b.page, b.frame
	pause := func(name string, texts ...string) {
		t.Helper()
		frame.see(texts...)
		frame.saysNoKeyward(name)
		inspect(frame, name)
	}
	b.must(b.open(home))
	page.fill("Your name", "Dana")
	page.fill("Company", company)
	page.click("Sign in")
	pause("empty", "No API keys yet.")
	page.saysNoKeyward("the settings page")
	const cookie = `(document.cookie = "a=1; SameSite=None; Secure", document.cookie)`
	equal(t, "a third party's cookie", read[string](frame, cookie), "")

	frame.click("Create key")
	frame.fill("Name", "Harbour display")
	pause("create")
	frame.click("Create key")
	key := await[string](frame, "probe.secret()")
	frame.click("Copy")
	frame.see("Copied")
	equal(t, "the clipboard", b.clipboard(), key)
	pause("created", "tides:read")

	curl := read[string](frame, "document.querySelector('.command code').textContent")
	equal(t, "the answer to "+curl, status(t, curl), "200")
	frame.see("The first request has arrived")
	frame.click("Done")
	pause("keys", "Harbour display", "Active")
	frame.click("Usage")
	pause("usage", "1 of 100")

	// Alerts are for the Pro plan.
	alerts := strings.Replace(curl, "/v1/tides", "/v1/alerts", 1)
	equal(t, "the answer about alerts", status(t, alerts), "403")
	frame.click("Requests")
	frame.click("GET /v1/alerts")
	pause("requests", "Denied", "alerts:read", "plan")
	page.click("Plan")
	page.click("Upgrade to Pro")
	page.see("Switch to Free")
	equal(t, "the answer about alerts on Pro", status(t, alerts), "200")

	page.click("Developers")
	frame.click("Actions for Harbour display")
	frame.click("Rotate")
	frame.click("The old value has leaked")
	pause("rotate")
	frame.click("Rotate key")
	rotated := strings.Replace(curl, key, await[string](frame, "probe.secret()"), 1)
	equal(t, "the answers to the old and the new key", status(t, curl)+" "+status(t, rotated), "401 200")
	frame.click("Done")
	frame.click("Harbour display")
	pause("key", "tides:read", "Limits")

	// The rest is by keyboard.
	frame.tabTo("← API keys")
	b.must(b.press(enterKey))
	frame.see("Create key")
	frame.tabTo("Revoke Harbour display")
	b.must(b.press(enterKey))
	frame.see("Revoke key")
	frame.tabTo("Revoke key")
	b.must(b.press(enterKey))
	pause("revoked", "Revoked")
	equal(t, "the answer to the revoked key", status(t, rotated), "401")

	page.click("Sign out")
	page.see("any name will do")
}
