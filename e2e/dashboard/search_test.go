package dashboard

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestOneSearchFindsOrganizationsMembersAndKeys(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		operator := signedInOperator(s)
		id := s.Create("organizations", M{"slug": "nw", "name": "Northwind <b>100%</b>", "external_id": "cus_42"}).Str("id")
		member := s.In("nw").Create("users", M{"name": "Billing robot", "email": "billing@example.com"}).Str("id")
		key := s.In("nw").NewKey(M{"name": `Nightly "billing" export`})
		for i := range 11 {
			s.NewKey(M{"name": fmt.Sprintf("Worker %02d", i)})
		}
		find := func(text string) *kwtest.Answer { return operator.Get("/instance/search?q=" + url.QueryEscape(text)) }

		for _, text := range []string{"THWIN", "nw", "cus_42", id, "0%<", "%"} {
			reads(t, find(text), "Organizations Name Slug External ID Status Northwind <b>100%</b> nw cus_42")
		}
		reads(t, find("billing"), "Billing robot Northwind", `Nightly "billing" export Northwind`, "!Worker")
		reads(t, find(member), "Billing robot")
		reads(t, find(`"billing" e`), "Nightly", "!Billing robot")
		reads(t, find(key.Str("prefix")), "Nightly")
		reads(t, find("worker"), "Worker 10", "Worker 01", "!Worker 00", "These are the newest 10.")
		for _, text := range []string{"N_rth", "No%nd", `\`, "' OR 1=1 --", "billing OR worker"} {
			reads(t, find(text), "Nothing matches.")
		}
		reads(t, find("a\x00b"), "control characters")
		reads(t, find(strings.Repeat("x", 201)), "longer than 200 characters")

		s.Patch("organizations/nw", M{"name": "Southwind"}).Is(http.StatusOK)
		reads(t, find("northw"), "Nothing matches.")
		reads(t, find("southw"), "Southwind nw")
		s.Delete("organizations/nw").Is(http.StatusNoContent)
		reads(t, find("billing"), "Nothing matches.")
	})
}

func TestAPastedKeyIsFoundAndGoesIntoNoAddressOrPage(t *testing.T) {
	s := kwtest.InProcess(t)
	operator, key := signedInOperator(s), s.NewKey(nil)
	paste := func(text string) *kwtest.Answer { return post(operator, "/instance/search", url.Values{"q": {text}}) }
	for _, text := range []string{key.Value, " Bearer " + key.Value + "\n", key.ID} {
		equal(t, "the way on", paste(text).Is(http.StatusSeeOther).Header.Get("Location"), "/o/default/keys/"+key.ID)
	}
	cut := key.Value[:len(key.Value)-1]
	verifier := s.Create("service-keys", M{"name": "The API", "kind": "verify"}).Str("value")
	for text, answer := range map[string]string{
		cut: "No key has this value.", verifier: "That is the service key The API",
	} {
		page := paste(text)
		reads(t, page, answer)
		equal(t, "the value in the page or the log", strings.Contains(page.Text+s.Log.String(), text), false)
	}
	// It may be another system's key, which has no shape to be known by.
	reads(t, paste("0f9a2c77e1b54d03"), "Nothing matches.")
}

func TestTheOperatorsPagesRefuseAnOrganizationsAdmin(t *testing.T) {
	s := kwtest.InProcess(t)
	limits := []M{{"name": "monthly", "limit": 5, "period": "month"}}
	s.Create("plans", M{"name": "free", "limits": limits})
	s.Patch("organizations/default", M{"plan": "free"}).Is(http.StatusOK)
	admin := s.SignInAs(newMember(s.Client, "admin@example.com", "admin"))
	for _, path := range []string{
		"/instance/overview", "/instance/search?q=default", "/instance/organizations", "/instance/plans",
		"/instance/plans/free/details", "/instance/plans/free/limits/monthly/remove", "/o/default/plan",
		"/o/default/plan/change", "/o/default/plan/limits/monthly/lift", "/o/default/plan/limits/monthly/top-up",
	} {
		admin.Get(path).Is(http.StatusForbidden)
		post(admin, path, url.Values{"amount": {"9"}, "reference": {"mine"}}).Is(http.StatusForbidden)
	}
	s.Get("limits").Has(M{"plan": "free"}).List("items")[0].Has(t, M{"limit": 5})
	page := admin.Get("/o/default/keys").Is(http.StatusOK).Text
	equal(t, "a way to those pages", strings.Contains(page, "instance/") || strings.Contains(page, "default/plan"), false)
}
