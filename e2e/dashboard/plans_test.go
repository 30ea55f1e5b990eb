package dashboard

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheOperatorMakesChangesAndDeletesAPlan(t *testing.T) {
	s := kwtest.InProcess(t)
	b := asSuperAdmin(t, s, "/instance/plans")
	b.see("No plans yet.")
	b.ask("Create plan")
	b.click("More options")
	b.fill("Title", "Starter", "Name", "new", "Requests a month", "50,000", "Maximum keys", "5", "Entitlements", "seats: 2")
	b.click("Create plan")
	b.see("Must be a JSON object")
	b.inspect("plan-create")
	b.fill("Entitlements", `{"seats": 2}`)
	b.follow("Create plan")

	b.ask("Add limit")
	b.fill("Name", "monthly", "Requests", "10", "Period", "per second")
	b.click("Each key")
	b.click("Add limit")
	b.see("There is already a limit named monthly")
	equal(t, "the focus on the mistake", b.field("Name").Focused, true)
	b.inspect("plan-limit")
	b.fill("Name", "burst")
	b.follow("Add limit")
	equal(t, "the limit", b.cells("burst"), []string{"burst", "10 per second for each key", "Every request"})
	b.inspect("plan")
	s.Get("plans/new").Has(M{"title": "Starter", "max_keys": 5, "entitlements": M{"seats": 2}, "limits": []M{
		{"name": "monthly", "limit": 50_000, "period": "month", "per": "organization"},
		{"name": "burst", "limit": 10, "window_seconds": 1, "per": "key"},
	}})

	b.click("More")
	b.ask("Make it the default")
	b.follow("Make it the default")
	s.Get("settings").Has(M{"default_plan": "new"})
	b.follow("Plans")
	b.choose("Starter", "Remove as the default")
	b.follow("Remove as the default")
	b.choose("Starter", "Delete")
	b.follow("Delete plan")
	s.Get("plans/new").Is(http.StatusNotFound)
}

func TestTheOperatorGivesAnOrganizationAPlanExceptionsAndATopUp(t *testing.T) {
	s := kwtest.InProcess(t)
	key, tailspin := customers(s)["tailspin"], s.In("tailspin")
	b := asSuperAdmin(t, s, "/instance/plans")
	b.inspect("plans")

	b.open("/o/tailspin/plan")
	b.ask("Top up monthly")
	b.fill("Amount", "2,500", "Reference", "Invoice 1042")
	b.inspect("top-up")
	b.follow("Top up")
	b.see("10,000 of 12,500")
	s.Verdict("VALID", key.Value, nil)
	b.ask("Take back Invoice 1042")
	b.follow("Take it back")
	s.Verdict("QUOTA_EXCEEDED", key.Value, nil)

	b.ask("Change plan")
	b.fill("Plan", "Pro")
	b.inspect("plan-change")
	b.follow("Change plan")
	s.Verdict("VALID", key.Value, nil)
	b.choose("monthly", "Make an exception")
	b.fill("Requests", "12,000")
	b.follow("Save")
	b.choose("burst", "Lift")
	b.follow("Lift limit")
	b.ask("Edit exceptions")
	b.fill("Maximum keys", "200", "Entitlements", `{"sso": true}`)
	b.inspect("plan-exceptions")
	b.follow("Save")
	b.inspect("organization-plan")
	tailspin.Get("limits").Has(M{"plan": "pro", "max_keys": 200, "entitlements": M{"seats": 5, "sso": true}})
	b.offers("burst", "Use the plan's limit")
	b.choose("burst", "Use the plan's limit")
	b.follow("Use the plan's limit")
	s.Get("organizations/tailspin").Has(M{
		"limits": []M{{"name": "monthly", "limit": 12_000, "period": "month", "per": "organization"}},
	})
}

func TestTheFormsOfPlansChangeOnlyWhatTheyAreAbout(t *testing.T) {
	s := kwtest.InProcess(t)
	operator := signedInOperator(s)
	odd := M{"name": "odd", "limit": 7, "window_seconds": 90, "per": "owner", "scopes": []string{"api:write"}}
	s.Create("plans", M{"name": "pro", "max_keys": 5, "entitlements": M{"seats": 5}, "limits": []M{
		odd, {"name": "monthly", "limit": 5, "period": "month"},
		{"name": "each", "limit": 5, "period": "total", "per": "key"},
	}})
	s.Patch("settings", M{"default_plan": "pro"}).Is(http.StatusOK)
	reads(t, operator.Get("/instance/plans/pro/limits/odd/edit"), "per 90 seconds")

	limit := url.Values{"limits[0].limit": {"1,5"}, "limits[0].period": {"day"}}
	reads(t, post(operator, "/instance/plans/pro/limits/monthly/edit", limit), "Must be a whole number.")
	limit.Set("limits[0].limit", "15")
	post(operator, "/instance/plans/pro/limits/monthly/edit", limit).Is(http.StatusSeeOther)
	post(operator, "/instance/plans/pro/edit", url.Values{"max_keys": {""}, "_was": {"max_keys=5"}}).Is(http.StatusSeeOther)
	plan := s.Get("plans/pro").Has(M{"max_keys": nil, "entitlements": M{"seats": 5}})
	plan.List("limits")[0].Has(t, odd)
	plan.List("limits")[1].Has(t, M{"limit": 15, "period": "day"})

	// A new organization has the plan that its form shows, though that be none.
	for slug, name := range map[string]any{"with": "pro", "without": nil} {
		choice, _ := name.(string)
		post(operator, "/instance/organizations/new", url.Values{"slug": {slug}, "plan": {choice}}).Is(http.StatusSeeOther)
		s.Get("organizations/" + slug).Has(M{"plan": name})
	}
	reads(t, post(operator, "/instance/plans/pro/delete", nil), "The plan pro is the default; choose another first.")

	key := s.In("with").NewKey(nil)
	topUp := url.Values{"amount": {"3"}, "reference": {"pi_1"}}
	reads(t, post(operator, "/o/with/plan/limits/each/top-up", topUp), "Give the ID of the key")
	topUp.Set("key_id", key.ID)
	post(operator, "/o/with/plan/limits/each/top-up", topUp).Is(http.StatusSeeOther)
	reads(t, post(operator, "/o/with/plan/limits/each/top-up", topUp), "nothing was added")
	equal(t, "the top-ups", len(s.In("with").All("top-ups")), 1)

	limit.Set("limits[0].name", "extra")
	post(operator, "/o/with/plan/limits/new", limit).Is(http.StatusSeeOther)
	reads(t, operator.Get("/o/with/plan"), "extra 15 per day Every request Exception")
	post(operator, "/o/with/plan/limits/extra/remove", nil).Is(http.StatusSeeOther)
	post(operator, "/instance/plans/pro/limits/odd/remove", nil).Is(http.StatusSeeOther)
	reads(t, operator.Get("/o/with/plan"), "!extra", "!odd")
}
