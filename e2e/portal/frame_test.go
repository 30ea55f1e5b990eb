package portal

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// site is a product on another site than Keyward's. Its page /NAME embeds the portal of the customer of that name.
type site struct {
	*kwtest.Server
	home string
	// instead, if set, is the customer whom the back end lets in whatever the page.
	instead atomic.Pointer[string]
	down    atomic.Bool
	calls   atomic.Int32
}

func customer(name string) M {
	return M{"organization": M{"external_id": name}, "user": M{"external_id": "u_7", "name": "Dana"}, "role": "admin"}
}

func newSite(t *testing.T) *site {
	s := &site{Server: kwtest.InProcess(t)}
	s.home = s.serve(t)
	s.Patch("branding", M{"name": "Tidewater", "embed_origins": []string{s.home}}).Is(http.StatusOK)
	return s
}

// serve starts the product on an origin of its own.
func (s *site) serve(t *testing.T) string {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{customer}", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><body style="font-family: sans-serif">
			<script>window.heard = []; addEventListener("message", (event) => heard.push(event.data))</script>
			<script src="%s/embed.js"></script><keyward-portal session-url="/%s"></keyward-portal>`, s.URL, r.PathValue("customer"))
	})
	mux.HandleFunc("POST /{customer}", func(w http.ResponseWriter, r *http.Request) {
		defer s.calls.Add(1)
		name := r.PathValue("customer")
		if other := s.instead.Load(); other != nil {
			name = *other
		}
		answer, err := s.Try(http.MethodPost, "portal-sessions", customer(name))
		if err != nil || s.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		fmt.Fprint(w, answer.Text)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
}

// keyOf gives a customer a key, and returns the operator in that organization.
func (s *site) keyOf(name, key string) kwtest.Client {
	inside := s.In(s.Create("portal-sessions", customer(name)).Str("organization_id"))
	inside.NewKey(M{"name": key})
	return inside
}

func (s *site) visit(t *testing.T, name string) *tab {
	b := inChromium(t)
	b.must(b.open(s.home + "/" + name))
	return b
}

func TestASessionIsRenewedUnderAHalfFilledFormAndAKeyThatIsShownOnce(t *testing.T) {
	s := newSite(t)
	b := s.visit(t, "northwind")
	b.frame.click("Create key")
	b.frame.fill("Name", "Half filled")

	// The computer has slept, and at first the product's back end does not answer.
	s.Clock.Advance(time.Hour)
	s.down.Store(true)
	b.frame.click("Create key")
	b.frame.see("There was no answer")
	s.down.Store(false)
	b.frame.click("Create key")
	value := await[string](b.frame, "probe.secret()")
	s.Verdict("VALID", value, nil).Has(M{"key.name": "Half filled"})

	// When the session is about to end by the browser's clock, it is renewed unasked.
	calls := s.calls.Load()
	read[bool](b.frame, "(now => (Date.now = () => now() + 28 * 60_000, true))(Date.now)")
	kwtest.Eventually(t, "the session is renewed", func() bool { return s.calls.Load() > calls })
	b.frame.see("The first request has arrived")
	equal(t, "the key", read[string](b.frame, "probe.secret()"), value)

	heard := read[string](b.page, "JSON.stringify(heard)")
	if !strings.Contains(heard, "height") || strings.Contains(heard, "kw_") {
		t.Errorf("the page around the frame heard %s", heard)
	}
}

func TestARenewalForAnotherCustomerClearsTheFrameAndRepeatsNothing(t *testing.T) {
	s := newSite(t)
	northwind, contoso := s.keyOf("northwind", "Northwind's key"), s.keyOf("contoso", "Contoso's key")
	b := s.visit(t, "northwind")
	b.frame.click("Create key")
	b.frame.fill("Name", "Meant for Northwind")
	s.instead.Store(new("contoso"))
	s.Clock.Advance(time.Hour)
	b.frame.click("Create key")
	b.frame.see("Contoso's key")
	equal(t, "what is left of Northwind", read[bool](b.frame, "/northwind/i.test(document.body.innerHTML)"), false)
	equal(t, "the keys", len(northwind.All("api-keys"))+len(contoso.All("api-keys")), 2)
}

func TestTabsKeepTheirOwnCustomersAndLeaveTheOperatorSignedIn(t *testing.T) {
	s := newSite(t)
	s.Create("super-admins", M{"email": "root@example.com", "password": password})
	operator := inChromium(t)
	operator.must(operator.open(s.URL + "/account"))
	operator.page.fill("E-mail address", "root@example.com")
	operator.page.fill("Password", password)
	operator.page.click("Sign in")
	operator.page.see("This session")

	tabs := map[string]surface{}
	for _, name := range []string{"first", "second", "third", "fourth"} {
		s.keyOf(name, "The "+name+" key")
	}
	tabs["first"], tabs["second"] = s.visit(t, "first").frame, s.visit(t, "second").frame
	for _, name := range []string{"third", "fourth"} {
		tabs[name] = inChromium(t).page
		link := s.Create("portal-sessions", customer(name).With(M{"return_url": s.home + "/back"})).Str("url")
		tabs[name].must(tabs[name].open(link))
	}
	for name, portal := range tabs {
		portal.must(portal.engine.(*chromium).bringToFront())
		portal.click("Usage")
		await[bool](portal, "document.querySelector('h1').textContent === 'Usage'")
		portal.click("API keys")
		portal.see("The " + name + " key")
	}

	own := tabs["fourth"]
	own.must(own.engine.(*chromium).bringToFront())
	own.see("Back to Tidewater")
	own.inspect("own-tab")
	s.Clock.Advance(time.Hour)
	own.click("Usage")
	own.see("Your session has ended")
	own.inspect("own-tab-ended")
	equal(t, "the way back", read[string](own, "document.querySelector('.primary').href"), s.home+"/back")

	operator.must(operator.open(s.URL + "/instance/service-keys"))
	operator.page.see("Create service key")
}

func TestTheElementRecoversFromAFailedCallAndTakesAFunction(t *testing.T) {
	s := newSite(t)
	s.keyOf("contoso", "Contoso's key")
	s.down.Store(true)
	b := s.visit(t, "northwind")
	await[bool](b.page, "document.querySelector('keyward-portal').shadowRoot.textContent.includes('could not be loaded')")
	s.down.Store(false)
	read[bool](b.page, "(document.querySelector('keyward-portal').shadowRoot.querySelector('button')?.click(), true)")
	b.frame.see("No API keys yet")

	read[bool](b.page, `(portal => {
		portal.getSession = () => fetch("/contoso", {method: "POST"});
		return portal.refresh().then(() => true);
	})(document.querySelector("keyward-portal"))`)
	b.frame.see("Contoso's key")
}

func TestTheFrameFitsItsPageOpensDialogsInSightAndDownloads(t *testing.T) {
	s := newSite(t)
	inside := s.keyOf("northwind", "The oldest")
	for i := range 40 {
		s.Verify(inside.NewKey(M{"name": fmt.Sprint("Key ", i)}).Value, M{"request": M{"method": "GET", "url": "/v1/tides"}})
	}
	b := s.visit(t, "northwind")
	b.frame.click("Revoke The oldest")
	b.frame.see("Revoke key")
	box := read[[2]float64](b.frame, "(({top, bottom}) => [top, bottom])(document.querySelector('dialog').getBoundingClientRect())")
	scrolled := -read[float64](b.page, frameElement+".getBoundingClientRect().top")
	if scrolled < 500 || box[0] < scrolled || box[1] > scrolled+float64(desktop.height) {
		t.Errorf("with the frame scrolled by %v, the dialog is at %v", scrolled, box)
	}
	b.frame.click("Cancel")
	b.frame.click("The oldest")
	await[bool](b.page, "(({top, height}) => top > -1 && height < 1500)("+frameElement+".getBoundingClientRect())")

	read[bool](b.page, "(document.body.style.background = '#111', true)")
	await[bool](b.frame, "getComputedStyle(document.documentElement).colorScheme === 'dark'")

	folder := t.TempDir()
	b.must(b.engine.(*chromium).downloadTo(folder))
	b.frame.click("Requests")
	b.frame.click("Export CSV")
	kwtest.Eventually(t, "the export is saved", func() bool {
		content, _ := os.ReadFile(filepath.Join(folder, "requests.csv"))
		return strings.Count(string(content), "/v1/tides") == 40
	})
}

func TestAnotherOriginCanNeitherFrameThePortalNorTalkToIt(t *testing.T) {
	s := newSite(t)
	s.keyOf("northwind", "Northwind's key")
	s.keyOf("contoso", "Contoso's key")
	foreign := s.serve(t)
	const framed = `new Promise(done => document.body.append(Object.assign(document.createElement("iframe"), {src: %s, onload: () => done(true)})))`
	const refused = "location.protocol === 'chrome-error:'"

	b := inChromium(t)
	b.must(b.open(foreign + "/northwind"))
	await[bool](b.frame, refused)
	equal(t, "what the foreign page heard", read[int](b.page, "heard.length"), 0)

	// A page that may frame the portal can frame nothing else.
	for _, path := range []string{"/sign-in", "/instance/branding", "/o/default/keys"} {
		b.must(b.open(s.home + "/northwind"))
		b.frame.see("Northwind's key")
		read[bool](b.page, framed, s.URL+path)
		await[bool](b.frame, refused)
	}

	// The element ignores a window of another origin.
	b.must(b.open(s.home + "/northwind"))
	b.frame.see("Northwind's key")
	portal := b.engine.(*chromium).frame.Load()
	read[bool](b.page, "(document.querySelector('keyward-portal').getSession = () => { window.asked = true; throw 'no' }, true)")
	read[bool](b.page, framed, foreign+"/no/element")
	link := s.PortalToken(customer("contoso"))
	read[bool](b.frame, `(parent.postMessage({portal: "renew"}, "*"), parent.postMessage("over", "*"), true)`)
	await[bool](b.page, "heard.includes('over')")
	equal(t, "whether the element obeyed", read[bool](b.page, "'asked' in window"), false)

	// The frame is given the very message that its page would send, from the wrong origin or the wrong window.
	b.engine.(*chromium).frame.Store(portal)
	const message = `dispatchEvent(new MessageEvent("message", {origin: %s, source: %s ? parent : window, data: {portal: "link", url: %s}}))`
	read[bool](b.frame, message, foreign, true, s.URL+"/portal?token="+link)
	read[bool](b.frame, message, s.home, false, s.URL+"/portal?token="+link)
	b.frame.click("Usage")
	await[bool](b.frame, "document.querySelector('h1').textContent === 'Usage'")
	b.frame.click("API keys")
	b.frame.see("Northwind's key")
	read[bool](b.frame, message, s.home, true, s.URL+"/portal?token="+link)
	b.frame.see("Contoso's key")
}

func TestAUsedOrLateLinkOpensNothingInAFrame(t *testing.T) {
	s := newSite(t)
	s.keyOf("northwind", "Northwind's key")
	late := s.PortalToken(customer("northwind"))
	s.Clock.Advance(5 * time.Minute)
	used := s.PortalToken(customer("northwind"))
	b := inChromium(t)
	for _, c := range []struct{ token, shows string }{
		{used, "Northwind's key"}, {used, "Your session has ended"}, {late, "Your session has ended"},
	} {
		b.must(b.open(s.home + "/no/element"))
		read[bool](b.page, `(document.body.append(Object.assign(document.createElement("iframe"), {src: %s})), true)`, s.URL+"/portal?token="+c.token)
		b.frame.see(c.shows)
	}
}
