package portal

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAKeyThatIsHandedOverIsRevealedInTheFrame(t *testing.T) {
	s := newSite(t)
	made := s.Create("portal-sessions", customer("northwind"))
	inside := s.In(made.Str("organization_id"))
	inside.Patch("organizations/"+inside.Organization, M{"policy": M{"managed_by": "super_admins", "delivery_required": true}}).Is(http.StatusOK)
	key := inside.NewKey(M{"name": "Harbour display", "deliver_to": made["user_id"]})
	b := inChromium(t)
	b.must(b.open(key.Str("delivery.url")))
	b.page.see("sign in to Tidewater and open the page with your API keys")

	b.must(b.open(s.home + "/northwind"))
	b.frame.see("The key Harbour display is ready for you", "managed for you")
	b.frame.inspect("waiting")
	b.frame.click("Reveal Harbour display")
	b.frame.click("Reveal key")
	s.Verdict("VALID", await[string](b.frame, "probe.secret()"), nil).Has(M{"key.id": key.ID})
	b.frame.click("Done")
	await[bool](b.frame, "!document.querySelector('dialog, .waiting')")
}

func TestOnlyItsRecipientRevealsAKeyInThePortalAndOnlyWhileItsLinkWouldWork(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s, dana := kwtest.InProcess(t, flags...), customer("northwind")
		made := s.Create("portal-sessions", dana)
		inside, list := s.In(made.Str("organization_id")), "/o/"+made.Str("organization_id")+"/keys"
		offer := func() kwtest.Key { return inside.NewKey(M{"deliver_to": made["user_id"]}) }
		reveal := func(c kwtest.Client, k kwtest.Key) *kwtest.Answer { return c.Post(list+"/"+k.ID+"/reveal", nil) }
		late := offer()
		s.Clock.Advance(7 * 24 * time.Hour)
		key, revoked, session := offer(), offer(), s.InPortal(dana)
		inside.Delete(revoked.Path).Is(http.StatusOK)
		equal(t, "the keys that wait", kwtest.Captures(`keys/(\w+)/reveal`, session.Get(list).Text), []string{key.ID})

		reveal(session, late).Is(http.StatusGone)
		reveal(session, revoked).Is(http.StatusGone)
		reveal(s.InPortal(dana.With(M{"user": M{"external_id": "u_8"}})), key).Is(http.StatusNotFound)
		reveal(s.InPortal(dana.With(M{"pages": []string{"usage"}})), key).Is(http.StatusForbidden)
		reveal(inside.SignInAs(made.Str("user_id")), key).Is(http.StatusNotFound)
		equal(t, "a key in the page", strings.Contains(reveal(session, key).Text, "kw_sk_"), true)
		reveal(session, key).Is(http.StatusNotFound)
	})
}
