package dashboard

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

var newKeyForm = url.Values{"name": {"From a form"}, "expires_at": {"30"}}

func TestAFormOnAnotherOriginChangesNothing(t *testing.T) {
	s := kwtest.Binary(t)
	key := s.NewKey(nil)
	b := asSuperAdmin(t, s, "/")
	// Another port of this host is the same site, so the browser does send the cookie.
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><link rel="icon" href="data:,"><form method="post" action="%s%s"><button>Go</button></form>`, s.URL, r.URL.Path)
	}))
	defer other.Close()
	for _, path := range []string{"/o/default/keys/" + key.ID + "/revoke", "/sign-out", "/sign-in"} {
		b.open(other.URL + path)
		b.follow("Go")
		b.refused(http.StatusForbidden, "Another site sent this request")
	}
	b.open("/")
	b.offers("Test key", "Revoke", "Edit", "Rotate", "Disable")
}

func TestAReturnAddressOnAnotherSiteIsIgnored(t *testing.T) {
	s := kwtest.InProcess(t)
	newMember(s.Client, "member@example.com", "reader")
	for next, want := range map[string]string{
		"/o/default/policy?x=1": "/o/default/policy?x=1",
		"https://other.example": "/", "//other.example": "/", `/\other.example`: "/", "/\t/other.example": "/", "javascript:alert(1)": "/",
	} {
		answer := post(s.As(""), "/sign-in?next="+url.QueryEscape(next), url.Values{"email": {"member@example.com"}, "password": {password}})
		equal(t, "the way on from "+next, answer.Is(http.StatusSeeOther).Header.Get("Location"), want)
	}
}

func TestPagesAreNeverCachedOrFramedAndTheirCookiesAreGuarded(t *testing.T) {
	s := kwtest.InProcess(t, "--base-url", "https://keys.example.com")
	session := s.SignInAs(newMember(s.Client, "admin@example.com", "admin"))
	created := post(session, "/o/default/keys/new", newKeyForm).Is(http.StatusOK)
	equal(t, "a key in the page", strings.Contains(created.Text, "kw_sk_"), true)
	signedIn := post(s.As(""), "/sign-in", url.Values{"email": {"admin@example.com"}, "password": {password}})
	post(session, "/zone", url.Values{"zone": {strings.Repeat("x", 5000)}}).Is(http.StatusUnprocessableEntity)
	for _, answer := range []*kwtest.Answer{created, signedIn, post(session, "/zone", url.Values{"zone": {zone}})} {
		equal(t, "Cache-Control", answer.Header.Get("Cache-Control"), "no-store")
		policy, cookie := answer.Header.Get("Content-Security-Policy"), answer.Header.Get("Set-Cookie")
		if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("the policy is %q", policy)
		}
		if !strings.HasSuffix(cookie, "; HttpOnly; Secure; SameSite=Lax") {
			t.Errorf("the cookie is %q", cookie)
		}
	}
}

func TestAPageThatIsNotOfferedStillRefuses(t *testing.T) {
	s := kwtest.InProcess(t)
	id := newMember(s.Client, "member@example.com", "developer")
	member := s.SignInAs(id)
	theirs := s.NewKey(M{"owner_id": newMember(s.Client, "colleague@example.com", "developer")})
	for _, action := range []string{"revoke", "rotate", "edit", "disable", "delete", "value"} {
		post(member, "/o/default/keys/"+theirs.ID+"/"+action, newKeyForm).Is(http.StatusNotFound)
	}
	s.Verdict("VALID", theirs.Value, nil)
	post(member, "/o/default/members/"+id+"/edit", url.Values{"roles": {"admin"}}).Is(http.StatusForbidden)
	post(member, "/instance/super-admins/new", url.Values{"email": {"member@example.com"}}).Is(http.StatusForbidden)
	member.Get("/o/default/audit/requests?format=csv").Is(http.StatusForbidden)
	post(member, "/o/default/policy", url.Values{"policy.managed_by": {"super_admins"}})
	s.Get("organizations/default").Has(M{"policy.managed_by": "members"})

	// Neither a stranger, a key nor a GET makes a key.
	post(s.As(""), "/o/default/keys/new", newKeyForm).Is(http.StatusSeeOther)
	post(s.Client, "/o/default/keys/new", newKeyForm).Is(http.StatusSeeOther)
	member.Get("/o/default/keys/new?" + newKeyForm.Encode()).Is(http.StatusOK)
	post(member, "/o/default/keys/new", url.Values{"name": {strings.Repeat("x", 1<<20)}}).Is(http.StatusRequestEntityTooLarge)
	equal(t, "the keys", len(s.All("api-keys")), 1)
}

func TestOfTwentyRevealsAtOnceExactlyOneShowsAKey(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		id := newMember(s.Client, "member@example.com", "reader")
		member, link := s.SignInAs(id), strings.TrimPrefix(s.NewKey(M{"deliver_to": id}).Str("delivery.url"), s.URL)
		s.As("").Get(link).Is(http.StatusSeeOther)
		member.Get(link).Is(http.StatusOK)
		var shown atomic.Int32
		var presses sync.WaitGroup
		for range 20 {
			presses.Go(func() {
				if answer, err := member.Try(http.MethodPost, link, nil); err != nil {
					t.Error(err)
				} else if strings.Contains(answer.Text, "kw_sk_") {
					shown.Add(1)
				}
			})
		}
		presses.Wait()
		equal(t, "the pages with a key", shown.Load(), 1)
	})
}

func TestThePagesWorkUnderAPathOfAProxy(t *testing.T) {
	s := kwtest.New(t)
	target, _ := url.Parse(s.URL)
	proxy := httptest.NewServer(http.StripPrefix("/keyward", httputil.NewSingleHostReverseProxy(target)))
	defer proxy.Close()
	s.Flags = append(s.Flags, "--base-url", proxy.URL+"/keyward")
	s.Start()
	b := asSuperAdmin(t, s, proxy.URL+"/keyward/")
	b.ask("Create key")
	b.fill("Name", "Behind a proxy")
	s.Verdict("VALID", b.takeKey(), nil)
	b.follow("Behind a proxy")
	b.see("1 allowed", "JST")
}
